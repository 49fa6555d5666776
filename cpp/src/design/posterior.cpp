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

// Y = B^½ L⁻ᵀ, for which A = Y Yᵀ if L Lᵀ = I + GᵀG. No step takes a difference of large terms.
Matrix posterior_root(const Matrix& lower, const Covariance& b) {
  Matrix root = internal::identity(b.size());
  internal::apply_to_rows(b, Operation::kUnwhitenAdjoint, root);
  solve_rows(lower, Form::kPlain, root);
  return root;
}

// The greatest eigenvalue of aᵀa.
double greatest_eigenvalue(const Matrix& a) {
  Matrix gram(a.cols(), a.cols());
  add_gram(1, a, Form::kTransposed, gram);
  return gram.size() == 0 ? 0 : eigenvalues(gram).back();
}

}  // namespace

void posterior_covariance(Span<const double> h, const Covariance& r, const Covariance& b,
                          Span<double> out) {
  internal::require(out.size() == b.size() * b.size(), "out has ", out.size(),
                    " values; it must have ", b.size(), " rows of ", b.size());
  const Matrix root = posterior_root(internal::hessian_factor(whitened_operator(h, r, b)), b);
  const internal::MatrixView a(out.data(), b.size(), b.size());
  std::fill(out.begin(), out.end(), 0.0);
  add_gram(1, root, Form::kPlain, a);
  mirror_lower(a);
}

double degrees_of_freedom(Span<const double> h, const Covariance& r, const Covariance& b) {
  // tr(G (I + GᵀG)⁻¹ Gᵀ), as a sum of squares.
  Matrix g = internal::shorter_rows(whitened_operator(h, r, b));
  solve_rows(internal::hessian_factor(g), Form::kPlain, g);
  return std::inner_product(g.data(), g.data() + g.size(), g.data(), 0.0);
}

double hessian_condition(Span<const double> h, const Covariance& r, const Covariance& b,
                         bool prewhitened) {
  const Matrix g = whitened_operator(h, r, b);
  if (prewhitened && g.rows() < g.cols()) return 1 + greatest_eigenvalue(internal::shorter_rows(g));
  // The least eigenvalue of the Hessian is best found as the greatest of its inverse.
  Matrix root = internal::hessian_factor(g);
  Matrix inverse_root = prewhitened ? internal::identity(b.size()) : posterior_root(root, b);
  if (prewhitened) {
    solve_rows(root, Form::kPlain, inverse_root);
  } else {
    internal::apply_to_columns(b, Operation::kWhitenAdjoint, root);
  }
  return greatest_eigenvalue(root) * greatest_eigenvalue(inverse_root);
}

}  // namespace obserr
