// The analysis under a Gaussian mixture, in the control variable v for which δ = B^½ v.
#include <numeric>

#include "design/problem.hpp"
#include "likelihoods/em.hpp"

namespace obserr {

namespace {

using internal::Form;
using internal::kNaN;
using internal::Matrix;

// Replaces d and each column of G by W times it, W being the root that R takes for d with its gaps.
// `mask` is NaN at those and at unused entries, where d becomes NaN and G zero.
void whiten_together(const Covariance& r, Span<const double> mask, Span<double> d, Matrix& g) {
  const std::size_t n = g.cols();
  Matrix vectors(n + 1, d.size());
  for (std::size_t i = 0; i < d.size(); ++i) {
    for (std::size_t j = 0; j < n; ++j) vectors(j, i) = std::isnan(mask[i]) ? kNaN : g(i, j);
    vectors(n, i) = d[i];
  }
  r.whiten(vectors, vectors);
  for (std::size_t i = 0; i < d.size(); ++i) {
    for (std::size_t j = 0; j < n; ++j) g(i, j) = std::isnan(mask[i]) ? 0 : vectors(j, i);
    d[i] = std::isnan(mask[i]) ? kNaN : vectors(n, i);
  }
}

}  // namespace

EmReport GaussianMixture::analyse(Span<const double> d, Span<const double> h, const Covariance* r,
                                  const Covariance* b, Span<double> increment,
                                  const EmOptions& options) const {
  const std::size_t p = d.size();
  const std::size_t n = increment.size();
  internal::require(b == nullptr || b->size() == n, "the increment has ", n,
                    " values; it must have one for each entry of B");
  const std::unique_ptr<Covariance> errors = r != nullptr ? r->without(d) : nullptr;
  Matrix g = internal::checked_operator(h, errors ? errors->stddev() : d, n);
  std::vector<double> z(d.begin(), d.end());
  if (b != nullptr) internal::to_control_space(*b, g);
  if (errors) whiten_together(*r, errors->stddev(), z, g);
  const double constant = errors ? errors->logdet() / 2 : 0;

  Matrix v(1, n);
  std::vector<double> residual(p);
  const auto expect = [&] {
    residual = z;
    add_product(-1, v, Form::kPlain, g, Form::kTransposed, {residual.data(), 1, p});
    auto found = internal::expectation(*this, residual, [](std::size_t, const auto&) {});
    const double prior = std::inner_product(v.data(), v.data() + n, v.data(), 0.0) / 2;
    found.cost += constant + (b != nullptr ? prior : 0);
    return found;
  };
  std::vector<double> precision(p);
  std::vector<double> bias(p);
  Matrix weighted(p, n);
  Matrix target(1, p);
  EmReport report = internal::run_em(options, expect, [&] {
    gaussian_step(residual, precision, bias);
    for (std::size_t i = 0; i < p; ++i) {
      if (std::isnan(z[i])) continue;
      const double root = std::sqrt(precision[i]);
      target(0, i) = (residual[i] - bias[i]) * root;
      for (std::size_t j = 0; j < n; ++j) weighted(i, j) = g(i, j) * root;
    }
    // Solving for the change in v lets each step mend the rounding error of the last.
    Matrix step(1, n);
    for (std::size_t j = 0; b != nullptr && j < n; ++j) step(0, j) = -v(0, j);
    add_product(1, target, Form::kPlain, weighted, Form::kPlain, step);
    const Matrix lower = internal::hessian_factor(weighted, b != nullptr);
    solve_rows(lower, Form::kPlain, step);
    solve_rows(lower, Form::kTransposed, step);
    for (std::size_t j = 0; j < n; ++j) v(0, j) += step(0, j);
  });
  if (b != nullptr) internal::apply_to_rows(*b, Operation::kUnwhiten, v);
  std::copy_n(v.data(), n, increment.begin());
  return report;
}

}  // namespace obserr
