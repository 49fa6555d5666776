#include "obserr/mixture.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "likelihoods/em.hpp"

namespace obserr {
namespace {

using internal::expectation;
using internal::require;
using Vector = std::vector<double>;

void prepare_output(const char* name, Span<double> out, std::size_t size, double unused) {
  require(out.size() == size, name, " has ", out.size(), " values; it must have ", size);
  std::fill(out.begin(), out.end(), unused);
}

// The Gaussian that touches the mixture at one departure.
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
    require(stddevs[k] > 0 && std::isnormal(stddevs[k] * stddevs[k]), "stddevs[", k, "] is ",
            stddevs[k], "; it must be positive and finite, and its square too");
  }
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  require(std::abs(total - 1) <= kTolerance, "weights sum to ", total, "; they must sum to 1");
  for (double& weight : weights_) weight /= total;
}

double GaussianMixture::cost(Span<const double> d, Span<double> gradient,
                             Span<double> weights) const {
  prepare_output("gradient", gradient, d.size(), 0);
  prepare_output("weights", weights, d.size(), 0);
  const auto visit = [&](std::size_t i, const Vector& shares) {
    const Tangent tangent(*this, shares);
    weights[i] = tangent.precision;
    gradient[i] = tangent.precision * (d[i] - tangent.mean);
  };
  return expectation(*this, d, visit).cost;
}

void GaussianMixture::responsibilities(Span<const double> d, Span<double> out) const {
  prepare_output("out", out, d.size() * weights_.size(), internal::kNaN);
  expectation(*this, d, [&](std::size_t i, const Vector& shares) {
    std::copy(shares.begin(), shares.end(), &out[i * shares.size()]);
  });
}

void GaussianMixture::gaussian_step(Span<const double> d, Span<double> weights,
                                    Span<double> bias) const {
  prepare_output("weights", weights, d.size(), 0);
  prepare_output("bias", bias, d.size(), 0);
  expectation(*this, d, [&](std::size_t i, const Vector& shares) {
    const Tangent tangent(*this, shares);
    weights[i] = tangent.precision;
    bias[i] = tangent.mean;
  });
}

}  // namespace obserr
