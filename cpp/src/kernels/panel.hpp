// Kernels that apply one small matrix to many locations at once.
//
// A panel holds `lanes` locations side by side: value (row, lane) is at row · lanes + lane. Each
// location has a SIMD lane to itself, so a triangular solve runs at the speed of a matrix product
// and rounds as it would alone.
//
// The matrix is stored as the square tiles of its lower triangle: element (i, j) of tile (I, J) is
// at (I (I + 1) / 2 + J) · tile² + j · tile + i. A leading block is thus the start of the array.
// A factor's diagonal holds reciprocals; a symmetric matrix's diagonal tiles are whole.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/lookahead.hpp"
#include "kernels/scaling.hpp"

namespace obserr::internal {

// Some locations of location-major arrays, and the panel row of each of their variables.
struct PanelSource {
  const std::size_t* locations;
  std::size_t count;  // from 1 to lanes
  std::size_t variables;
  const std::uint32_t* row_of;
};

struct PanelKernels {
  std::size_t lanes;
  std::size_t tile;

  // Fills a panel with scaled x, and with zero at unused entries unless `keep_unused`. Saves in
  // `after` (lanes × variables) what scatter() must multiply by, NaN at unused entries. Returns a
  // bit for each lane whose x is NaN at a used entry.
  std::uint32_t (*gather)(const PanelSource& source, const double* x, const double* stddev,
                          Scaling scaling, bool keep_unused, double* panel, double* after);
  // Writes the lanes whose bit in `skip` is clear.
  void (*scatter)(const PanelSource& source, const double* panel, const double* after,
                  std::uint32_t skip, double* out);

  // These act on the first `rows` rows, a multiple of `tile`. `out` may be `in`, except for the
  // symmetric product.
  using Pass = void (*)(const double* tiles, std::size_t rows, const double* in, double* out,
                        Lookahead& lookahead);
  Pass solve;
  Pass solve_transposed;
  Pass multiply;
  Pass multiply_transposed;
  Pass multiply_symmetric;

  static const PanelKernels baseline, avx2, avx512;
};

}  // namespace obserr::internal
