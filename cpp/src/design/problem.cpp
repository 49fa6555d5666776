#include "design/problem.hpp"

#include <algorithm>
#include <cmath>

#include "support/check.hpp"

namespace obserr::internal {
namespace {

Matrix checked_factor(Matrix hessian, bool background) {
  if (cholesky(hessian)) return hessian;
  throw NotPositiveDefinite(
      background ? "the Hessian is singular to rounding error; H B Hᵀ is too large beside R"
                 : "the observations do not determine the state; give a background covariance B");
}

}  // namespace

Matrix checked_operator(Span<const double> h, Span<const double> stddev, std::size_t states) {
  require(states > 0, "the state has no entries; it must have at least one");
  require(h.size() == stddev.size() * states, "H has ", h.size(), " values; it must have ",
          stddev.size(), " rows of ", states);
  Matrix copy(stddev.size(), states);
  for (std::size_t i = 0; i < copy.rows(); ++i) {
    if (std::isnan(stddev[i])) continue;
    for (std::size_t j = 0; j < states; ++j) {
      copy(i, j) = h[i * states + j];
      require(std::isfinite(copy(i, j)), "H[", i, ", ", j, "] is ", copy(i, j),
              "; it must be finite in the rows that are used");
    }
  }
  return copy;
}

void to_control_space(const Covariance& b, MatrixView h) {
  for (std::size_t j = 0; j < b.size(); ++j) {
    require(b.used(j), "B does not use its entry ", j, "; it must use all of them");
  }
  apply_to_rows(b, Operation::kUnwhitenAdjoint, h);
}

Matrix identity(std::size_t n) {
  Matrix a(n, n);
  for (std::size_t j = 0; j < n; ++j) a(j, j) = 1;
  return a;
}

Matrix shorter_rows(ConstMatrixView g) {
  if (g.cols <= g.rows) return Matrix(g);
  Matrix turned(g.cols, g.rows);
  for (std::size_t i = 0; i < g.rows; ++i) {
    for (std::size_t j = 0; j < g.cols; ++j) turned(j, i) = g(i, j);
  }
  return turned;
}

Matrix hessian_factor(ConstMatrixView g, bool background) {
  constexpr double kHarmless = 1e4;
  const std::size_t n = g.cols;
  Matrix hessian = background ? identity(n) : Matrix(n, n);
  add_gram(1, g, Form::kTransposed, hessian);
  const double largest =
      hessian.size() == 0 ? 0 : *std::max_element(hessian.data(), hessian.row(n));
  Matrix first = checked_factor(std::move(hessian), background);
  if (!background || largest < kHarmless) return first;

  // Beside precise observations the sum has lost digits of I. The rows of G and I, divided by the
  // first factor, are nearly orthonormal, and their factor corrects it (Cholesky QR, done twice).
  Matrix remainder(n, n);
  const auto add_rows = [&](Matrix rows) {
    solve_rows(first, Form::kPlain, rows);
    add_gram(1, rows, Form::kTransposed, remainder);
  };
  add_rows(Matrix(g));
  add_rows(identity(n));
  Matrix lower(n, n);
  add_product(1, first, Form::kPlain, checked_factor(std::move(remainder), true), Form::kPlain,
              lower);
  return lower;
}

}  // namespace obserr::internal
