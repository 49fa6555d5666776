// Fitting a correlation function. For a given length the best amplitude is known in closed form,
// so only the length is searched: on a grid, since there may be several minima, then finely.
#include <algorithm>
#include <cmath>

#include "obserr/estimation.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace obserr {

using namespace internal;

namespace {

constexpr int kGridSteps = 96;
constexpr int kRefinements = 60;
// The longest length tried, over the widest separation.
constexpr double kLongest = 100;
// The correlation at the nearest separation, under the shortest length tried. An unbounded
// amplitude magnifies noise by the inverse of this, so it allows less.
constexpr double kLeastCorrelation = 0.01;
constexpr double kLeastCorrelationIfUnbounded = 0.25;

struct Point {
  double separation;
  double value;
  double weight;
};

class Curve {
 public:
  Curve(CorrelationFunction function, double least_amplitude, double most_amplitude)
      : function_(function), least_(least_amplitude), most_(most_amplitude) {}

  void add(double separation, double value, double weight) {
    if (!(weight > 0 && separation >= 0) || !std::isfinite(separation + value + weight)) return;
    points_.push_back({separation, value, weight});
    if (separation > 0) nearest_ = std::min(nearest_, separation);
    widest_ = std::max(widest_, separation);
  }

  // Whether there are as many points as unknowns.
  bool determined() const { return widest_ > 0 && points_.size() >= (least_ == most_ ? 1U : 2U); }

  CorrelationFit at(double lengthscale) const {
    double cross = 0;
    double square = 0;
    std::vector<double> shape;
    shape.reserve(points_.size());
    for (const Point& p : points_) {
      shape.push_back(correlation(function_, p.separation / lengthscale));
      cross += p.weight * shape.back() * p.value;
      square += p.weight * shape.back() * shape.back();
    }
    if (square == 0) return {lengthscale, kNaN, kInfinity, false};
    const double amplitude = std::clamp(cross / square, least_, most_);
    double misfit = 0;
    double weights = 0;
    for (std::size_t k = 0; k < points_.size(); ++k) {
      const double residual = points_[k].value - amplitude * shape[k];
      misfit += points_[k].weight * residual * residual;
      weights += points_[k].weight;
    }
    return {lengthscale, amplitude, std::sqrt(misfit / weights), false};
  }

  CorrelationFit best() const {
    const double level = std::isinf(most_) ? kLeastCorrelationIfUnbounded : kLeastCorrelation;
    double shortest = nearest_;
    while (correlation(function_, nearest_ / shortest) < level) shortest *= 1.05;
    while (correlation(function_, nearest_ / shortest) > level) shortest /= 1.05;
    const double step = std::log(kLongest * widest_ / shortest) / kGridSteps;
    const auto on_grid = [&](double k) { return at(shortest * std::exp(k * step)); };
    int centre = 0;
    double least = kInfinity;
    for (int k = 0; k <= kGridSteps; ++k) {
      check_interrupt();
      if (const double misfit = on_grid(k).misfit; misfit < least) {
        least = misfit;
        centre = k;
      }
    }
    double low = std::max(centre - 1, 0);
    double high = std::min(centre + 1, kGridSteps);
    for (int k = 0; k < kRefinements; ++k) {
      const double third = (high - low) / 3;
      if (on_grid(low + third).misfit <= on_grid(high - third).misfit) {
        high -= third;
      } else {
        low += third;
      }
    }
    CorrelationFit fit = on_grid((low + high) / 2);
    fit.resolved = low > 0.01 && high < kGridSteps - 0.01;
    return fit;
  }

 private:
  CorrelationFunction function_;
  double least_;
  double most_;
  double nearest_ = kInfinity;
  double widest_ = 0;
  std::vector<Point> points_;
};

}  // namespace

CorrelationFit fit_correlation(CorrelationFunction function, Span<const double> separations,
                               Span<const double> values, Span<const double> weights,
                               double least_amplitude, double most_amplitude) {
  require(values.size() == separations.size() && weights.size() == separations.size(),
          "a fit needs one value and one weight for each separation");
  require(least_amplitude <= most_amplitude, "the amplitude cannot lie from ", least_amplitude,
          " to ", most_amplitude);
  Curve curve(function, least_amplitude, most_amplitude);
  for (std::size_t k = 0; k < values.size(); ++k) curve.add(separations[k], values[k], weights[k]);
  require(curve.determined(), "too few separations have samples to fit a function to them");
  return curve.best();
}

Extrapolation extrapolate_to_zero(const std::vector<SeparationBin>& bins,
                                  CorrelationFunction function, bool centre) {
  require(!bins.empty(), "there are no bins to extrapolate from");
  const std::size_t n = bins[0].sums.variables();
  std::vector<std::vector<double>> covariances;
  for (const SeparationBin& bin : bins) {
    require(bin.sums.variables() == n, "the bins must all have the same variables");
    covariances.push_back(symmetrised(bin.sums.covariance(centre)));
  }
  // Pairs share locations, and wide bins have many pairs that say little about zero separation, so
  // a bin's weight is only the root of its count.
  const auto element = [&](std::size_t i, std::size_t j) {
    Curve curve(function, i == j ? 0 : -kInfinity, kInfinity);
    for (std::size_t k = 0; k < bins.size(); ++k) {
      curve.add(bins[k].separation_sum / bins[k].pairs, covariances[k][i * n + j],
                std::sqrt(bins[k].sums.moments().count[i * n + j]));
    }
    return curve;
  };
  Extrapolation result{std::vector(n * n, kNaN),
                       std::vector(n, CorrelationFit{kNaN, kNaN, kNaN, false})};
  parallel_for(n, [&](std::size_t i) {
    if (const Curve curve = element(i, i); curve.determined()) result.fits[i] = curve.best();
  });
  parallel_for(n, [&](std::size_t i) {
    for (std::size_t j = 0; j <= i; ++j) {
      const double length = std::sqrt(result.fits[i].lengthscale * result.fits[j].lengthscale);
      if (std::isnan(length)) continue;
      result.covariance[i * n + j] = element(i, j).at(length).amplitude;
      result.covariance[j * n + i] = result.covariance[i * n + j];
    }
  });
  return result;
}

}  // namespace obserr
