#pragma once

#include "obserr/rescalable.hpp"

namespace obserr {

// Any covariance, given in full. It holds the matrix and, once factorised, the Cholesky factor L of
// the used entries: 16 n² bytes, n³/3 operations for each new mask and 2 n² for each solve. The
// root is W = L⁻¹.
class Dense final : public Rescalable {
 public:
  // `matrix` has n × n values and is copied. An entry whose variance is missing is not used, and
  // its row and column may hold anything. The rest must be finite, and symmetric to float32
  // rounding.
  explicit Dense(Span<const double> matrix,
                 double missing = std::numeric_limits<double>::quiet_NaN());
  Dense(const Dense& other);
  ~Dense() override;

  // The matrix as it was before any update(), with NaN for the missing variances.
  Span<const double> matrix() const;

  // apply() in place, for many vectors end to end. It runs at the speed of a matrix product, keeps
  // 4 n² bytes more, and rounds differently. The vectors must have no gaps; unused entries become
  // zero.
  void apply_to_many(Operation operation, Span<double> vectors) const;

  std::unique_ptr<Covariance> clone() const override;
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
