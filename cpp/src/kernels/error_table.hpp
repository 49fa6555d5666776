// The Met Office's GNSS-RO σ, once an observation's cell of the table is known. gnssro/cells.hpp
// says what a cell is. Both kernels do the same arithmetic, so the order of the rows is immaterial.
#pragma once

#include <cstddef>
#include <cstdint>

namespace obserr::internal {

// value + change × (predictor − the cell's origin). The change is zero unless entries are blended.
struct Blend {
  double value, change;
};

struct Segment {
  double height;
  Blend fraction, slope;
};

struct Cell {
  double origin, lowest, highest;
  Blend min_error, clen;
  std::uint32_t first_segment, segment_count;
  std::int32_t entry;
};

// Consecutive observations, and the place for their σ.
struct BendingAngles {
  std::size_t count;
  const double* height;
  const double* angle;
  double* stddev;
  bool extrapolate;
};

struct ErrorTableKernels {
  // For observations that share a cell. The time grows with the cell's segments.
  void (*in_one_cell)(const BendingAngles& rows, const double* predictor, const Cell& cell,
                      const Segment* segments);
  // Observation i is in segment level[i] of cells[cell[i]], offset[i] from its origin.
  void (*scattered)(const BendingAngles& rows, const double* offset, const std::uint32_t* cell,
                    const std::uint32_t* level, const Cell* cells, const Segment* segments);

  static const ErrorTableKernels baseline, avx2, avx512;
};

}  // namespace obserr::internal
