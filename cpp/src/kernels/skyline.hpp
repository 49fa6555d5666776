// Kernels for a lower triangle whose rows each begin where their entries do: a band of varying
// width. Cholesky's method fills nothing outside such a skyline.
#pragma once

#include <cstddef>

#include "kernels/lookahead.hpp"
#include "obserr/operation.hpp"

namespace obserr::internal {

// A banded solve is a chain of dependent steps, which leaves the processor waiting. Matrices of
// one shape can instead be interleaved, element by element, and solved together in SIMD lanes.
inline constexpr std::size_t kSkylineLanes = 8;

struct SkylineShape {
  std::size_t rows;
  // Row i is the elements from starts[i] to before starts[i + 1], and ends on the diagonal. Null
  // stands for the whole triangle, whose rows start at i (i + 1) / 2.
  const std::size_t* starts;
};

struct SkylineKernels {
  struct Set {
    // Turns rows [first, last) of a symmetric matrix into those of its Cholesky factor L, with the
    // diagonal as reciprocals. Returns a bit for each lane with a pivot not above its `floor`.
    unsigned (*factorize)(SkylineShape shape, std::size_t first, std::size_t last,
                          const double* floor, double* values);
    // Replaces v by the result of the operation, with L⁻¹ as the root. For kMultiply, `values` is
    // the symmetric matrix and v has room for a second vector; otherwise `values` is the factor.
    void (*apply)(Operation operation, SkylineShape shape, const double* values, double* v,
                  Lookahead& lookahead);
  };
  Set single;
  Set interleaved;

  static const SkylineKernels baseline, avx2, avx512;
};

}  // namespace obserr::internal
