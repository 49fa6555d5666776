#pragma once

#include <optional>

#include "obserr/covariance.hpp"
#include "obserr/reconditioning.hpp"

namespace obserr {

// Errors that are correlated between the variables (channels) of a location, and independent
// between locations. At location l,
//
//   R_l = S_l C S_l,   S_l = diag(σ_l),
//
// on the variables that are used there. One C serves all locations, so a solve costs about one
// matrix product, whatever the masks. Vectors are location-major, as in UFO: entry
// l · variables + v.
class CrossVariable final : public Covariance {
 public:
  // `correlation` is variables × variables, symmetric with a unit diagonal, and is copied. Only
  // the sub-matrices that some location uses must be positive definite.
  //
  // A condition number in `reconditioning` acts once on the whole of C, whose diagonal then
  // exceeds one. The other targets follow UFO: they act on each location's R_l, whose new diagonal
  // gives σ_l, and C becomes the mean of the new correlations. C then depends on σ, so each
  // update() starts again from the original C, and factorises again.
  //
  // If the locations are divided among processes, that mean needs `sum_over_ranks`, which replaces
  // values by their sum over all of them, as MPI_Allreduce does in place. It is called once here
  // and once in each update(), but only for those targets; every rank must then take part.
  using SumOverRanks = std::function<void(Span<double>)>;
  CrossVariable(const StandardDeviations& stddev, Span<const double> correlation,
                const std::optional<Reconditioning>& reconditioning = std::nullopt,
                SumOverRanks sum_over_ranks = nullptr);
  CrossVariable(const CrossVariable& other);
  ~CrossVariable() override;

  std::size_t variables() const;
  // The C in use, after any reconditioning. Valid until update().
  Span<const double> correlation() const;
  // The condition numbers are those of the whole C. The greatest growth is this rank's own.
  const std::optional<ReconditioningReport>& reconditioning_report() const;

  double logdet() const override;
  std::unique_ptr<Covariance> clone() const override;
  double entry(std::size_t i, std::size_t j) const override;
  std::size_t block(std::size_t i) const override { return i / variables(); }
  std::size_t nbytes() const override;

 private:
  void apply_to_vector(Operation operation, const double* x, double* out) const override;
  bool handles_gaps() const override { return true; }
  Part part(Span<const std::size_t> entries) const override;
  void prepare_update(std::vector<double>& stddev) override;
  void stddev_changed(bool same_mask) override;

  struct State;
  CrossVariable(const StandardDeviations& stddev, std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

}  // namespace obserr
