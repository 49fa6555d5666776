#pragma once

#include "obserr/within_group.hpp"

namespace obserr {

struct FlowOptions {
  // The length scales along and across the wind: in the coordinates' unit, or metres on the sphere.
  double along = 0;
  double across = 0;
  // Below this wind speed the length along the wind moves linearly to `across`, which it reaches in
  // calm air.
  double calm_speed = 1;
  // Any but kGaspariCohn, for which the construction can be indefinite. kMarkov has no cut-off.
  CorrelationFunction function = CorrelationFunction::kSoar;
  Distance distance = Distance::kLinear;
  // Multiplies C by the Gaspari-Cohn function with this support, which makes it sparse.
  double taper = std::numeric_limits<double>::infinity();
  // As in WithinGroupOptions.
  double uncorrelated_fraction = 0;
  std::optional<Reconditioning> reconditioning;
};

// Correlations that are stretched along a wind that differs from place to place.
//
// Location a has the ellipse Σa = across² I + (along² − across²) e eᵀ, e being the direction of its
// wind. Following Paciorek and Schervish (2006), with Σ = (Σa + Σb) / 2 and the separation d,
//
//   C[a, b] = |Σa|^¼ |Σb|^¼ |Σ|^−½ · function(√(dᵀ Σ⁻¹ d)),
//
// which is positive definite for any wind. On the sphere d is the chord and e is a tangent in three
// dimensions, so that holds at the poles and the date line too. Records, variables, masks and
// storage are those of WithinGroup.
class FlowDependent final : public WithinGroup {
 public:
  // All arrays are copied.
  //   stddev       locations × variables
  //   groups       a label for each location
  //   coordinates  locations × 2: x and y, or latitude and longitude in degrees
  //   wind         locations × 2: along x and y, or eastward and northward
  // A location with a missing coordinate or wind must not be used.
  FlowDependent(const StandardDeviations& stddev, Span<const std::int64_t> groups,
                Span<const double> coordinates, Span<const double> wind,
                const FlowOptions& options);

  std::unique_ptr<Covariance> clone() const override;
};

}  // namespace obserr
