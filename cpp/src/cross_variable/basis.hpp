#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "support/buffer.hpp"
#include "support/linalg.hpp"

namespace obserr::internal {

using Variables = std::vector<std::uint32_t>;

// Some of the variables in a chosen order, with C on them in the form that panels use.
//
// The leading m × m block of a Cholesky factor L is the factor of the first m variables, so one
// basis serves every mask that is a leading part of it.
struct Basis {
  enum class Contents {
    kMatrix,       // C alone, which need not be positive definite
    kFactor,       // L
    kCorrectable,  // all that is needed to serve masks with holes too
  };

  // Null if a factor is wanted and C on `variables` has none.
  static std::shared_ptr<const Basis> make(const Matrix& c, Variables variables, Contents contents);
  // All the variables in their own order, from a Cholesky factor that is made already.
  static std::shared_ptr<const Basis> of_factor(const Matrix& lower);
  std::size_t nbytes() const;

  Variables variables;
  // By variable. Those outside the basis get the rows after it.
  std::vector<std::uint32_t> row_of;
  Buffer matrix_tiles;
  Buffer factor_tiles;
  // Row h holds column h of M = L⁻¹.
  Matrix inverse_columns;
  // By m: ln det of the leading m × m block of C, and the trace of that block's inverse.
  std::vector<double> logdet;
  std::vector<double> inverse_trace;
};

}  // namespace obserr::internal
