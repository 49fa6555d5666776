#pragma once

#include "obserr/covariance.hpp"

namespace obserr {

// Uncorrelated errors: R = diag(σ²). The root is W = diag(1/σ).
class Diagonal final : public Covariance {
 public:
  explicit Diagonal(const StandardDeviations& stddev) : Covariance(stddev) {}

  double logdet() const override;
  std::unique_ptr<Covariance> clone() const override;
  double entry(std::size_t i, std::size_t j) const override;
  std::size_t block(std::size_t i) const override { return i; }

 private:
  void apply_to_vector(Operation operation, const double* x, double* out) const override;
  bool handles_gaps() const override { return true; }
  Part part(Span<const std::size_t> entries) const override;
};

}  // namespace obserr
