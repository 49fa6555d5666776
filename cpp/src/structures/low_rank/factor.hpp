#pragma once

#include "obserr/operation.hpp"
#include "structures/low_rank/modes.hpp"

namespace obserr::internal {

// The small matrices of a low-rank model, in the notation of obserr/low_rank.hpp.
//
// Woodbury's formula cancels at a row whose σ is tiny beside its part of U, even if R is
// well-conditioned. So the k stiffest rows s are kept out of V, and come last in a block Cholesky
// factorisation. The other rows leave the modes with a mean μ and the covariance (L Lᵀ)⁻¹, and so
// the stiff ones with the mean U_s μ and the covariance K Kᵀ = U_s (L Lᵀ)⁻¹ U_sᵀ + diag(σ_s²),
// which is a sum. If more than k rows are stiff, R itself is ill-conditioned.
class LowRankFactor {
 public:
  LowRankFactor(const Modes& modes, Span<const double> sigma);

  const std::vector<std::size_t>& stiff_rows() const { return stiff_; }
  // σ with NaN at the stiff rows too; empty if there are none.
  const std::vector<double>& ordinary_stddev() const { return ordinary_; }

  // On the ordinary rows every operation is x + V c' between scalings. This turns c = Vᵀx into c',
  // and the stiff rows' values into their results. Not for kMultiply.
  void apply(Operation operation, Matrix& c, Matrix& stiff) const;

  // ln det R, less Σ ln σ² over the ordinary rows.
  double logdet() const { return cholesky_logdet(lower_) + cholesky_logdet(schur_); }
  std::size_t nbytes() const;

 private:
  Matrix lower_;    // L
  Matrix shifted_;  // L + I
  std::vector<std::size_t> stiff_;
  std::vector<double> ordinary_;
  Matrix coupling_;  // U_s L⁻ᵀ
  Matrix schur_;     // K
};

}  // namespace obserr::internal
