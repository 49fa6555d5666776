// Sums of departures, and fits to them. Sums never change once Python has them, so they need no
// lock: adding and merging give new ones.
#include "obserr/estimation.hpp"

#include "common.hpp"

namespace obserr::bindings {
namespace {

using Indices = ArrayOf<std::int64_t>;
using Part = std::pair<const CovarianceSums*, std::vector<std::int64_t>>;

std::vector<double> copied(const Array& values) {
  return {values.data(), values.data() + values.size()};
}

void bind_sums(py::module_& module) {
  py::class_<CovarianceSums>(module, "CovarianceSums")
      .def(py::init([](const Array& count, const Array& mean_x, const Array& mean_y,
                       const Array& comoment) {
             return CovarianceSums(
                 Moments{copied(count), copied(mean_x), copied(mean_y), copied(comoment)});
           }),
           "count"_a, "mean_x"_a, "mean_y"_a, "comoment"_a)
      .def("moments",
           [](const CovarianceSums& sums) {
             const Moments& m = sums.moments();
             return py::make_tuple(to_array(m.count), to_array(m.mean_x), to_array(m.mean_y),
                                   to_array(m.comoment));
           })
      .def(
          "covariance",
          [](const CovarianceSums& sums, bool centre) { return to_array(sums.covariance(centre)); },
          "centre"_a);
  py::class_<SeparationBin>(module, "SeparationBin")
      .def(py::init<CovarianceSums, double, double>(), "sums"_a, "pairs"_a, "separation_sum"_a)
      .def_readonly("sums", &SeparationBin::sums)
      .def_readonly("pairs", &SeparationBin::pairs)
      .def_readonly("separation_sum", &SeparationBin::separation_sum);
  module.def(
      "sum_locations",
      [](const Array& x, const Array& y, std::size_t variables) {
        return released([&] {
          CovarianceSums sums(variables);
          sums.add(view(x), view(y));
          return sums;
        });
      },
      "x"_a, "y"_a, "variables"_a);
  module.def(
      "sum_pairs",
      [](const Array& x, const Array& y, std::size_t variables, const Indices& groups,
         const Array& coordinates, const Array& edges, Distance distance) {
        return released([&] {
          SeparationSums sums(variables, view(edges), distance);
          sums.add(view(x), view(y), view(groups), view(coordinates));
          return std::tuple(sums.same_location(), sums.bins(), sums.coincident_pairs());
        });
      },
      "x"_a, "y"_a, "variables"_a, "groups"_a, "coordinates"_a, "edges"_a, "distance"_a);
  module.def(
      "merged",
      [](std::size_t variables, const std::vector<Part>& parts) {
        CovarianceSums sums(variables);
        for (const auto& [part, places] : parts) {
          if (part != nullptr) sums.merge(*part, places);
        }
        return sums;
      },
      "variables"_a, "parts"_a);
  module.def(
      "symmetrised", [](const Array& matrix) { return to_array(symmetrised(view(matrix))); },
      "matrix"_a);
}

void bind_fits(py::module_& module) {
  py::class_<CorrelationFit>(module, "CorrelationFit")
      .def_readonly("lengthscale", &CorrelationFit::lengthscale)
      .def_readonly("amplitude", &CorrelationFit::amplitude)
      .def_readonly("misfit", &CorrelationFit::misfit)
      .def_readonly("resolved", &CorrelationFit::resolved);
  module.def(
      "correlation",
      [](CorrelationFunction function, const Array& r) {
        std::vector<double> values = copied(r);
        for (double& value : values) value = correlation(function, value);
        return to_array(std::move(values));
      },
      "function"_a, "r"_a);
  module.def(
      "fit_correlation",
      [](CorrelationFunction function, const Array& separations, const Array& values,
         const Array& weights, double least, double most) {
        return released([&] {
          return fit_correlation(function, view(separations), view(values), view(weights), least,
                                 most);
        });
      },
      "function"_a, "separations"_a, "values"_a, "weights"_a, "least"_a, "most"_a);
  module.def(
      "extrapolate_to_zero",
      [](const std::vector<SeparationBin>& bins, CorrelationFunction function, bool centre) {
        Extrapolation found = released([&] { return extrapolate_to_zero(bins, function, centre); });
        return py::make_tuple(to_array(std::move(found.covariance)), found.fits);
      },
      "bins"_a, "function"_a, "centre"_a);
}

void bind_check(py::module_& module) {
  const auto triple = [](Ratio DepartureCheck::* member) {
    return [member](const DepartureCheck& check) {
      const Ratio& ratio = check.*member;
      return py::make_tuple(ratio.value, ratio.low, ratio.high);
    };
  };
  py::class_<DepartureCheck>(module, "DepartureCheck")
      .def_readonly("count", &DepartureCheck::count)
      .def_readonly("mean_omb", &DepartureCheck::mean_omb)
      .def_readonly("mean_oma", &DepartureCheck::mean_oma)
      .def_readonly("assumed", &DepartureCheck::assumed)
      .def_readonly("innovation", &DepartureCheck::innovation)
      .def_readonly("estimated", &DepartureCheck::estimated)
      .def_property_readonly("innovation_ratio", triple(&DepartureCheck::innovation_ratio))
      .def_property_readonly("estimated_ratio", triple(&DepartureCheck::estimated_ratio))
      .def_property_readonly("background_ratio", triple(&DepartureCheck::background_ratio));
  module.def(
      "check_departures",
      [](const Array& omb, const Array& oma, const Array& stddev, std::size_t variables) {
        return released(
            [&] { return check_departures(view(omb), view(oma), view(stddev), variables); });
      },
      "omb"_a, "oma"_a, "stddev"_a, "variables"_a);
}

const Topic estimation_topic("estimation", [](py::module_& module) {
  bind_sums(module);
  bind_fits(module);
  bind_check(module);
});

}  // namespace
}  // namespace obserr::bindings
