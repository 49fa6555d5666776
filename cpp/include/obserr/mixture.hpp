#pragma once

#include "obserr/covariance.hpp"

namespace obserr {

// When an EM iteration stops: once a step gains no more than `tolerance` in log-likelihood for each
// observation, or after so many steps.
struct EmOptions {
  double tolerance = 1e-10;
  std::size_t max_iterations = 10000;
};

// How it went.
struct EmReport {
  // The negative log-likelihood at the start and after each step. It never rises.
  std::vector<double> costs;
  bool converged = false;
};

// Independent errors, each from the density Σₖ weightₖ N(meanₖ, stddevₖ²): typically a narrow
// component for good observations and a wide one for gross errors. For errors that are correlated
// or of unequal size, let it describe the whitened departure; see mixture_cost() in
// likelihoods.hpp.
//
// Everything is computed from logarithms, so a departure far out in the tail loses nothing. In d,
// NaN means "not used".
class GaussianMixture {
 public:
  // The weights are not negative and sum to one.
  GaussianMixture(Span<const double> weights, Span<const double> means, Span<const double> stddevs);

  const std::vector<double>& weights() const { return weights_; }
  const std::vector<double>& means() const { return means_; }
  const std::vector<double>& stddevs() const { return stddevs_; }

  // −Σ ln p(dᵢ), with its constants; otherwise as in likelihoods.hpp. The weights are
  // Σₖ responsibilityₖ / stddevₖ².
  double cost(Span<const double> d, Span<double> gradient, Span<double> weights) const;

  // For each observation, the probability that it came from each component.
  void responsibilities(Span<const double> d, Span<double> out) const;

  // The Gaussian problem of one EM step from the departures d: ½ Σ weightᵢ (dᵢ − biasᵢ)². Whatever
  // lowers its cost lowers the mixture's. Both are zero where d is not used.
  void gaussian_step(Span<const double> d, Span<double> weights, Span<double> bias) const;

  // Finds by EM, from zero, a minimum of ½ δᵀB⁻¹δ + cost(W (d − H δ)) + ½ ln det R over the
  // increment δ. H has a row for each observation, and W is the root of R. `r` may be null for the
  // identity, and `b` for no background term.
  EmReport analyse(Span<const double> d, Span<const double> h, const Covariance* r,
                   const Covariance* b, Span<double> increment,
                   const EmOptions& options = {}) const;

 private:
  std::vector<double> weights_;
  std::vector<double> means_;
  std::vector<double> stddevs_;
};

struct MixtureFit {
  GaussianMixture mixture;
  EmReport report;
  // Whether a component closed in on one value, where the likelihood has no bound. Its standard
  // deviation is then held at 1e-6 of its starting value.
  bool collapsed = false;
};

// The maximum of the likelihood of the departures d that EM reaches from `start`.
MixtureFit fit_mixture(Span<const double> d, const GaussianMixture& start, bool fit_means,
                       const EmOptions& options = {});

// The better of the fits from two starts: components inside one another, and side by side. Without
// `fit_means` the means are zero. The heaviest component comes first.
MixtureFit fit_mixture(Span<const double> d, std::size_t components, bool fit_means,
                       const EmOptions& options = {});

}  // namespace obserr
