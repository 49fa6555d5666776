// The E-step for a Gaussian mixture, and the loop around it.
#pragma once

#include <algorithm>
#include <cmath>

#include "obserr/mixture.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace obserr::internal {

// What an E-step finds.
struct Expectation {
  double cost = 0;
  std::size_t observations = 0;
};

// Calls visit(i, responsibilities) for each departure that is not NaN.
template <class Visit>
Expectation expectation(const GaussianMixture& mixture, Span<const double> d, const Visit& visit) {
  constexpr double kHalfLogTwoPi = 0.91893853320467274178;
  const std::size_t components = mixture.weights().size();
  std::vector<double> peaks(components);
  for (std::size_t k = 0; k < components; ++k) {
    peaks[k] = std::log(mixture.weights()[k]) - std::log(mixture.stddevs()[k]) - kHalfLogTwoPi;
  }
  std::vector<double> shares(components);
  Expectation found;
  // The sum is compensated, since EM compares costs that agree to twelve digits.
  double lost = 0;
  for (std::size_t i = 0; i < d.size(); ++i) {
    if (std::isnan(d[i])) continue;
    for (std::size_t k = 0; k < components; ++k) {
      const double z = (d[i] - mixture.means()[k]) / mixture.stddevs()[k];
      shares[k] = peaks[k] - z * z / 2;
    }
    const double top = *std::max_element(shares.begin(), shares.end());
    require(std::isfinite(top), "d[", i, "] is ", d[i], "; it must be finite, and its square too");
    double total = 0;
    for (double& share : shares) {
      share = share == top ? 1 : std::exp(share - top);
      total += share;
    }
    for (double& share : shares) share /= total;
    const double term = -std::log(total) - top - lost;
    const double sum = found.cost + term;
    lost = (sum - found.cost) - term;
    found.cost = sum;
    visit(i, shares);
    if (found.observations++ % 1024 == 0) check_interrupt();
  }
  return found;
}

// Alternates expect(), which returns an Expectation, and maximise(). It ends with an E-step.
template <class Expect, class Maximise>
EmReport run_em(const EmOptions& options, const Expect& expect, const Maximise& maximise) {
  require(options.tolerance >= 0, "tolerance is ", options.tolerance, "; it must not be negative");
  EmReport report{{expect().cost}};
  while (!report.converged && report.costs.size() <= options.max_iterations) {
    maximise();
    const Expectation now = expect();
    report.converged =
        report.costs.back() - now.cost <= options.tolerance * static_cast<double>(now.observations);
    report.costs.push_back(now.cost);
  }
  return report;
}

}  // namespace obserr::internal
