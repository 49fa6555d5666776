#include "c_api/boundary.hpp"
#include "obserr/obserr.hpp"

using namespace obserr;
using namespace obserr::c_api;

namespace {

WithinGroupOptions options_from_c(const obserr_within_group_options* given) {
  WithinGroupOptions options;
  if (given == nullptr) return options;
  using Function = CorrelationFunction;
  options.function = choose("function", given->function,
                            {Function::kGaspariCohn, Function::kMarkov, Function::kGaussian,
                             Function::kSoar, Function::kMatern52});
  options.distance = choose("distance", given->distance, {Distance::kLinear, Distance::kHaversine});
  options.markov_limit = given->markov_limit;
  options.match_ufo = given->match_ufo != 0;
  options.uncorrelated_fraction = given->uncorrelated_fraction;
  if (given->basic_reconditioning >= 0) {
    options.basic_reconditioning = given->basic_reconditioning != 0;
  }
  options.reconditioning = from_c(given->reconditioning);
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
