// The structured models beyond UFO's.
#include "common.hpp"
#include "obserr/ar1.hpp"
#include "obserr/block_diagonal.hpp"
#include "obserr/dense.hpp"
#include "obserr/flow_dependent.hpp"
#include "obserr/kronecker.hpp"
#include "obserr/low_rank.hpp"
#include "snapshot.hpp"

namespace obserr::bindings {
namespace {

std::unique_ptr<Model> block_diagonal(const std::vector<const Model*>& models) {
  std::vector<std::unique_ptr<Covariance>> copies;
  std::vector<const Covariance*> parts;
  for (const Model* model : models) {
    copies.push_back(snapshot(*model));
    parts.push_back(copies.back().get());
  }
  return make_model<BlockDiagonal>(parts);
}

Array dense_matrix(const Model& model) {
  return to_array(model.read([](const Covariance& r) {
    const Span<const double> matrix = dynamic_cast<const Dense&>(r).matrix();
    return std::vector<double>(matrix.begin(), matrix.end());
  }));
}

Array low_rank_modes(const Model& model) {
  return to_array(model.read(
      [](const Covariance& r) { return dynamic_cast<const LowRankPlusDiagonal&>(r).modes(); }));
}

const Topic structures_topic("structures", [](py::module_& module) {
  module.def(
      "clone", [](const Model& model) { return std::make_unique<Model>(snapshot(model)); },
      "model"_a);
  module.def(
      "dense", [](const Array& matrix) { return make_model<Dense>(view(matrix)); }, "matrix"_a);
  module.def("dense_matrix", dense_matrix, "model"_a);
  module.def("block_diagonal", block_diagonal, "parts"_a);
  module.def(
      "ar1", [](const Array& stddev, double phi) { return make_model<AR1>(view(stddev), phi); },
      "stddev"_a, "phi"_a);
  module.def(
      "kronecker",
      [](const Model& spatial, const Model& temporal, std::size_t max_factor_bytes) {
        return make_model<Kronecker>(*snapshot(spatial), *snapshot(temporal), max_factor_bytes);
      },
      "spatial"_a, "temporal"_a, "max_factor_bytes"_a);
  module.attr("MAX_FACTOR_BYTES") = Kronecker::kMaxFactorBytes;
  module.def(
      "low_rank",
      [](const Array& modes, const Array& stddev) {
        return make_model<LowRankPlusDiagonal>(view(modes), view(stddev));
      },
      "modes"_a, "stddev"_a);
  module.def("low_rank_modes", low_rank_modes, "model"_a);
  module.def(
      "flow_dependent",
      [](const Array& stddev, const ArrayOf<std::int64_t>& groups, const Array& coordinates,
         const Array& wind, double along, double across, double calm_speed,
         CorrelationFunction function, Distance distance, double taper, double own,
         const std::optional<Reconditioning>& how) {
        return make_model<FlowDependent>(
            view(stddev), view(groups), view(coordinates), view(wind),
            FlowOptions{along, across, calm_speed, function, distance, taper, own, how});
      },
      "stddev"_a, "groups"_a, "coordinates"_a, "wind"_a, "along"_a, "across"_a, "calm_speed"_a,
      "function"_a, "distance"_a, "taper"_a, "uncorrelated_fraction"_a, "reconditioning"_a);
});

}  // namespace
}  // namespace obserr::bindings
