#pragma once

namespace obserr {

// Correlations as functions of r = distance / length scale.
enum class CorrelationFunction {
  // Gaspari and Cohn's (1999) fifth-order piecewise function, zero from r = 1. As in UFO, the
  // length scale is its whole support, which is twice the half-width c of the paper.
  kGaspariCohn,
  kMarkov,    // exp(-r)
  kGaussian,  // exp(-r²/2)
  kSoar,      // (1 + r) exp(-r), second-order autoregressive
  kMatern52,  // (1 + √5 r + 5 r²/3) exp(-√5 r)
};

// For r ≥ 0, with no cut-off but the function's own.
double correlation(CorrelationFunction function, double r);

// The mean radius of the WGS 84 ellipsoid, in metres, as UFO has it.
inline constexpr double kEarthRadius = (2 * 6378137.0 + 6356752.3142) / 3;

// The great-circle distance in metres between two positions in degrees.
double haversine_distance(double latitude_a, double longitude_a, double latitude_b,
                          double longitude_b);

}  // namespace obserr
