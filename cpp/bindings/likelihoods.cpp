// Observation costs. Each returns the cost, the gradient and the weights.
#include "obserr/likelihoods.hpp"

#include "obserr/mixture.hpp"
#include "snapshot.hpp"

namespace obserr::bindings {
namespace {

using Labels = ArrayOf<std::int64_t>;

// Runs cost(gradient, weights) on new arrays as long as d, and returns all three.
template <class Cost>
py::tuple evaluated(const Array& d, const Cost& cost) {
  Array gradient(d.size());
  Array weights(d.size());
  const double value = cost(mutable_view(gradient), mutable_view(weights));
  return py::make_tuple(value, gradient, weights);
}

// The same for cost(r, arguments..., d, gradient, weights).
template <class Cost, class... Arguments>
py::tuple evaluated_on(const Model& model, const Array& d, Cost cost, Arguments... arguments) {
  return evaluated(d, [&, values = view(d)](Span<double> gradient, Span<double> weights) {
    return model.read(
        [&](const Covariance& r) { return cost(r, arguments..., values, gradient, weights); });
  });
}

void bind_costs(py::module_& module) {
  module.def("gaussian", [](const Model& model, const Array& d) {
    return evaluated_on(model, d, gaussian_cost);
  });
  module.def("huber", [](const Model& model, double delta, const Array& d) {
    return evaluated_on(model, d, huber_cost, delta);
  });
  module.def("block_huber",
             [](const Model& model, double delta, const Labels& blocks, const Array& d) {
               return evaluated_on(model, d, block_huber_cost, delta, view(blocks));
             });
  module.def("number_blocks", [](const Model& model, const Labels& labels) {
    return to_array(model.read(
        [given = view(labels)](const Covariance& r) { return number_blocks(r, given); }));
  });
  module.def("state_dependent",
             [](const Model& model, const Array& stddev, const Array& slope, const Array& d) {
               return evaluated_on(model, d, state_dependent_cost, view(stddev), view(slope));
             });
}

py::tuple cost(const GaussianMixture& mixture, const Model* model, const Array& d) {
  if (model != nullptr) return evaluated_on(*model, d, mixture_cost, mixture);
  return evaluated(d, [&](Span<double> gradient, Span<double> weights) {
    return released([&] { return mixture.cost(view(d), gradient, weights); });
  });
}

Array responsibilities(const GaussianMixture& mixture, const Array& d) {
  std::vector<double> out(view(d).size() * mixture.weights().size());
  released([&] { mixture.responsibilities(view(d), out); });
  return to_array(std::move(out));
}

py::tuple gaussian_step(const GaussianMixture& mixture, const Array& d) {
  std::vector<double> weights(view(d).size());
  std::vector<double> bias(view(d).size());
  released([&] { mixture.gaussian_step(view(d), weights, bias); });
  return py::make_tuple(to_array(std::move(weights)), to_array(std::move(bias)));
}

template <class Start>
py::tuple fit(const Array& d, const Start& start, bool fit_means, const EmOptions& options) {
  const MixtureFit found =
      released([&] { return fit_mixture(view(d), start, fit_means, options); });
  return py::make_tuple(found.mixture, found.report, found.collapsed);
}

py::tuple analyse(const GaussianMixture& mixture, const Array& d, const Array& h, const Model* r,
                  const Model* b, std::size_t states, const EmOptions& options) {
  const std::unique_ptr<Covariance> errors = r != nullptr ? snapshot(*r) : nullptr;
  const std::unique_ptr<Covariance> background = b != nullptr ? snapshot(*b) : nullptr;
  std::vector<double> increment(states);
  const EmReport report = released([&] {
    return mixture.analyse(view(d), view(h), errors.get(), background.get(), increment, options);
  });
  return py::make_tuple(to_array(std::move(increment)), report);
}

const Topic likelihoods_topic("likelihoods", [](py::module_& module) {
  bind_costs(module);
  py::class_<EmOptions>(module, "EmOptions").def(py::init<double, std::size_t>());
  py::class_<EmReport>(module, "EmReport")
      .def_readonly("costs", &EmReport::costs)
      .def_readonly("converged", &EmReport::converged);
  py::class_<GaussianMixture>(module, "Mixture")
      .def(py::init([](const Array& weights, const Array& means, const Array& stddevs) {
        return GaussianMixture(view(weights), view(means), view(stddevs));
      }))
      .def_property_readonly("weights", &GaussianMixture::weights)
      .def_property_readonly("means", &GaussianMixture::means)
      .def_property_readonly("stddevs", &GaussianMixture::stddevs)
      .def("cost", cost)
      .def("responsibilities", responsibilities)
      .def("gaussian_step", gaussian_step)
      .def("analyse", analyse);
  module.def("fit", fit<GaussianMixture>);
  module.def("fit", fit<std::size_t>);
});

}  // namespace
}  // namespace obserr::bindings
