#include "design/problem.hpp"

#include <cmath>

#include "support/check.hpp"

namespace obserr::internal {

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

Matrix hessian_factor(ConstMatrixView g, bool background) {
  Matrix hessian(g.cols, g.cols);
  for (std::size_t j = 0; j < g.cols; ++j) hessian(j, j) = background ? 1 : 0;
  add_gram(1, g, Form::kTransposed, hessian);
  if (!cholesky(hessian)) {
    throw NotPositiveDefinite(
        background ? "the Hessian is singular to rounding error; B is too large beside R"
                   : "the observations do not determine the state; give a background covariance B");
  }
  return hessian;
}

}  // namespace obserr::internal
