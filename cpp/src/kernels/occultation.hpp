// The closed-form GNSS-RO error models, over `count` observations. See obserr/gnssro.hpp.
#pragma once

#include <cstddef>

#include "obserr/gnssro.hpp"

namespace obserr::internal {

// Inputs of this magnitude or more are missing, as are latitudes beyond the pole.
inline constexpr double kMissingMagnitude = 3e36;
inline constexpr double kPole = 90;

// NBAM's families of satellites, as numbers that a vector can hold.
inline constexpr double kOtherFamily = 0, kEumetsatFamily = 1, kCosmic2Family = 2;

struct OccultationKernels {
  void (*nbam)(std::size_t count, const double* height, const double* latitude,
               const double* family, double* out);
  void (*ecmwf)(std::size_t count, const double* altitude, const double* angle, double* out);
  void (*nrl)(std::size_t count, const double* altitude, const double* latitude,
              const double* angle, const gnssro::NrlConstants& constants, double* out);
  void (*refractivity_ncep)(std::size_t count, const double* height, const double* latitude,
                            double* out);
  void (*refractivity_nbam)(std::size_t count, const double* height, double* out);

  static const OccultationKernels baseline, avx2, avx512;
};

}  // namespace obserr::internal
