#pragma once

#include "obserr/rescalable.hpp"

namespace obserr {

// Separable errors on a grid: R = Rs ⊗ Rt, for any two models. Entry s · Rt.size() + t is place s
// at time t. The product is never formed: an operation is Rt's along each row of the grid and then
// Rs's down each column.
//
// Masks. A row or a column that is wholly unused only masks Rs or Rt, and costs nothing. Any other
// unused entry is a hole, which breaks the product form. For k holes the model factorises the k × k
// sub-matrix of Rs⁻¹ ⊗ Rt⁻¹, and then a solve is exact at twice the cost. That sub-matrix is stored
// as a band if a part is an AR1 or has independent blocks, and otherwise takes 4 k² bytes and k³/3
// operations. If few entries are left, their own sub-matrix of R is factorised instead.
//
// If the factor would need more than `max_factor_bytes`, solve() and chi2() do without it and run
// conjugate gradients to rounding error. logdet() and whitening always need it, and whitening two
// more of its size. multiply() and sample() never do.
class Kronecker final : public Rescalable {
 public:
  static constexpr std::size_t kMaxFactorBytes = std::size_t{1} << 29;

  // The parts are cloned, so a later update() of one does not reach this model. Mask single entries
  // with update(). If a part has a mark for missing values, it becomes this model's.
  Kronecker(const Covariance& spatial, const Covariance& temporal,
            std::size_t max_factor_bytes = kMaxFactorBytes);
  Kronecker(const Kronecker& other);
  ~Kronecker() override;

  std::unique_ptr<Covariance> clone() const override;
  std::size_t block(std::size_t i) const override;
  void for_each_entry(const EntryVisitor& visit) const override;
  std::size_t nbytes() const override;

 private:
  void apply_unscaled(Operation operation, const double* x, double* out) const override;
  double unscaled_logdet() const override;
  double unscaled_entry(std::size_t i, std::size_t j) const override;
  void mask_changed() override;

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace obserr
