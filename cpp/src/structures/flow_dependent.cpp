#include "obserr/flow_dependent.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/check.hpp"
#include "support/sphere.hpp"
#include "within_group/correlation.hpp"

namespace obserr {
namespace {

using internal::Matrix;
using internal::require;
using Vector = std::array<double, 3>;

double dot(const Vector& a, const Vector& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

// Σ = across² (I + stretch · direction directionᵀ).
struct Ellipse {
  Vector direction{};
  double stretch = 0;
};

Vector tangent(double latitude, double longitude, double east, double north) {
  const double phi = latitude * internal::kRadiansPerDegree;
  const double lambda = longitude * internal::kRadiansPerDegree;
  return {-east * std::sin(lambda) - north * std::sin(phi) * std::cos(lambda),
          east * std::cos(lambda) - north * std::sin(phi) * std::sin(lambda),
          north * std::cos(phi)};
}

class FlowCorrelation final : public internal::PairCorrelation {
 public:
  FlowCorrelation(Matrix positions, std::vector<Ellipse> ellipses, const FlowOptions& options)
      : PairCorrelation(std::move(positions)),
        ellipses_(std::move(ellipses)),
        options_(options),
        limit_(internal::negligible_beyond(options.function)) {}

  double operator()(std::size_t a, std::size_t b) const override {
    if (a > b) std::swap(a, b);
    Vector d{};
    for (std::size_t i = 0; i < positions().cols(); ++i) {
      d[i] = (positions()(a, i) - positions()(b, i)) / options_.across;
    }
    const double taper = correlation(CorrelationFunction::kGaspariCohn,
                                     std::sqrt(dot(d, d)) * options_.across / options_.taper);
    if (taper == 0) return 0;
    // The mean of the two ellipses differs from a circle by rank two, so its determinant and its
    // inverse have closed forms.
    const Ellipse& first = ellipses_[a];
    const Ellipse& second = ellipses_[b];
    const double alpha = first.stretch / 2;
    const double beta = second.stretch / 2;
    const double cosine = dot(first.direction, second.direction);
    const double p = dot(first.direction, d);
    const double q = dot(second.direction, d);
    const double determinant = 1 + alpha + beta + alpha * beta * (1 - cosine * cosine);
    const double shortening =
        alpha * p * p + beta * q * q + alpha * beta * (p * p + q * q - 2 * cosine * p * q);
    const double r = std::sqrt(std::max(dot(d, d) - shortening / determinant, 0.0));
    if (r > limit_) return 0;
    return taper * correlation(options_.function, r) *
           std::sqrt(std::sqrt((1 + first.stretch) * (1 + second.stretch)) / determinant);
  }

  double reach(std::size_t /*a*/) const override {
    return std::min(options_.taper, limit_ * std::max(options_.along, options_.across));
  }

  std::string describe(std::size_t a) const override {
    return describe_position(positions(), a, options_.distance);
  }

  std::size_t nbytes() const override {
    return PairCorrelation::nbytes() + internal::bytes_of(ellipses_);
  }

 private:
  std::vector<Ellipse> ellipses_;
  FlowOptions options_;
  double limit_;
};

void validate(const FlowOptions& options) {
  // Beyond this the closed forms would lose more than half their digits.
  constexpr double kMostStretch = 1000;
  for (const auto& [name, value] : {std::pair("along", options.along),
                                    {"across", options.across},
                                    {"calm_speed", options.calm_speed}}) {
    require(value > 0 && std::isfinite(value), name, " is ", value,
            "; it must be positive and finite");
  }
  require(options.along <= kMostStretch * options.across &&
              options.across <= kMostStretch * options.along,
          "along is ", options.along, " and across is ", options.across,
          "; they must be in one unit, and within a factor of ", kMostStretch);
  require(options.taper > 0, "taper is ", options.taper, "; it must be positive");
  require(
      options.function != CorrelationFunction::kGaspariCohn,
      "function is gc99, which can be indefinite when the wind varies; choose another, and give "
      "a taper for compact support");
}

std::unique_ptr<const internal::PairCorrelation> flow_correlation(std::size_t locations,
                                                                  Span<const double> coordinates,
                                                                  Span<const double> wind,
                                                                  const FlowOptions& options,
                                                                  double missing) {
  validate(options);
  for (const auto& [name, count] :
       {std::pair("coordinates", coordinates.size()), {"wind", wind.size()}}) {
    require(count == 2 * locations, name, " has ", count,
            " values; it must have two for each of the ", locations, " locations");
  }
  Matrix positions = internal::positions_of(coordinates, locations, options.distance, missing);
  std::vector<Ellipse> ellipses(locations);
  for (std::size_t a = 0; a < locations; ++a) {
    const double u = wind[2 * a];
    const double v = wind[2 * a + 1];
    if (std::isunordered(u, v) || u == missing || v == missing) positions(a, 0) = internal::kNaN;
    if (std::isnan(positions(a, 0))) continue;
    const double speed = std::hypot(u, v);
    require(std::isfinite(speed), "location ", a, " has the wind (", u, ", ", v,
            "); it must be finite");
    if (speed == 0) continue;
    const double share = std::min(speed / options.calm_speed, 1.0);
    const double ratio = 1 + share * (options.along / options.across - 1);
    ellipses[a] = {options.distance == Distance::kHaversine
                       ? tangent(coordinates[2 * a], coordinates[2 * a + 1], u / speed, v / speed)
                       : Vector{u / speed, v / speed, 0},
                   ratio * ratio - 1};
  }
  return std::make_unique<FlowCorrelation>(std::move(positions), std::move(ellipses), options);
}

WithinGroupOptions remedies(const FlowOptions& options) {
  WithinGroupOptions chosen;
  chosen.uncorrelated_fraction = options.uncorrelated_fraction;
  chosen.basic_reconditioning = false;
  chosen.reconditioning = options.reconditioning;
  return chosen;
}

}  // namespace

FlowDependent::FlowDependent(const StandardDeviations& stddev, Span<const std::int64_t> groups,
                             Span<const double> coordinates, Span<const double> wind,
                             const FlowOptions& options)
    : WithinGroup(stddev, groups,
                  flow_correlation(groups.size(), coordinates, wind, options, stddev.missing),
                  remedies(options)) {}

std::unique_ptr<Covariance> FlowDependent::clone() const {
  return std::make_unique<FlowDependent>(*this);
}

}  // namespace obserr
