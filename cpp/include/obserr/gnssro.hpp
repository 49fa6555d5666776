// Standard deviations σ of the errors of GNSS radio-occultation observations.
//
// Every function takes arrays of one length, an entry for each observation, and fills `stddev`,
// which must not overlap them. Heights are in metres, latitudes in degrees and bending angles in
// radians. The models take three different heights, and mixing them up is the usual mistake:
//
//   impact height    impact parameter − the Earth's local radius of curvature
//   impact altitude  impact height − the geoid undulation
//   height           geometric height, for refractivity
//
// A missing input gives NaN. Missing are NaN, any magnitude from 3e36 up (so UFO's missing value
// and netCDF's fill), a latitude beyond ±90°, and a negative satellite or centre. Arrays of
// different lengths throw Error. All of this may be called from several threads at once.
#pragma once

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "obserr/error.hpp"
#include "obserr/span.hpp"

namespace obserr::gnssro {

// The WMO identifiers of the two families of satellites to which NBAM gives their own fits.
struct NbamSatellites {
  std::vector<std::int32_t> eumetsat = {3, 4, 5, 41, 42, 43, 421, 440, 722, 723, 821};
  std::vector<std::int32_t> cosmic2 = {265, 266, 267, 268, 269, 750, 751, 752, 753, 754, 755};
};

// NCEP's model for bending angle: σ = 0.001 exp(−(a + bH + cH²)), with H the impact height in km.
// The coefficients depend on the family, on the height, and on whether |latitude| exceeds 40°.
void nbam(Span<const double> impact_height, Span<const double> latitude,
          Span<const std::int32_t> satellite, Span<double> stddev,
          const NbamSatellites& families = {});

// ECMWF's model: a fraction of the bending angle that falls from 20 % at the surface to 1.25 % at
// 10 km and stays there, and 3e-6 above 32 km. There is no floor, so up to 32 km an angle that is
// not positive gives a σ that is not either, and that a covariance will refuse.
void ecmwf(Span<const double> impact_altitude, Span<const double> bending_angle,
           Span<double> stddev);

// UFO's manual and UFO's code give NRL's model different constants.
struct NrlConstants {
  double surface_fraction;  // P₀
  double least_fraction;    // P₁
  double least_stddev;      // σ₀
};
inline constexpr NrlConstants kNrlManual = {0.25, 0.015, 6e-6};
inline constexpr NrlConstants kNrlUfoCode = {0.20, 0.0125, 3e-6};

// NRL's model: σ = max(α max(P₀ D (T − h) / T, P₁), σ₀), with α the bending angle, h the impact
// altitude, T = 8666.66 + 3333.33 cos 2φ and D = 0.66 + cos(φ) / 3.
void nrl(Span<const double> impact_altitude, Span<const double> latitude,
         Span<const double> bending_angle, Span<double> stddev,
         const NrlConstants& constants = kNrlManual);

// Refractivity, in N-units: σ = exp(−(a + bH + cH²)), with H the height in km. NCEP's model has
// coefficients of its own within 20° of the equator; NBAM has the extratropical ones everywhere.
void refractivity_ncep(Span<const double> height, Span<const double> latitude, Span<double> stddev);
void refractivity_nbam(Span<const double> height, Span<double> stddev);

// The Met Office's model: σ = max(f α, min_error), with the fraction f interpolated in impact
// height within an entry of a table. Build it once and keep it; copies share the table.
//
// Among the entries of the observation's satellite and centre, a latitude takes the nearest, and
// of two equally near the earlier. An average temperature blends the two that bracket it, on the
// colder one's heights, and beyond their range takes the nearest. A satellite and centre without
// entries take the table's first.
class MetOffice {
 public:
  enum class Predictor { kLatitude, kAverageTemperature };

  struct Entry {
    std::int32_t satellite = 0;
    std::int32_t centre = 0;
    double predictor = 0;           // the latitude, or the average temperature in K
    std::vector<double> heights;    // impact heights, rising
    std::vector<double> fractions;  // one for each height; 0.015 is 1.5 %
    double min_error = 0;           // radians
    double clen = 1e10;             // the inverse of the vertical correlation length, in 1/m

    // Throws an Error that gives the rule that is broken, if any is.
    void validate() const;
  };

  // What chooses each observation's entry.
  struct Keys {
    Span<const std::int32_t> satellite;
    Span<const std::int32_t> centre;
    Span<const double> predictor;
  };

  // The pairs (satellite, centre) that had no entry, ascending. Tell the user of them.
  using Unlisted = std::vector<std::pair<std::int32_t, std::int32_t>>;

  // All entries are of the kind `predictor`. There must be at least one.
  MetOffice(const std::vector<Entry>& entries, Predictor predictor);

  // Beyond an entry's heights the fraction is held, or with `extrapolate` continued linearly.
  Unlisted errors(const Keys& keys, Span<const double> impact_height,
                  Span<const double> bending_angle, Span<double> stddev,
                  bool extrapolate = false) const;

  // 1 / clen, in metres: a `lengthscale` for WithinGroup, if the keys are constant in a profile.
  void correlation_lengths(const Keys& keys, Span<double> lengths) const;

  // The index of the entry that serves, the colder one in a blend, or -1 for missing keys.
  void chosen_entries(const Keys& keys, Span<std::int32_t> indices) const;

 private:
  struct Table;
  std::shared_ptr<const Table> table_;
};

}  // namespace obserr::gnssro
