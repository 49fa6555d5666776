#pragma once

#include "obserr/cross_variable.hpp"
#include "support/linalg.hpp"

namespace obserr::internal {

// UFO's procedure. At each location that uses two variables or more, S C S is reconditioned, and
// σ becomes the root of its new diagonal. C becomes the mean over those locations of the new
// correlations, with the old value standing in wherever a location lacks one of the pair.
ReconditioningReport recondition_locations(const Reconditioning& reconditioning, Matrix& c,
                                           Span<double> stddev,
                                           const CrossVariable::SumOverRanks& sum_over_ranks);

}  // namespace obserr::internal
