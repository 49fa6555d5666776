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
    return to_array(
        model.read([given = view(labels)](const Covariance& r) { return number_blocks(r, given); }));
  });
  module.def("state_dependent",
             [](const Model& model, const Array& stddev, const Array& slope, const Array& d) {
               return evaluated_on(model, d, state_dependent_cost, view(stddev), view(slope));
             });
}

py::tuple mixture_cost(const GaussianMixture& mixture, const Array& d, const Array& scale) {
  return evaluated(d, [&](Span<double> gradient, Span<double> weights) {
    return released([&] { return mixture.cost(view(d), view(scale), gradient, weights); });
  });
}

Array responsibilities(const GaussianMixture& mixture, const Array& d, const Array& scale) {
  std::vector<double> out(view(d).size() * mixture.weights().size());
  released([&] { mixture.responsibilities(view(d), view(scale), out); });
  return to_array(std::move(out));
}

py::tuple gaussian_step(const GaussianMixture& mixture, const Array& d, const Array& scale) {
  std::vector<double> stddev(view(d).size());
  std::vector<double> bias(view(d).size());
  released([&] { mixture.gaussian_step(view(d), view(scale), stddev, bias); });
  return py::make_tuple(to_array(std::move(stddev)), to_array(std::move(bias)));
}

py::tuple fit(const GaussianMixture& start, const Array& d, const Array& scale, bool fit_means,
              double tolerance, std::size_t max_iterations) {
  GaussianMixture mixture = start;
  const EmReport report = released(
      [&] { return mixture.fit(view(d), view(scale), fit_means, {tolerance, max_iterations}); });
  return py::make_tuple(to_array(mixture.weights()), to_array(mixture.means()),
                        to_array(mixture.stddevs()), to_array(report.costs), report.converged);
}

py::tuple analyse(const GaussianMixture& mixture, const Array& d, const Array& scale, const Array& h,
                  const Model* b, std::size_t states, double tolerance, std::size_t max_iterations) {
  const std::unique_ptr<Covariance> background = b != nullptr ? snapshot(*b) : nullptr;
  std::vector<double> increment(states);
  const EmReport report = released([&] {
    return mixture.analyse(view(d), view(scale), view(h), background.get(), increment,
                           {tolerance, max_iterations});
  });
  return py::make_tuple(to_array(std::move(increment)), to_array(report.costs), report.converged);
}

const Topic topic("likelihoods", [](py::module_& module) {
  bind_costs(module);
  py::class_<GaussianMixture>(module, "Mixture")
      .def(py::init([](const Array& weights, const Array& means, const Array& stddevs) {
        return GaussianMixture(view(weights), view(means), view(stddevs));
      }))
      .def("cost", mixture_cost)
      .def("responsibilities", responsibilities)
      .def("gaussian_step", gaussian_step)
      .def("fit", fit)
      .def("analyse", analyse);
});

}  // namespace
}  // namespace obserr::bindings
