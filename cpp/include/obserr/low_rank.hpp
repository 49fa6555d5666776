#pragma once

#include "obserr/covariance.hpp"

namespace obserr {

// Independent noise plus k modes that all entries share: R = U Uᵀ + diag(σ²), U being n × k.
//
// With V = diag(1/σ) U on the used rows and L Lᵀ = I + VᵀV,
//
//   R⁻¹ = diag(1/σ) (I − V L⁻ᵀ L⁻¹ Vᵀ) diag(1/σ)      (Woodbury)
//   W   = (I − V (L + I)⁻ᵀ L⁻¹ Vᵀ) diag(1/σ)
//
// so the factor costs n k² for each σ or mask, and every operation reads U twice. Up to k
// rows whose σ is tiny beside U are eliminated apart, since that formula would cancel there.
// stddev() and update() concern the independent noise alone; diagonal() gives the whole variances.
class LowRankPlusDiagonal final : public Covariance {
 public:
  // `modes` is U, row-major, and is copied. A row with a missing value must not be used.
  LowRankPlusDiagonal(Span<const double> modes, const StandardDeviations& stddev);
  LowRankPlusDiagonal(const LowRankPlusDiagonal& other);
  ~LowRankPlusDiagonal() override;

  // A copy of U, with NaN throughout each row that had a missing value.
  std::vector<double> modes() const;

  double logdet() const override;
  std::unique_ptr<Covariance> clone() const override;
  double entry(std::size_t i, std::size_t j) const override;
  std::size_t nbytes() const override;

 private:
  void apply_to_vector(Operation operation, const double* x, double* out) const override;
  void prepare_update(std::vector<double>& stddev) override;
  void stddev_changed(bool same_mask) override;

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace obserr
