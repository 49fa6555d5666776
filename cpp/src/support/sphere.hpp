#pragma once

#include <array>
#include <cmath>

#include "obserr/correlation.hpp"

namespace obserr::internal {

inline constexpr double kRadiansPerDegree = 3.14159265358979323846 / 180;

// Metres from the Earth's centre. In these terms the date line and the poles are like anywhere.
inline std::array<double, 3> earth_position(double latitude, double longitude) {
  const double from_axis =
      std::abs(latitude) == 90 ? 0 : kEarthRadius * std::cos(latitude * kRadiansPerDegree);
  // One meridian has one angle, however it is written.
  const double wrapped = std::remainder(longitude, 360.0);
  const double angle = (wrapped == -180 ? 180 : wrapped) * kRadiansPerDegree;
  return {from_axis * std::cos(angle), from_axis * std::sin(angle),
          kEarthRadius * std::sin(latitude * kRadiansPerDegree)};
}

// The great-circle distance between two such positions; accurate for neighbours and antipodes.
inline double arc_length(const double* a, const double* b) {
  double apart = 0;
  double together = 0;
  for (int i = 0; i < 3; ++i) {
    apart += (a[i] - b[i]) * (a[i] - b[i]);
    together += (a[i] + b[i]) * (a[i] + b[i]);
  }
  return 2 * kEarthRadius * std::atan2(std::sqrt(apart), std::sqrt(together));
}

}  // namespace obserr::internal
