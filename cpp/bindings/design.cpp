// The worth of observations.
#include "obserr/design.hpp"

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

const Topic design_topic("design", [](py::module_& module) {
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

}  // namespace
}  // namespace obserr::bindings
