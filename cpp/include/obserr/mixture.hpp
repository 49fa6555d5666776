#pragma once

#include "obserr/covariance.hpp"

namespace obserr {

// When an EM iteration stops: once a step gains no more than `tolerance` in log-likelihood for each
// observation, or after so many steps.
struct EmOptions {
  double tolerance = 1e-12;
  std::size_t max_iterations = 10000;
};

// How it went.
struct EmReport {
  // The negative log-likelihood at the start and after each step. It never rises.
  std::vector<double> costs;
  bool converged = false;
};

// Independent errors, each from the density Σₖ weightₖ N(meanₖ, stddevₖ²): typically a narrow
// component for good observations and a wide one for gross errors.
//
// Everything is computed from logarithms, so a departure far out in the tail loses nothing. In d,
// NaN means "not used". `scale` is empty, or has a value for each observation that multiplies its
// means and standard deviations, with NaN for "not used".
class GaussianMixture {
 public:
  // The weights are not negative and sum to one.
  GaussianMixture(Span<const double> weights, Span<const double> means, Span<const double> stddevs);

  const std::vector<double>& weights() const { return weights_; }
  const std::vector<double>& means() const { return means_; }
  const std::vector<double>& stddevs() const { return stddevs_; }

  // −Σ ln p(dᵢ), with its constants; otherwise as in likelihoods.hpp. The weights are
  // Σₖ responsibilityₖ / stddevₖ², the factor on 1 / scale².
  double cost(Span<const double> d, Span<const double> scale, Span<double> gradient,
              Span<double> weights) const;

  // For each observation, the probability that it came from each component.
  void responsibilities(Span<const double> d, Span<const double> scale, Span<double> out) const;

  // The Gaussian problem of one EM step from the departures d: observations y − bias, with
  // independent errors of `stddev`. Whatever lowers its cost lowers the mixture's.
  void gaussian_step(Span<const double> d, Span<const double> scale, Span<double> stddev,
                     Span<double> bias) const;

  // Moves this mixture to the maximum of the likelihood that EM reaches from it. No standard
  // deviation falls below 1e-6 of its starting value, since a component that closed in on one value
  // would make the likelihood infinite.
  EmReport fit(Span<const double> d, Span<const double> scale, bool fit_means,
               const EmOptions& options = {});

  // Finds by EM, from zero, a minimum of ½ δᵀB⁻¹δ + cost(d − H δ) over the increment δ. H has a row
  // for each observation. `b` may be null, for no background term.
  EmReport analyse(Span<const double> d, Span<const double> scale, Span<const double> h,
                   const Covariance* b, Span<double> increment, const EmOptions& options = {}) const;

 private:
  template <class Visit>
  double for_each_observation(Span<const double> d, Span<const double> scale,
                              const Visit& visit) const;

  std::vector<double> weights_;
  std::vector<double> means_;
  std::vector<double> stddevs_;
};

}  // namespace obserr
