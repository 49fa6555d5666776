#include "obserr/mixture.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "likelihoods/em.hpp"

namespace obserr {
namespace {

using internal::kNaN;
using internal::require;
using Vector = std::vector<double>;

constexpr double kHalfLogTwoPi = 0.91893853320467274178;

void prepare_output(const char* name, Span<double> out, std::size_t size, double unused) {
  require(out.size() == size, name, " has ", out.size(), " values; it must have ", size);
  std::fill(out.begin(), out.end(), unused);
}

// The Gaussian that touches the mixture at one departure, in units of its scale.
struct Tangent {
  Tangent(const GaussianMixture& mixture, const Vector& shares) {
    for (std::size_t k = 0; k < shares.size(); ++k) {
      const double part = shares[k] / mixture.stddevs()[k] / mixture.stddevs()[k];
      precision += part;
      mean += part * mixture.means()[k];
    }
    mean /= precision;
  }

  double precision = 0;
  double mean = 0;
};

}  // namespace

GaussianMixture::GaussianMixture(Span<const double> weights, Span<const double> means,
                                 Span<const double> stddevs)
    : weights_(weights.begin(), weights.end()),
      means_(means.begin(), means.end()),
      stddevs_(stddevs.begin(), stddevs.end()) {
  // Enough for weights that were stored as float32.
  constexpr double kTolerance = 1e-6;
  require(means.size() == weights.size() && stddevs.size() == weights.size(), "weights has ",
          weights.size(), " values, means ", means.size(), " and stddevs ", stddevs.size(),
          "; each must have one for each component");
  for (std::size_t k = 0; k < weights.size(); ++k) {
    require(weights[k] >= 0, "weights[", k, "] is ", weights[k], "; it must be from 0 to 1");
    require(std::isfinite(means[k]), "means[", k, "] is ", means[k], "; it must be finite");
    require(stddevs[k] > 0 && std::isfinite(stddevs[k]), "stddevs[", k, "] is ", stddevs[k],
            "; it must be positive and finite");
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  require(std::abs(total - 1) <= kTolerance, "weights sum to ", total, "; they must sum to 1");
  for (double& weight : weights_) weight /= total;
}

// Calls visit(i, d / scale, scale, responsibilities) for each used observation. Returns the cost.
template <class Visit>
double GaussianMixture::for_each_observation(Span<const double> d, Span<const double> scale,
                                             const Visit& visit) const {
  require(scale.empty() || scale.size() == d.size(), "scale has ", scale.size(),
          " values; it must have one for each of the ", d.size(), " departures");
  const std::size_t components = weights_.size();
  Vector peaks(components);
  for (std::size_t k = 0; k < components; ++k) {
    peaks[k] = std::log(weights_[k]) - std::log(stddevs_[k]) - kHalfLogTwoPi;
  }
  Vector shares(components);
  // The sum is compensated, since EM compares costs that agree to twelve digits.
  double cost = 0;
  double lost = 0;
  for (std::size_t i = 0; i < d.size(); ++i) {
    const double s = scale.empty() ? 1 : scale[i];
    if (std::isunordered(d[i], s)) continue;
    require(s > 0 && std::isfinite(s), "scale[", i, "] is ", s, "; it must be positive and finite");
    const double u = d[i] / s;
    for (std::size_t k = 0; k < components; ++k) {
      const double z = (u - means_[k]) / stddevs_[k];
      shares[k] = peaks[k] - z * z / 2;
    }
    const double top = *std::max_element(shares.begin(), shares.end());
    require(std::isfinite(top), "d[", i, "] is ", d[i], "; it must be finite, and its square too");
    double total = 0;
    for (double& share : shares) total += share = share == top ? 1 : std::exp(share - top);
    for (double& share : shares) share /= total;
    const double term = std::log(s / total) - top - lost;
    const double sum = cost + term;
    lost = (sum - cost) - term;
    cost = sum;
    visit(i, u, s, shares);
  }
  return cost;
}

double GaussianMixture::cost(Span<const double> d, Span<const double> scale, Span<double> gradient,
                             Span<double> weights) const {
  prepare_output("gradient", gradient, d.size(), 0);
  prepare_output("weights", weights, d.size(), 0);
  return for_each_observation(d, scale, [&](std::size_t i, double u, double s, const Vector& shares) {
    const Tangent tangent(*this, shares);
    weights[i] = tangent.precision;
    gradient[i] = tangent.precision * (u - tangent.mean) / s;
  });
}

void GaussianMixture::responsibilities(Span<const double> d, Span<const double> scale,
                                       Span<double> out) const {
  prepare_output("out", out, d.size() * weights_.size(), kNaN);
  for_each_observation(d, scale, [&](std::size_t i, double, double, const Vector& shares) {
    std::copy(shares.begin(), shares.end(), &out[i * shares.size()]);
  });
}

void GaussianMixture::gaussian_step(Span<const double> d, Span<const double> scale,
                                    Span<double> stddev, Span<double> bias) const {
  prepare_output("stddev", stddev, d.size(), kNaN);
  prepare_output("bias", bias, d.size(), kNaN);
  for_each_observation(d, scale, [&](std::size_t i, double, double s, const Vector& shares) {
    const Tangent tangent(*this, shares);
    stddev[i] = s / std::sqrt(tangent.precision);
    bias[i] = s * tangent.mean;
  });
}

EmReport GaussianMixture::fit(Span<const double> d, Span<const double> scale, bool fit_means,
                              const EmOptions& options) {
  constexpr double kNarrowest = 1e-6;
  // Of the departures about a component's present mean, weighted by its responsibilities.
  struct Moments {
    double mass = 0;
    double first = 0;
    double second = 0;
  };
  const std::size_t components = weights_.size();
  const Vector starting = stddevs_;
  std::vector<Moments> moments;
  std::size_t count = 0;
  const auto expect = [&] {
    moments.assign(components, {});
    count = 0;
    const double cost =
        for_each_observation(d, scale, [&](std::size_t, double u, double, const Vector& shares) {
          ++count;
          for (std::size_t k = 0; k < components; ++k) {
            const double off = u - means_[k];
            moments[k].mass += shares[k];
            moments[k].first += shares[k] * off;
            moments[k].second += shares[k] * off * off;
          }
        });
    require(count > components, "d has ", count, " usable departures; a fit needs more than the ",
            components, " components");
    return internal::Expectation{cost, count};
  };
  return internal::run_em(options, expect, [&] {
    double total = 0;
    for (const Moments& m : moments) total += m.mass;
    for (std::size_t k = 0; k < components; ++k) {
      const Moments& m = moments[k];
      weights_[k] = m.mass / total;
      if (m.mass == 0) continue;
      const double shift = fit_means ? m.first / m.mass : 0;
      means_[k] += shift;
      const double variance = std::max(m.second / m.mass - shift * shift, 0.0);
      stddevs_[k] = std::max(std::sqrt(variance), kNarrowest * starting[k]);
    }
  });
}

}  // namespace obserr
