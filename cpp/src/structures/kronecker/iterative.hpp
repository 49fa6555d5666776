#pragma once

#include <vector>

#include "structures/kronecker/product.hpp"

namespace obserr::internal {

// Solves with the sub-matrix of the product on the cells `used`, by conjugate gradients on those or
// on the `holes`, whichever are fewer. In place, for a grid that is zero outside the used cells; it
// is left with anything there.
void solve_iteratively(const Product& product, const std::vector<std::size_t>& used,
                       const std::vector<std::size_t>& holes, double* grid);

}  // namespace obserr::internal
