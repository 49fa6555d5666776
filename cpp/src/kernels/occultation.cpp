#include "kernels/occultation.hpp"

#include "kernels/elementary.hpp"
#include "kernels/observations.hpp"

namespace obserr::internal {
namespace {

constexpr double kAnyHeight = -__builtin_inf();

// σ is proportional to exp(−(a + bH + cH²)).
struct Fit {
  double a, b, c;
};

struct NbamRow {
  double family;
  bool high_latitude;
  double above;  // km; the row holds up to and including the next row's
  Fit fit;
};

constexpr NbamRow kNbam[] = {
    {kEumetsatFamily, true, kAnyHeight, {-3.20978, 1.26964, -0.0622538}},
    {kEumetsatFamily, true, 12, {0.19032, 0.287535, -0.00260813}},
    {kEumetsatFamily, false, kAnyHeight, {-2.41024, 0.806594, -0.027257}},
    {kEumetsatFamily, false, 18, {-1.87788, 0.354718, -0.00313189}},
    {kCosmic2Family, true, kAnyHeight, {-1.0304261, 0.3203316, 0.0141337}},
    {kCosmic2Family, true, 8, {2.1750271, 0.0431177, -0.0008567}},
    {kCosmic2Family, true, 12, {-0.3447429, 0.2829981, -0.0028545}},
    {kCosmic2Family, false, kAnyHeight, {0.7285212, -1.1138755, 0.2311123}},
    {kCosmic2Family, false, 4, {-3.3878629, 0.8691249, -0.0297196}},
    {kCosmic2Family, false, 18, {-2.3875749, 0.3667211, -0.0037542}},
    {kOtherFamily, true, kAnyHeight, {-3.27737, 1.20003, -0.0558024}},
    {kOtherFamily, true, 12, {-0.685627, 0.377174, -0.00421934}},
    {kOtherFamily, false, kAnyHeight, {-3.45303, 0.908216, -0.0293331}},
    {kOtherFamily, false, 18, {-2.73867, 0.447663, -0.00475603}},
};

constexpr Fit kExtratropics = {-1.321, 0.341, -0.005};
constexpr Fit kTropicsTo10km = {-1.18, 0.058, 0.025};
constexpr Fit kTropicsAbove = {2.013, -0.060, 0.0045};

Vec exponent(const Fit& fit, Vec height) {
  const Vec km = height * 0.001;
  return -(fit.a + km * (fit.b + km * fit.c));
}

Vec on_the_globe(Vec latitude, Vec result) {
  return magnitude(latitude) <= kPole ? result : splat(kMissing);
}

void nbam(std::size_t count, const double* height, const double* latitude, const double* family,
          double* out) {
  const auto formula = [](Vec h, Vec phi, Vec own) {
    // One number for the family and the latitudes: joining two masks would be slower.
    const Vec band = magnitude(phi) > 40 ? own + 0.5 : own;
    Vec power{};
#pragma GCC unroll 16
    for (const NbamRow& row : kNbam) {
      const Vec within = band == row.family + 0.5 * row.high_latitude ? h : splat(kAnyHeight);
      power = within > 1000 * row.above ? exponent(row.fit, h) : power;
    }
    return on_the_globe(phi, 0.001 * exponential(power));
  };
  evaluate(count, out, formula, height, latitude, family);
}

void ecmwf(std::size_t count, const double* altitude, const double* angle, double* out) {
  const auto formula = [](Vec h, Vec alpha) {
    return h > 32000 ? splat(3e-6) : alpha * larger(0.2 - 1.875e-5 * h, splat(0.0125));
  };
  evaluate(count, out, formula, altitude, angle);
}

void nrl(std::size_t count, const double* altitude, const double* latitude, const double* angle,
         const gnssro::NrlConstants& constants, double* out) {
  const auto formula = [constants](Vec h, Vec phi, Vec alpha) {
    const Vec cosine = cosine_of_latitude(phi);
    const Vec top = 8666.66 + 3333.33 * (2 * cosine * cosine - 1);
    const Vec damping = 0.66 + cosine * (1.0 / 3);
    const Vec fraction = larger(constants.surface_fraction * damping * (top - h) / top,
                                splat(constants.least_fraction));
    return on_the_globe(phi, larger(alpha * fraction, splat(constants.least_stddev)));
  };
  evaluate(count, out, formula, altitude, latitude, angle);
}

void refractivity_ncep(std::size_t count, const double* height, const double* latitude,
                       double* out) {
  const auto formula = [](Vec h, Vec phi) {
    const Vec tropics = h > 10000 ? exponent(kTropicsAbove, h) : exponent(kTropicsTo10km, h);
    const Vec power = magnitude(phi) < 20 ? tropics : exponent(kExtratropics, h);
    return on_the_globe(phi, exponential(power));
  };
  evaluate(count, out, formula, height, latitude);
}

void refractivity_nbam(std::size_t count, const double* height, double* out) {
  evaluate(count, out, [](Vec h) { return exponential(exponent(kExtratropics, h)); }, height);
}

}  // namespace

const OccultationKernels OccultationKernels::OBSERR_ISA = {
    internal::nbam, internal::ecmwf, internal::nrl, internal::refractivity_ncep,
    internal::refractivity_nbam};

}  // namespace obserr::internal
