// The analysis under a Gaussian mixture, in the control variable v for which δ = B^½ v.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "design/problem.hpp"
#include "likelihoods/em.hpp"

namespace obserr {

using internal::Form;
using internal::Matrix;

EmReport GaussianMixture::analyse(Span<const double> d, Span<const double> scale,
                                  Span<const double> h, const Covariance* b, Span<double> increment,
                                  const EmOptions& options) const {
  const std::size_t p = d.size();
  const std::size_t n = increment.size();
  internal::require(b == nullptr || b->size() == n, "the increment has ", n,
                    " values; it must have one for each entry of B");
  std::vector<double> stddev(p);
  std::vector<double> bias(p);
  gaussian_step(d, scale, stddev, bias);
  const auto count = static_cast<std::size_t>(
      std::count_if(stddev.begin(), stddev.end(), [](double s) { return !std::isnan(s); }));
  Matrix g = internal::checked_operator(h, stddev, n);
  if (b != nullptr) internal::to_control_space(*b, g);

  Matrix v(1, n);
  std::vector<double> residual(p);
  const auto expect = [&] {
    std::copy(d.begin(), d.end(), residual.begin());
    add_product(-1, v, Form::kPlain, g, Form::kTransposed, {residual.data(), 1, p});
    const double prior = std::inner_product(v.data(), v.data() + n, v.data(), 0.0) / 2;
    return internal::Expectation{cost(residual, scale, stddev, bias) + (b != nullptr ? prior : 0),
                                 count};
  };
  Matrix weighted(p, n);
  Matrix target(1, p);
  EmReport report = internal::run_em(options, expect, [&] {
    gaussian_step(residual, scale, stddev, bias);
    for (std::size_t i = 0; i < p; ++i) {
      if (std::isnan(stddev[i])) continue;
      target(0, i) = (d[i] - bias[i]) / stddev[i];
      for (std::size_t j = 0; j < n; ++j) weighted(i, j) = g(i, j) / stddev[i];
    }
    const Matrix lower = internal::hessian_factor(weighted, b != nullptr);
    v = Matrix(1, n);
    add_product(1, target, Form::kPlain, weighted, Form::kPlain, v);
    solve_rows(lower, Form::kPlain, v);
    solve_rows(lower, Form::kTransposed, v);
  });
  if (b != nullptr) internal::apply_to_rows(*b, Operation::kUnwhiten, v);
  std::copy_n(v.data(), n, increment.begin());
  return report;
}

}  // namespace obserr
