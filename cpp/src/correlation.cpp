#include "obserr/correlation.hpp"

#include <cmath>

#include "support/sphere.hpp"

namespace obserr {
namespace {

double gaspari_cohn(double r) {
  if (r >= 1) return 0;
  if (r < 0.5) return 1 + r * r * (-20.0 / 3 + r * (5 + r * (8 - 8 * r)));
  // The outer piece, factored so that it keeps its digits as it nears zero.
  const double square = (1 - r) * (1 - r);
  return square * square * (8 * r * (r + 1) - 1) / (3 * r);
}

}  // namespace

double correlation(CorrelationFunction function, double r) {
  if (r > 1e3) return 0;  // every exponential has underflowed, and a polynomial could overflow
  switch (function) {
    case CorrelationFunction::kGaspariCohn:
      return gaspari_cohn(r);
    case CorrelationFunction::kMarkov:
      return std::exp(-r);
    case CorrelationFunction::kGaussian:
      return std::exp(-r * r / 2);
    case CorrelationFunction::kSoar:
      return (1 + r) * std::exp(-r);
    case CorrelationFunction::kMatern52:
      break;
  }
  const double s = std::sqrt(5.0) * r;
  return (1 + s + s * s / 3) * std::exp(-s);
}

double haversine_distance(double latitude_a, double longitude_a, double latitude_b,
                          double longitude_b) {
  return internal::arc_length(internal::earth_position(latitude_a, longitude_a).data(),
                              internal::earth_position(latitude_b, longitude_b).data());
}

}  // namespace obserr
