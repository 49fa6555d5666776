#pragma once

#include <optional>
#include <string>

#include "obserr/correlation.hpp"
#include "obserr/covariance.hpp"
#include "obserr/reconditioning.hpp"

namespace obserr {

namespace internal {
class PairCorrelation;
}

enum class Distance {
  kLinear,     // Euclidean, over all the coordinates
  kHaversine,  // on the sphere, in metres; the coordinates are latitude and longitude in degrees
};

struct WithinGroupOptions {
  CorrelationFunction function = CorrelationFunction::kGaspariCohn;
  Distance distance = Distance::kLinear;
  // kMarkov is zero beyond this many length scales. Such a step makes C indefinite, as a rule;
  // infinity, for no cut-off, never does.
  double markov_limit = 1;
  // At exactly the limit UFO's code gives zero, while its manual, the default, keeps the value.
  bool match_ufo = false;

  // The three remedies for a singular or indefinite C, in the order in which they act. Each acts
  // on a record's whole C, before any mask, and none scales the diagonal back to one.
  //
  // C becomes (1 - u) C + u I: a share u of the variance is each observation's own. This is the
  // honest model for observations that share a position.
  double uncorrelated_fraction = 0;
  // Adds max(1.1 |λ| if λ < 0, 1e-8 - λ, 0) to the diagonal, λ being the least eigenvalue. By
  // default it is on for kMarkov with a cut-off, and off otherwise.
  std::optional<bool> basic_reconditioning;
  // Minimum eigenvalue makes a record dense; ridge does not.
  std::optional<Reconditioning> reconditioning;
};

// Errors that are correlated between the locations of a record (a sounding, an occultation, a
// swath), and independent between records and between variables. For each record and variable,
//
//   R = S C S,   C[a, b] = function(distance(a, b) / lengthscale),
//
// on the locations that are used. Each record is stored as a band, a sparse factor or a dense one,
// as suits it, and variables with equal masks share a factor. A function without a cut-off loses
// only correlations below 1e-17. Vectors are location-major: entry location · variables + v.
class WithinGroup : public Covariance {
 public:
  // All arrays are copied, and their rows may come in any order.
  //   groups       a label for each location
  //   stddev       locations × variables
  //   coordinates  locations × dimensions. A location with a missing one belongs to no record, and
  //                must not be used.
  //   lengthscale  one value, or one for each location that is constant within a record
  WithinGroup(const StandardDeviations& stddev, Span<const std::int64_t> groups,
              Span<const double> coordinates, Span<const double> lengthscale,
              const WithinGroupOptions& options = {});
  WithinGroup(const WithinGroup& other);
  ~WithinGroup() override;

  std::size_t variables() const;
  // What options.reconditioning changed.
  const std::optional<ReconditioningReport>& reconditioning_report() const;
  // What a user should be told about either kind of reconditioning.
  const std::vector<std::string>& warnings() const;
  // A sentence, if the length scale correlates no pair or every pair almost fully, as happens
  // when it is in the wrong unit.
  std::optional<std::string> lengthscale_doubt() const;

  double logdet() const override;
  std::unique_ptr<Covariance> clone() const override;
  double entry(std::size_t i, std::size_t j) const override;
  std::size_t block(std::size_t i) const override;
  void for_each_entry(const EntryVisitor& visit) const override;
  std::size_t nbytes() const override;

 protected:
  // For models with another rule for the correlation of two locations. Of the options, only the
  // three remedies apply.
  WithinGroup(const StandardDeviations& stddev, Span<const std::int64_t> groups,
              std::unique_ptr<const internal::PairCorrelation> pairs,
              const WithinGroupOptions& options);

 private:
  void apply_to_vector(Operation operation, const double* x, double* out) const override;
  bool handles_gaps() const override { return true; }
  Part part(Span<const std::size_t> entries) const override;
  void prepare_update(std::vector<double>& stddev) override;
  void stddev_changed(bool same_mask) override;

  struct State;
  WithinGroup(const StandardDeviations& stddev, std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace obserr
