#include "c_api/boundary.hpp"
#include "obserr/obserr.hpp"

using namespace obserr;
using namespace obserr::c_api;

namespace {

template <class Given, class Options>
void copy_shared_options(const Given& given, Options& options) {
  using Function = CorrelationFunction;
  options.function = choose("function", given.function,
                            {Function::kGaspariCohn, Function::kMarkov, Function::kGaussian,
                             Function::kSoar, Function::kMatern52});
  options.distance = choose("distance", given.distance, {Distance::kLinear, Distance::kHaversine});
  options.uncorrelated_fraction = given.uncorrelated_fraction;
  options.reconditioning = from_c(given.reconditioning);
}

FlowOptions options_from_c(const obserr_flow_options& given) {
  FlowOptions options;
  copy_shared_options(given, options);
  options.along = given.along;
  options.across = given.across;
  options.calm_speed = given.calm_speed;
  options.taper = given.taper;
  return options;
}

WithinGroupOptions options_from_c(const obserr_within_group_options* given) {
  WithinGroupOptions options;
  if (given == nullptr) return options;
  copy_shared_options(*given, options);
  options.markov_limit = given->markov_limit;
  options.match_ufo = given->match_ufo != 0;
  if (given->basic_reconditioning >= 0) {
    options.basic_reconditioning = given->basic_reconditioning != 0;
  }
  return options;
}

}  // namespace

obserr_status obserr_create_diagonal(size_t size, const double* stddev, double missing,
                                     obserr_covariance** model) {
  return create(model, [&] {
    return std::make_unique<Diagonal>(StandardDeviations{array("stddev", stddev, size), missing});
  });
}

obserr_status obserr_create_cross_variable(size_t locations, size_t variables, const double* stddev,
                                           double missing, const double* correlation,
                                           const obserr_reconditioning* reconditioning,
                                           obserr_covariance** model) {
  return create(model, [&] {
    return std::make_unique<CrossVariable>(
        StandardDeviations{array("stddev", stddev, locations, variables), missing},
        array("correlation", correlation, variables, variables), from_c(reconditioning));
  });
}

obserr_within_group_options obserr_default_within_group_options() {
  const WithinGroupOptions defaults;
  return {OBSERR_GASPARI_COHN,
          OBSERR_LINEAR,
          defaults.markov_limit,
          defaults.match_ufo,
          defaults.uncorrelated_fraction,
          -1,
          nullptr};
}

obserr_status obserr_create_within_group(size_t locations, size_t variables, const double* stddev,
                                         double missing, const int64_t* groups, size_t dimensions,
                                         const double* coordinates, size_t lengthscales,
                                         const double* lengthscale,
                                         const obserr_within_group_options* options,
                                         obserr_covariance** model) {
  return create(model, [&] {
    return std::make_unique<WithinGroup>(
        StandardDeviations{array("stddev", stddev, locations, variables), missing},
        array("groups", groups, locations),
        array("coordinates", coordinates, locations, dimensions),
        array("lengthscale", lengthscale, lengthscales), options_from_c(options));
  });
}

obserr_flow_options obserr_default_flow_options() {
  const FlowOptions defaults;
  return {defaults.along,
          defaults.across,
          defaults.calm_speed,
          OBSERR_SOAR,
          OBSERR_LINEAR,
          defaults.taper,
          defaults.uncorrelated_fraction,
          nullptr};
}

obserr_status obserr_create_flow_dependent(size_t locations, size_t variables, const double* stddev,
                                           double missing, const int64_t* groups,
                                           const double* coordinates, const double* wind,
                                           const obserr_flow_options* options,
                                           obserr_covariance** model) {
  return create(model, [&] {
    return std::make_unique<FlowDependent>(
        StandardDeviations{array("stddev", stddev, locations, variables), missing},
        array("groups", groups, locations), array("coordinates", coordinates, locations, 2),
        array("wind", wind, locations, 2), options_from_c(present("options", options)));
  });
}

obserr_status obserr_create_dense(size_t size, const double* matrix, double missing,
                                  obserr_covariance** model) {
  return create(
      model, [&] { return std::make_unique<Dense>(array("matrix", matrix, size, size), missing); });
}

obserr_status obserr_create_ar1(size_t size, const double* stddev, double missing, double phi,
                                obserr_covariance** model) {
  return create(model, [&] {
    return std::make_unique<AR1>(StandardDeviations{array("stddev", stddev, size), missing}, phi);
  });
}

obserr_status obserr_create_low_rank(size_t size, size_t rank, const double* modes,
                                     const double* stddev, double missing,
                                     obserr_covariance** model) {
  return create(model, [&] {
    return std::make_unique<LowRankPlusDiagonal>(
        array("modes", modes, size, rank),
        StandardDeviations{array("stddev", stddev, size), missing});
  });
}

obserr_status obserr_create_block_diagonal(size_t count, obserr_covariance* const* parts,
                                           obserr_covariance** model) {
  return create(model, [&] {
    std::vector<const Covariance*> models;
    for (const obserr_covariance* part : array("parts", parts, count)) {
      models.push_back(&model_of(part));
    }
    return std::make_unique<BlockDiagonal>(models);
  });
}

obserr_status obserr_create_kronecker(const obserr_covariance* spatial,
                                      const obserr_covariance* temporal,
                                      obserr_covariance** model) {
  return create(model,
                [&] { return std::make_unique<Kronecker>(model_of(spatial), model_of(temporal)); });
}
