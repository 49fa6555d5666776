#include <algorithm>
#include <numeric>

#include "design/problem.hpp"
#include "obserr/design.hpp"
#include "support/check.hpp"

namespace obserr {
namespace {

using internal::Form;
using internal::Matrix;

// G = R^−½ H B^½.
Matrix whitened_operator(Span<const double> h, const Covariance& r, const Covariance& b) {
  Matrix g = internal::checked_operator(h, r.stddev(), b.size());
  internal::to_control_space(b, g);
  internal::apply_to_columns(r, Operation::kWhiten, g);
  return g;
}

// A = Y Yᵀ for this Y = B^½ L⁻ᵀ, with L Lᵀ = I + GᵀG. No step takes a difference of large terms.
Matrix posterior(const Matrix& g, const Covariance& b) {
  const std::size_t n = b.size();
  Matrix root(n, n);
  for (std::size_t j = 0; j < n; ++j) root(j, j) = 1;
  internal::apply_to_rows(b, Operation::kUnwhitenAdjoint, root);
  solve_rows(internal::hessian_factor(g), Form::kPlain, root);
  Matrix a(n, n);
  add_gram(1, root, Form::kPlain, a);
  mirror_lower(a);
  return a;
}

// The rising eigenvalues of GᵀG or of G Gᵀ, whichever is smaller.
std::vector<double> signal_to_noise(const Matrix& g) {
  const std::size_t order = std::min(g.rows(), g.cols());
  Matrix gram(order, order);
  add_gram(1, g, g.rows() < g.cols() ? Form::kPlain : Form::kTransposed, gram);
  std::vector<double> values = eigenvalues(gram);
  for (double& value : values) value = std::max(value, 0.0);
  return values;
}

}  // namespace

void posterior_covariance(Span<const double> h, const Covariance& r, const Covariance& b,
                          Span<double> out) {
  internal::require(out.size() == b.size() * b.size(), "out has ", out.size(),
                    " values; it must have ", b.size(), " rows of ", b.size());
  const Matrix a = posterior(whitened_operator(h, r, b), b);
  std::copy_n(a.data(), a.size(), out.begin());
}

double degrees_of_freedom(Span<const double> h, const Covariance& r, const Covariance& b) {
  const std::vector<double> ratios = signal_to_noise(whitened_operator(h, r, b));
  return std::accumulate(ratios.begin(), ratios.end(), 0.0,
                         [](double sum, double ratio) { return sum + ratio / (1 + ratio); });
}

double hessian_condition(Span<const double> h, const Covariance& r, const Covariance& b,
                         bool prewhitened) {
  const std::size_t n = b.size();
  const Matrix g = whitened_operator(h, r, b);
  if (prewhitened) {
    const std::vector<double> ratios = signal_to_noise(g);
    if (ratios.empty()) return 1;
    return (1 + ratios.back()) / (ratios.size() < n ? 1 : 1 + ratios.front());
  }
  // The least eigenvalue of the Hessian is best found as the greatest of its inverse.
  Matrix root = internal::hessian_factor(g);
  internal::apply_to_columns(b, Operation::kWhitenAdjoint, root);
  Matrix hessian(n, n);
  add_gram(1, root, Form::kPlain, hessian);
  return eigenvalues(hessian).back() * eigenvalues(posterior(g, b)).back();
}

}  // namespace obserr
