// The correlated models of UFO, and reconditioning.
#include <pybind11/functional.h>

#include "common.hpp"
#include "obserr/cross_variable.hpp"
#include "obserr/within_group.hpp"

namespace obserr::bindings {
namespace {

template <class Structure>
const Structure& as(const Covariance& covariance) {
  const auto* structure = dynamic_cast<const Structure*>(&covariance);
  if (structure == nullptr) throw Error("the model is of another kind");
  return *structure;
}

// A function of a handle that gives a copy of what the member returns.
template <class Structure, class Result>
auto reader(Result (Structure::*member)() const) {
  return [member](const Model& model) {
    return model.read([member](const Covariance& r) { return (as<Structure>(r).*member)(); });
  };
}

void bind_reconditioning(py::module_& module) {
  py::enum_<Reconditioning::Method>(module, "Method")
      .value("ridge", Reconditioning::Method::kRidge)
      .value("minimum_eigenvalue", Reconditioning::Method::kMinimumEigenvalue);
  py::enum_<Reconditioning::Target>(module, "Target")
      .value("condition_number", Reconditioning::Target::kConditionNumber)
      .value("fraction", Reconditioning::Target::kFraction)
      .value("shift", Reconditioning::Target::kShift)
      .value("threshold", Reconditioning::Target::kThreshold);
  py::class_<Reconditioning>(module, "Reconditioning")
      .def(py::init<Reconditioning::Method, Reconditioning::Target, double>(), "method"_a,
           "target"_a, "value"_a)
      .def("validate", &Reconditioning::validate);
  py::class_<ReconditioningReport>(module, "Report")
      .def_readonly("condition_before", &ReconditioningReport::condition_before)
      .def_readonly("condition_after", &ReconditioningReport::condition_after)
      .def_readonly("mean_variance_growth", &ReconditioningReport::mean_variance_growth)
      .def_readonly("max_variance_growth", &ReconditioningReport::max_variance_growth)
      .def_readonly("warnings", &ReconditioningReport::warnings);
  module.def(
      "recondition",
      [](Array& matrix, const Reconditioning& how) {
        return released([&, values = mutable_view(matrix)] { return recondition(values, how); });
      },
      "matrix"_a.noconvert(), "reconditioning"_a);
  module.def(
      "nearest_correlation",
      [](Array& matrix) {
        released([values = mutable_view(matrix)] { nearest_correlation(values); });
      },
      "matrix"_a.noconvert());
}

// `add` is a Python function that sums an array over the ranks. pybind11's wrapper takes the GIL
// to call, copy or drop it, so the core may do all three.
using Adder = std::function<std::vector<double>(const std::vector<double>&)>;

std::unique_ptr<Model> cross_variable(const Array& stddev, const Array& correlation,
                                      const std::optional<Reconditioning>& how, const Adder& add) {
  CrossVariable::SumOverRanks sum_over_ranks;
  if (add) {
    sum_over_ranks = [add](Span<double> values) {
      const std::vector<double> sums = add({values.begin(), values.end()});
      if (sums.size() != values.size()) throw Error("sum_over_ranks must keep the array's length");
      std::copy(sums.begin(), sums.end(), values.begin());
    };
  }
  return make_model<CrossVariable>(view(stddev), view(correlation), how, sum_over_ranks);
}

void bind_cross_variable(py::module_& module) {
  module.def("cross_variable", cross_variable, "stddev"_a, "correlation"_a, "reconditioning"_a,
             "sum_over_ranks"_a);
  module.def("cross_variable_report", reader(&CrossVariable::reconditioning_report), "model"_a);
}

void bind_within_group(py::module_& module) {
  py::enum_<CorrelationFunction>(module, "Function")
      .value("gc99", CorrelationFunction::kGaspariCohn)
      .value("markov", CorrelationFunction::kMarkov)
      .value("gaussian", CorrelationFunction::kGaussian)
      .value("soar", CorrelationFunction::kSoar)
      .value("matern52", CorrelationFunction::kMatern52);
  py::enum_<Distance>(module, "Distance")
      .value("linear", Distance::kLinear)
      .value("haversine", Distance::kHaversine);
  py::class_<WithinGroupOptions>(module, "WithinGroupOptions")
      .def(py::init<CorrelationFunction, Distance, double, bool, double, std::optional<bool>,
                    std::optional<Reconditioning>>(),
           "function"_a, "distance"_a, "markov_limit"_a, "match_ufo"_a, "uncorrelated_fraction"_a,
           "basic_reconditioning"_a, "reconditioning"_a);
  module.def(
      "within_group",
      [](const Array& stddev, const ArrayOf<std::int64_t>& groups, const Array& coordinates,
         const Array& lengthscale, const WithinGroupOptions& options) {
        return make_model<WithinGroup>(view(stddev), view(groups), view(coordinates),
                                       view(lengthscale), options);
      },
      "stddev"_a, "groups"_a, "coordinates"_a, "lengthscale"_a, "options"_a);
  module.def("within_group_report", reader(&WithinGroup::reconditioning_report), "model"_a);
  module.def("within_group_warnings", reader(&WithinGroup::warnings), "model"_a);
  module.def("lengthscale_doubt", reader(&WithinGroup::lengthscale_doubt), "model"_a);
}

const Topic models_topic("models", [](py::module_& module) {
  bind_reconditioning(module);
  bind_cross_variable(module);
  bind_within_group(module);
});

}  // namespace
}  // namespace obserr::bindings
