// The pieces of a linear analysis.
#pragma once

#include "structures/parts.hpp"

namespace obserr::internal {

// A copy of H that is zero in the rows at which `stddev` is NaN, and checked to be finite
// elsewhere.
Matrix checked_operator(Span<const double> h, Span<const double> stddev, std::size_t states);

// Replaces H by H B^½.
void to_control_space(const Covariance& b, MatrixView h);

Matrix identity(std::size_t n);

// G or Gᵀ, whichever has the shorter rows. GᵀG and G Gᵀ have the same eigenvalues, but for zeros.
Matrix shorter_rows(ConstMatrixView g);

// The Cholesky factor of I + GᵀG; or of GᵀG, without a background.
Matrix hessian_factor(ConstMatrixView g, bool background = true);

}  // namespace obserr::internal
