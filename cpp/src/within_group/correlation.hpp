#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <utility>

#include "obserr/within_group.hpp"
#include "support/linalg.hpp"

namespace obserr::internal {

// The rule for the correlation of two locations of one record. Given one, WithinGroup does the
// rest: neighbours, storage, masks and reconditioning.
class PairCorrelation {
 public:
  // A row for each location, in a space in which reach() is a straight-line distance. A row that
  // starts with NaN marks a location without a position.
  explicit PairCorrelation(Matrix positions) : positions_(std::move(positions)) {}
  virtual ~PairCorrelation() = default;

  const Matrix& positions() const { return positions_; }

  // For two different locations. It must be symmetric.
  virtual double operator()(std::size_t a, std::size_t b) const = 0;
  // Two locations farther apart than the greatest reach in their record are uncorrelated.
  virtual double reach(std::size_t a) const = 0;
  // Whether positions are on a line and C[a, c] = C[a, b] C[b, c] for any b between a and c.
  virtual bool is_markov_chain() const { return false; }

  // For messages: a position as the user gave it, and why a record whose positions all differ
  // might not be positive definite.
  virtual std::string describe(std::size_t a) const = 0;
  virtual std::string likely_fault() const {
    return "its locations are probably too close together for so smooth a correlation";
  }
  // The number by which the user knows a location.
  virtual std::size_t number_of(std::size_t a) const { return a; }

  virtual std::size_t nbytes() const { return positions_.nbytes(); }

 private:
  Matrix positions_;
};

// The r beyond which a function is zero, or below 1e-17.
double negligible_beyond(CorrelationFunction function);

// Checks a user's coordinates and turns them into positions: as they are, or on the sphere.
Matrix positions_of(Span<const double> coordinates, std::size_t locations, Distance distance,
                    double missing);
std::string describe_position(const Matrix& positions, std::size_t a, Distance distance);

// A function of distance alone, from the arguments of WithinGroup.
std::unique_ptr<const PairCorrelation> isotropic_correlation(Span<const std::int64_t> groups,
                                                             Span<const double> coordinates,
                                                             Span<const double> lengthscale,
                                                             const WithinGroupOptions& options,
                                                             double missing);

}  // namespace obserr::internal
