#pragma once

#include <memory>

#include "cross_variable/basis.hpp"
#include "support/triangle.hpp"

namespace obserr::internal {

// How the locations with one mask are solved: in one of two ways.
//
// On a basis. The mask is the first `cut` variables of the basis, less k holes H. With M = L⁻¹ on
// those rows, G = M_Hᵀ M_H is the k × k block of the inverse that belongs to the holes, and
// `factor` is the lower-triangular K with Kᵀ K = G. It is all that the exact correction needs.
//
// Directly, if `basis` is null. `factor` is the Cholesky factor of the used sub-matrix; it is left
// empty, and made again for each call, when keeping all of them would take too much memory.
struct Recipe {
  std::shared_ptr<const Basis> basis;
  std::uint32_t cut = 0;
  // Whether a solve needs a step of iterative refinement to be as accurate as a direct one.
  bool refine = false;
  Variables holes;  // rows of the basis, rising
  Variables used;   // for a direct solve, rising
  Triangle factor;
  double logdet = 0;

  std::size_t nbytes() const { return sizeof(Recipe) + bytes_of(holes, used) + factor.nbytes(); }
};

// Each of these returns null where its way fails: for a sub-matrix that is not positive definite,
// or a correction that would lose digits beyond repair.
std::shared_ptr<const Recipe> corrected_recipe(std::shared_ptr<const Basis> basis,
                                               std::uint32_t cut, Variables holes);
std::shared_ptr<const Recipe> own_basis_recipe(const Matrix& c, Variables used);
std::shared_ptr<const Recipe> direct_recipe(const Matrix& c, Variables used, bool keep_factor);

}  // namespace obserr::internal
