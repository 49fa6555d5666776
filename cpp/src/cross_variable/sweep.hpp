// Applying an operation to every location.
#pragma once

#include <vector>

#include "cross_variable/plan.hpp"
#include "obserr/operation.hpp"

namespace obserr::internal {

// Location-major arrays of one size. `out` may be `x`.
struct LocationVectors {
  Span<const double> stddev;
  const double* x;
  double* out;
};

// Both return, in rising order, the locations where x is NaN at a used entry. They leave `out`
// untouched there.

// Each location by the recipe of its mask.
std::vector<std::size_t> sweep(Operation operation, const Matrix& c, const Plan& plan,
                               const LocationVectors& vectors);

// Every location on a basis of all the variables. That serves any operation if all are used, and
// under any mask kMultiply, and kCorrelate, since part of a draw from C is a draw from that part.
std::vector<std::size_t> sweep(Operation operation, const std::shared_ptr<const Basis>& whole,
                               const LocationVectors& vectors);

}  // namespace obserr::internal
