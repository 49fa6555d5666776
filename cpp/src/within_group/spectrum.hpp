// The ends of a record's spectrum, from factorisations in its own storage: nothing large is dense.
#pragma once

#include "reconditioning/rule.hpp"
#include "within_group/storage.hpp"

namespace obserr::internal {

// Whether every eigenvalue is above `bound`. It costs one factorisation.
bool eigenvalues_above(LaidOutBlock& part, double bound);

// To about 1e-11 of their value, or to the rounding error of the matrix if that is more.
double least_eigenvalue(LaidOutBlock& part);
Extremes extreme_eigenvalues(LaidOutBlock& part);

}  // namespace obserr::internal
