// The closed-form models: checks and threads. The formulas are in kernels/occultation.cpp.
#include <algorithm>
#include <array>

#include "gnssro/lengths.hpp"
#include "kernels/dispatch.hpp"
#include "kernels/occultation.hpp"
#include "obserr/gnssro.hpp"
#include "support/parallel.hpp"

namespace obserr::gnssro {
namespace {

using namespace internal;

constexpr std::int32_t kLargestSatellite = 65535;

// Calls task(kernels, first, count) for parts of the observations.
template <class Task>
void in_parts(std::size_t count, const Task& task) {
  const auto& chosen = kernels<OccultationKernels>();
  parallel_ranges(count, kValuesPerTask,
                  [&](std::size_t begin, std::size_t end) { task(chosen, begin, end - begin); });
}

// The family of satellite s is at s + 1. The first is for missing, the last for all larger ones.
std::vector<double> family_table(const NbamSatellites& families) {
  std::vector<double> table = {kNaN, kOtherFamily};
  const auto enter = [&](const std::vector<std::int32_t>& satellites, double family) {
    for (const std::int32_t s : satellites) {
      require(s >= 0 && s <= kLargestSatellite, "the satellite identifier ", s,
              " must be from 0 to ", kLargestSatellite);
      table.resize(std::max<std::size_t>(table.size(), s + 3), kOtherFamily);
      require(table[s + 1] == kOtherFamily || table[s + 1] == family, "satellite ", s,
              " is in both the EUMETSAT and the COSMIC-2 list; it can be in one only");
      table[s + 1] = family;
    }
  };
  enter(families.eumetsat, kEumetsatFamily);
  enter(families.cosmic2, kCosmic2Family);
  return table;
}

}  // namespace

void nbam(Span<const double> impact_height, Span<const double> latitude,
          Span<const std::int32_t> satellite, Span<double> stddev, const NbamSatellites& families) {
  require_length("impact_height", impact_height, stddev.size());
  require_length("latitude", latitude, stddev.size());
  require_length("satellite", satellite, stddev.size());
  const std::vector<double> table = family_table(families);
  const auto last = static_cast<std::int32_t>(table.size()) - 2;
  in_parts(stddev.size(), [&](const auto& run, std::size_t first, std::size_t count) {
    std::array<double, 512> family{};
    for (std::size_t i = first; i < first + count; i += family.size()) {
      const std::size_t size = std::min(family.size(), first + count - i);
      for (std::size_t j = 0; j < size; ++j) {
        family[j] = table[std::clamp(satellite[i + j], -1, last) + 1];
      }
      run.nbam(size, &impact_height[i], &latitude[i], family.data(), &stddev[i]);
    }
  });
}

void ecmwf(Span<const double> impact_altitude, Span<const double> bending_angle,
           Span<double> stddev) {
  require_length("impact_altitude", impact_altitude, stddev.size());
  require_length("bending_angle", bending_angle, stddev.size());
  in_parts(stddev.size(), [&](const auto& run, std::size_t i, std::size_t count) {
    run.ecmwf(count, &impact_altitude[i], &bending_angle[i], &stddev[i]);
  });
}

void nrl(Span<const double> impact_altitude, Span<const double> latitude,
         Span<const double> bending_angle, Span<double> stddev, const NrlConstants& constants) {
  require_length("impact_altitude", impact_altitude, stddev.size());
  require_length("latitude", latitude, stddev.size());
  require_length("bending_angle", bending_angle, stddev.size());
  in_parts(stddev.size(), [&](const auto& run, std::size_t i, std::size_t count) {
    run.nrl(count, &impact_altitude[i], &latitude[i], &bending_angle[i], constants, &stddev[i]);
  });
}

void refractivity_ncep(Span<const double> height, Span<const double> latitude,
                       Span<double> stddev) {
  require_length("height", height, stddev.size());
  require_length("latitude", latitude, stddev.size());
  in_parts(stddev.size(), [&](const auto& run, std::size_t i, std::size_t count) {
    run.refractivity_ncep(count, &height[i], &latitude[i], &stddev[i]);
  });
}

void refractivity_nbam(Span<const double> height, Span<double> stddev) {
  require_length("height", height, stddev.size());
  in_parts(stddev.size(), [&](const auto& run, std::size_t i, std::size_t count) {
    run.refractivity_nbam(count, &height[i], &stddev[i]);
  });
}

}  // namespace obserr::gnssro
