// Covariances made from what is known of the errors.
#include "obserr/builders.hpp"

#include <algorithm>

#include "common.hpp"

namespace obserr::bindings {
namespace {

// evaluate(frequencies) returns the rows of the responses and then that of the spectrum.
Array integrate(const Array& frequencies, std::size_t channels, const py::function& evaluate) {
  const auto fill = [&](Span<const double> at, Span<double> responses, Span<double> spectrum) {
    const py::gil_scoped_acquire acquire;
    const Array table = evaluate(to_array(std::vector<double>(at.begin(), at.end())));
    if (view(table).size() != responses.size() + spectrum.size()) {
      throw Error("responses must give the same number of channels in every call");
    }
    std::copy_n(table.data(), responses.size(), responses.begin());
    std::copy_n(table.data() + responses.size(), spectrum.size(), spectrum.begin());
  };
  return to_array(
      released([&] { return instrument_covariance(view(frequencies), {channels, fill}); }));
}

const Topic builders_topic("builders", [](py::module_& module) {
  module.def("instrument_covariance",
             [](const Array& frequencies, const Array& responses, const Array& spectrum) {
               return to_array(released([&] {
                 return instrument_covariance(view(frequencies), view(responses), view(spectrum));
               }));
             });
  module.def("integrate_instrument", integrate);
  module.def("superob_covariance", [](const Model& model, const ArrayOf<std::int64_t>& target,
                                      std::size_t count) {
    SparseTriangle found =
        model.read([&](const Covariance& r) { return superob_covariance(r, view(target), count); });
    return py::make_tuple(to_array(std::move(found.rows)), to_array(std::move(found.columns)),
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
