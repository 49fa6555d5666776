#pragma once

#include "obserr/covariance.hpp"

namespace obserr {

// The base of the models that are made from a whole covariance R₀ and not from standard deviations:
// Dense, BlockDiagonal and Kronecker.
//
// Their stddev() starts as the square root of R₀'s diagonal. update(σ) keeps R₀'s correlations and
// gives it the variances σ², so R = T R₀ T with T = diag(σ / √diag R₀). It can take entries out and
// bring them back, but cannot bring in an entry that R₀ lacks.
class Rescalable : public Covariance {
 public:
  double logdet() const final;
  double entry(std::size_t i, std::size_t j) const final;
  std::size_t nbytes() const override;

 protected:
  // From R₀'s diagonal, with NaN at the entries that it lacks.
  Rescalable(std::vector<double> variances, double missing);

  // T[i, i] · T[j, j].
  double scale(std::size_t i, std::size_t j) const;

  // What a model implements: the same as in Covariance, for R₀ under the present mask.
  virtual void apply_unscaled(Operation operation, const double* x, double* out) const = 0;
  virtual double unscaled_logdet() const = 0;
  virtual double unscaled_entry(std::size_t i, std::size_t j) const = 0;
  virtual void mask_changed() = 0;

 private:
  void apply_to_vector(Operation operation, const double* x, double* out) const final;
  void prepare_update(std::vector<double>& stddev) final;
  void stddev_changed(bool same_mask) final;

  std::shared_ptr<const std::vector<double>> original_;
  bool rescaled_ = false;
};

}  // namespace obserr
