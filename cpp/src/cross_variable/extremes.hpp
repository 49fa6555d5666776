#pragma once

#include <vector>

#include "reconditioning/rule.hpp"
#include "support/linalg.hpp"

namespace obserr::internal {

// S C S on the variables whose σ is not NaN, which are listed in `used`.
Matrix location_covariance(const Matrix& c, const double* stddev, std::vector<std::size_t>& used);

// The extreme eigenvalues of that matrix for each row of `stddev`. Every row uses a variable.
std::vector<Extremes> location_extremes(const Matrix& c, const Matrix& stddev);

}  // namespace obserr::internal
