#pragma once

#include "obserr/rescalable.hpp"

namespace obserr {

// Several independent instruments, each with a model of any kind: R = diag(R₁, R₂, ...). A vector
// is the parts' vectors end to end, and each part keeps its own root and its own cost.
class BlockDiagonal final : public Rescalable {
 public:
  // The parts are cloned, so a later update() of one does not reach this model. Parts that have a
  // mark for missing values must agree on it, and it becomes this model's.
  explicit BlockDiagonal(const std::vector<const Covariance*>& parts);

  std::unique_ptr<Covariance> clone() const override;
  std::size_t block(std::size_t i) const override;
  void for_each_entry(const EntryVisitor& visit) const override;
  std::size_t nbytes() const override;

 private:
  void apply_unscaled(Operation operation, const double* x, double* out) const override;
  double unscaled_logdet() const override;
  double unscaled_entry(std::size_t i, std::size_t j) const override;
  void mask_changed() override;
  bool handles_gaps() const override { return true; }

  struct Part {
    std::size_t start;
    std::shared_ptr<const Covariance> original;
    std::shared_ptr<const Covariance> masked;
  };
  const Part& part_of(std::size_t i) const;

  std::vector<Part> parts_;
};

}  // namespace obserr
