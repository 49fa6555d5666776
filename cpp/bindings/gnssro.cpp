// The GNSS-RO error models. Each function fills its argument `out`.
#include "obserr/gnssro.hpp"

#include <optional>

#include "common.hpp"

namespace obserr::bindings {
namespace {

using gnssro::MetOffice;
using Integers = ArrayOf<std::int32_t>;
using Satellites = std::optional<std::vector<std::int32_t>>;

void bind_formulas(py::module_& module) {
  module.def(
      "nbam",
      [](const Array& height, const Array& latitude, const Integers& satellite,
         const Satellites& eumetsat, const Satellites& cosmic2, Array& out) {
        gnssro::NbamSatellites families;
        if (eumetsat) families.eumetsat = *eumetsat;
        if (cosmic2) families.cosmic2 = *cosmic2;
        released([&, stddev = mutable_view(out)] {
          gnssro::nbam(view(height), view(latitude), view(satellite), stddev, families);
        });
      },
      "height"_a, "latitude"_a, "satellite"_a, "eumetsat"_a, "cosmic2"_a, "out"_a.noconvert());
  module.def(
      "ecmwf",
      [](const Array& altitude, const Array& angle, Array& out) {
        released([&, stddev = mutable_view(out)] {
          gnssro::ecmwf(view(altitude), view(angle), stddev);
        });
      },
      "altitude"_a, "angle"_a, "out"_a.noconvert());
  module.def(
      "nrl",
      [](const Array& altitude, const Array& latitude, const Array& angle, bool match_ufo,
         Array& out) {
        released([&, stddev = mutable_view(out)] {
          gnssro::nrl(view(altitude), view(latitude), view(angle), stddev,
                      match_ufo ? gnssro::kNrlUfoCode : gnssro::kNrlManual);
        });
      },
      "altitude"_a, "latitude"_a, "angle"_a, "match_ufo"_a, "out"_a.noconvert());
  module.def(
      "refractivity_ncep",
      [](const Array& height, const Array& latitude, Array& out) {
        released([&, stddev = mutable_view(out)] {
          gnssro::refractivity_ncep(view(height), view(latitude), stddev);
        });
      },
      "height"_a, "latitude"_a, "out"_a.noconvert());
  module.def(
      "refractivity_nbam",
      [](const Array& height, Array& out) {
        released(
            [&, stddev = mutable_view(out)] { gnssro::refractivity_nbam(view(height), stddev); });
      },
      "height"_a, "out"_a.noconvert());
}

// A function of the keys' arrays that calls a member with the same arguments.
template <class T>
auto by_keys(void (MetOffice::*member)(const MetOffice::Keys&, Span<T>) const) {
  return [member](const MetOffice& table, const Integers& satellite, const Integers& centre,
                  const Array& predictor, ArrayOf<T>& out) {
    released([&, results = mutable_view(out)] {
      (table.*member)({view(satellite), view(centre), view(predictor)}, results);
    });
  };
}

void bind_met_office(py::module_& module) {
  using Values = std::vector<double>;
  py::class_<MetOffice::Entry>(module, "Entry")
      .def(py::init<std::int32_t, std::int32_t, double, Values, Values, double, double>())
      .def("validate", &MetOffice::Entry::validate);
  py::class_<MetOffice>(module, "MetOffice")
      .def(py::init([](const std::vector<MetOffice::Entry>& entries, bool by_latitude) {
        return MetOffice(entries, by_latitude ? MetOffice::Predictor::kLatitude
                                              : MetOffice::Predictor::kAverageTemperature);
      }))
      .def(
          "errors",
          [](const MetOffice& table, const Integers& satellite, const Integers& centre,
             const Array& predictor, const Array& height, const Array& angle, bool extrapolate,
             Array& out) {
            return released([&, stddev = mutable_view(out)] {
              return table.errors({view(satellite), view(centre), view(predictor)}, view(height),
                                  view(angle), stddev, extrapolate);
            });
          },
          "satellite"_a, "centre"_a, "predictor"_a, "height"_a, "angle"_a, "extrapolate"_a,
          "out"_a.noconvert())
      .def("correlation_lengths", by_keys(&MetOffice::correlation_lengths), "satellite"_a,
           "centre"_a, "predictor"_a, "out"_a.noconvert())
      .def("chosen_entries", by_keys(&MetOffice::chosen_entries), "satellite"_a, "centre"_a,
           "predictor"_a, "out"_a.noconvert());
}

const Topic gnssro_topic("gnssro", [](py::module_& module) {
  bind_formulas(module);
  bind_met_office(module);
});

}  // namespace
}  // namespace obserr::bindings
