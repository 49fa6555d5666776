// Making covariances, or the pieces of a model, from what is known of the errors. Matrices are
// row-major, and NaN is the only mark for missing values here.
#pragma once

#include "obserr/covariance.hpp"

namespace obserr {

// R[i, j] = ∫ hᵢ(ω) hⱼ(ω) S(ω) dω over the given frequencies, by the trapezoidal rule. They rise
// strictly, at any spacing. `responses` has a row for each channel and a column for each frequency.
// For a two-sided spectrum that is given at ω ≥ 0 only, double the result.
std::vector<double> instrument_covariance(Span<const double> frequencies,
                                          Span<const double> responses,
                                          Span<const double> spectrum);

// Responses and a spectrum that can be evaluated at any frequencies. evaluate() fills `responses`
// with a row for each channel, and `spectrum`.
struct Instrument {
  std::size_t channels = 0;
  std::function<void(Span<const double> frequencies, Span<double> responses, Span<double> spectrum)>
      evaluate;
};

// The same integral by adaptive quadrature, from the first frequency to the last; either may be
// infinite. It starts from 7,000 points or more, shared equally among the intervals between the
// frequencies, so name more of them where a feature is narrow enough to fall between those points.
std::vector<double> instrument_covariance(Span<const double> frequencies,
                                          const Instrument& instrument);

// The lower triangle of a symmetric matrix, without its zeros, row by row.
struct SparseTriangle {
  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> columns;
  std::vector<double> values;
};

// A R Aᵀ, where row g of A averages the used entries whose `target` is g. A target is below
// `count`, or negative for an entry that joins no average. An average of nothing has no values.
SparseTriangle superob_covariance(const Covariance& r, Span<const std::int64_t> target,
                                  std::size_t count);

struct KroneckerFit {
  std::vector<double> spatial;   // m × m
  std::vector<double> temporal;  // n × n, with a mean variance of 1
  double relative_error = 0;     // in the Frobenius norm
};

// The product Rs ⊗ Rt that is nearest to a covariance of order m n (Van Loan and Pitsianis). Both
// parts are positive definite if the matrix is.
KroneckerFit nearest_kronecker(Span<const double> matrix, std::size_t m, std::size_t n);

// U for LowRankPlusDiagonal, n × variances.size(): the first vectors of the orthonormal DCT-II
// basis, from the constant one on, each times the square root of its variance.
std::vector<double> dct_modes(std::size_t n, Span<const double> variances);

struct SampleModes {
  std::vector<double> modes;     // U, n × k, the leading mode first
  std::vector<double> variance;  // of the sample
  std::vector<double> residual;  // the variance that the modes leave
};

// The k leading modes of the covariance of `members` vectors of n values, about their mean. An
// entry that is NaN in any member gets NaN. It decomposes a matrix of order min(members, n).
SampleModes leading_modes(Span<const double> sample, std::size_t members, std::size_t k);

}  // namespace obserr
