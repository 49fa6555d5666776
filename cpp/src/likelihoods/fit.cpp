// Fitting a Gaussian mixture to departures.
#include <numeric>

#include "likelihoods/em.hpp"

namespace obserr {
namespace {

using internal::require;
using Vector = std::vector<double>;

// Of the departures about a component's present mean, weighted by its responsibilities.
struct Moments {
  double mass = 0;
  double first = 0;
  double second = 0;
};

void require_enough(std::size_t count, std::size_t components) {
  require(count > components, "d has ", count, " usable departures; a fit needs more than the ",
          components, " components");
}

// The median distance from the centre as a Gaussian's σ, which outliers do not move.
double spread_about(Vector values, double centre) {
  for (double& value : values) value = std::abs(value - centre);
  values.erase(std::remove(values.begin(), values.end(), 0.0), values.end());
  require(!values.empty(), "d is ", centre, " everywhere; a fit needs departures that vary");
  std::sort(values.begin(), values.end());
  return 1.4826 * values[values.size() / 2];
}

GaussianMixture heaviest_first(const GaussianMixture& mixture) {
  std::vector<std::size_t> order(mixture.weights().size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return mixture.weights()[a] > mixture.weights()[b];
  });
  const auto ordered = [&](const Vector& values) {
    Vector result;
    for (const std::size_t k : order) result.push_back(values[k]);
    return result;
  };
  return {ordered(mixture.weights()), ordered(mixture.means()), ordered(mixture.stddevs())};
}

}  // namespace

MixtureFit fit_mixture(Span<const double> d, const GaussianMixture& start, bool fit_means,
                       const EmOptions& options) {
  constexpr double kNarrowest = 1e-6;
  const std::size_t components = start.weights().size();
  MixtureFit fit{start, {}};
  std::vector<Moments> moments;
  const auto expect = [&] {
    moments.assign(components, {});
    const auto found =
        internal::expectation(fit.mixture, d, [&](std::size_t i, const Vector& shares) {
          for (std::size_t k = 0; k < components; ++k) {
            const double off = d[i] - fit.mixture.means()[k];
            moments[k].mass += shares[k];
            moments[k].first += shares[k] * off;
            moments[k].second += shares[k] * off * off;
          }
        });
    require_enough(found.observations, components);
    return found;
  };
  fit.report = internal::run_em(options, expect, [&] {
    Vector weights(components);
    Vector means = fit.mixture.means();
    Vector stddevs = fit.mixture.stddevs();
    double total = 0;
    for (const Moments& m : moments) total += m.mass;
    fit.collapsed = false;
    for (std::size_t k = 0; k < components; ++k) {
      const Moments& m = moments[k];
      weights[k] = m.mass / total;
      if (m.mass == 0) continue;
      const double shift = fit_means ? m.first / m.mass : 0;
      const double stddev = std::sqrt(std::max(m.second / m.mass - shift * shift, 0.0));
      means[k] += shift;
      stddevs[k] = std::max(stddev, kNarrowest * start.stddevs()[k]);
      fit.collapsed = fit.collapsed || stddevs[k] > stddev;
    }
    fit.mixture = GaussianMixture(weights, means, stddevs);
  });
  return fit;
}

MixtureFit fit_mixture(Span<const double> d, std::size_t components, bool fit_means,
                       const EmOptions& options) {
  require(components >= 1, "components is 0; it must be at least 1");
  Vector sorted;
  for (std::size_t i = 0; i < d.size(); ++i) {
    require(!std::isinf(d[i]), "d[", i, "] is ", d[i], "; it must be finite, or missing");
    if (!std::isnan(d[i])) sorted.push_back(d[i]);
  }
  require_enough(sorted.size(), components);
  std::sort(sorted.begin(), sorted.end());
  const double centre = fit_means ? sorted[sorted.size() / 2] : 0;
  const double spread = spread_about(sorted, centre);
  const auto count = static_cast<double>(components);

  // From a little inside the core of the departures out to the furthest of them.
  const double reach = std::max(centre - sorted.front(), sorted.back() - centre);
  const double ratio = std::max(reach / spread, 2.0);
  const Vector weights(components, 1 / count);
  Vector means(components, centre);
  Vector stddevs(components);
  for (std::size_t k = 0; k < components; ++k) {
    stddevs[k] = 0.7 * spread * std::pow(ratio, static_cast<double>(k) / count);
  }
  MixtureFit best = fit_mixture(d, {weights, means, stddevs}, fit_means, options);

  if (fit_means && components > 1) {
    for (std::size_t k = 0; k < components; ++k) {
      means[k] = sorted[(2 * k + 1) * sorted.size() / (2 * components)];
      stddevs[k] = spread / count;
    }
    MixtureFit other = fit_mixture(d, {weights, means, stddevs}, fit_means, options);
    if (std::pair(other.collapsed, other.report.costs.back()) <
        std::pair(best.collapsed, best.report.costs.back())) {
      best = std::move(other);
    }
  }
  best.mixture = heaviest_first(best.mixture);
  return best;
}

}  // namespace obserr
