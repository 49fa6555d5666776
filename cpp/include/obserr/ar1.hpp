#pragma once

#include "obserr/covariance.hpp"

namespace obserr {

// A first-order autoregressive series at equal steps: R[i, j] = σᵢ σⱼ φ^|i − j|.
//
// σ is the standard deviation of the series itself, not of its innovation, which is σ √(1 − φ²).
// What is left of a Markov chain after some entries are taken out is a Markov chain, with the
// correlation φ^g across a gap of g steps. So every operation is one or two passes over the vector
// for any mask, there is no factor, and gaps in x cost nothing. The root W is lower bidiagonal: it
// gives the innovations.
class AR1 final : public Covariance {
 public:
  // −1 < phi < 1.
  AR1(const StandardDeviations& stddev, double phi);

  double phi() const { return phi_; }

  double logdet() const override;
  std::unique_ptr<Covariance> clone() const override;
  double entry(std::size_t i, std::size_t j) const override;
  std::size_t block(std::size_t i) const override { return phi_ == 0 ? i : 0; }
  void for_each_entry(const EntryVisitor& visit) const override;

 private:
  void apply_to_vector(Operation operation, const double* x, double* out) const override;
  bool handles_gaps() const override { return true; }

  // Two successive used entries: the later is rho · the earlier + noise · white noise.
  struct Link {
    double rho;
    double noise;
    double inverse_noise;
  };
  Link link(std::size_t gap) const;
  template <bool kBackward, class Step>
  std::size_t walk(const double* x, double* out, Step step) const;

  double phi_;
  std::vector<Link> short_links_;  // by gap; gap 0 starts the series
};

}  // namespace obserr
