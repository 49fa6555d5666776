#pragma once

#include <vector>

#include "obserr/design.hpp"
#include "support/linalg.hpp"

namespace obserr::internal {

// A changing set S of observations, and what each of the others would add to it.
//
// Given S, observation j has an error of variance noiseⱼ, an innovation of variance totalⱼ, and the
// covariance cⱼ with the state. Adding it lowers ln det A by ln(totalⱼ / noiseⱼ) and tr A by
// |cⱼ|² / totalⱼ. These come from the columns S of two Cholesky factors, of R and of H B Hᵀ + R, so
// adding or removing an observation is a rank-one update.
class Chooser {
 public:
  // What is known of all the observations given S.
  struct Conditional {
    std::vector<double> noise;
    std::vector<double> total;
    Matrix cross;  // cⱼ in row j; empty for the D-criterion
  };

  // For sets of up to `capacity`. R must outlive this.
  Chooser(Span<const double> h, const Covariance& r, const Covariance& b, std::size_t capacity,
          Criterion criterion);

  // In the order in which they were added.
  const std::vector<std::size_t>& chosen() const { return chosen_; }
  // By how much adding j, which is used and not chosen, would lower the criterion.
  double gain(std::size_t j) const;
  void add(std::size_t j);
  void remove_first();

  // Undoes the last add(), given the conditional() from before it.
  const Conditional& conditional() const { return given_; }
  void undo(const Conditional& earlier);

 private:
  void update_conditional(std::size_t slot, double sign);

  const Covariance& r_;
  Matrix g_;                         // H B^½
  std::vector<double> least_noise_;  // below this, R is singular
  // A row for each chosen observation. Those of the total go on over the state, for kA.
  Matrix noise_factor_;
  Matrix total_factor_;
  Matrix prior_cross_;  // H B, for kA
  Conditional given_;
  std::vector<std::size_t> chosen_;
};

}  // namespace obserr::internal
