// The worth of observations, and the builders.
#include "obserr/design.hpp"

#include "obserr/builders.hpp"
#include "snapshot.hpp"

namespace obserr::bindings {
namespace {

// Runs work(h, r, b, arguments...) with the GIL released.
template <class Work, class... Arguments>
auto on_problem(Work work, const Array& h, const Model& r, const Model& b, Arguments... arguments) {
  const std::unique_ptr<Covariance> background = snapshot(b);
  return r.read([&, rows = view(h)](const Covariance& errors) {
    return work(rows, errors, *background, arguments...);
  });
}

const Topic design("design", [](py::module_& module) {
  py::enum_<Criterion>(module, "Criterion").value("A", Criterion::kA).value("D", Criterion::kD);
  py::enum_<SelectionMethod>(module, "Method")
      .value("auto", SelectionMethod::kAuto)
      .value("exhaustive", SelectionMethod::kExhaustive)
      .value("greedy", SelectionMethod::kGreedy)
      .value("exchange", SelectionMethod::kExchange);
  module.def(
      "posterior_covariance",
      [](const Array& h, const Model& r, const Model& b, Array& out) {
        on_problem(posterior_covariance, h, r, b, mutable_view(out));
      },
      "h"_a, "r"_a, "b"_a, "out"_a.noconvert());
  module.def("degrees_of_freedom", [](const Array& h, const Model& r, const Model& b) {
    return on_problem(degrees_of_freedom, h, r, b);
  });
  module.def("hessian_condition",
             [](const Array& h, const Model& r, const Model& b, bool prewhitened) {
               return on_problem(hessian_condition, h, r, b, prewhitened);
             });
  module.def("select", [](const Array& h, const Model& r, const Model& b, std::size_t k,
                          Criterion criterion, SelectionMethod method) {
    const Selection found = on_problem(select_observations, h, r, b, k, criterion, method);
    return py::make_tuple(to_array(found.indices), found.value, found.method);
  });
});

const Topic builders("builders", [](py::module_& module) {
  module.def("instrument_covariance",
             [](const Array& frequencies, const Array& responses, const Array& spectrum) {
               return to_array(released([&] {
                 return instrument_covariance(view(frequencies), view(responses), view(spectrum));
               }));
             });
  module.def("superob_covariance",
             [](const Model& model, const ArrayOf<std::int64_t>& target, std::size_t count) {
               SparseTriangle found = model.read(
                   [&](const Covariance& r) { return superob_covariance(r, view(target), count); });
               return py::make_tuple(to_array(std::move(found.rows)),
                                     to_array(std::move(found.columns)),
                                     to_array(std::move(found.values)));
             });
  module.def("nearest_kronecker", [](const Array& matrix, std::size_t m, std::size_t n) {
    const KroneckerFit fit = released([&] { return nearest_kronecker(view(matrix), m, n); });
    return py::make_tuple(to_array(fit.spatial), to_array(fit.temporal), fit.relative_error);
  });
  module.def("dct_modes", [](std::size_t n, const Array& variances) {
    return to_array(released([&] { return dct_modes(n, view(variances)); }));
  });
  module.def("leading_modes", [](const Array& sample, std::size_t members, std::size_t k) {
    SampleModes found = released([&] { return leading_modes(view(sample), members, k); });
    return py::make_tuple(to_array(std::move(found.modes)), to_array(std::move(found.variance)),
                          to_array(std::move(found.residual)));
  });
});

}  // namespace
}  // namespace obserr::bindings
