// The loops behind covariances with gaps.
//
// Which entries of a block of rows are present is kept in bits: bit r of masks[w · variables + v]
// stands for variable v in row 64 w + r.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/dense.hpp"

namespace obserr::internal {

inline constexpr double kLeastFillValue = 3e36;
inline constexpr std::size_t kRowsPerWord = 64;
inline constexpr std::size_t kStripWidth = 16;

// An entry of `values` is present if neither it nor the same entry of `partner` is missing.
struct GappedRows {
  ConstMatrixView values;
  ConstMatrixView partner;
  double missing;
};

// A matrix cut into strips of kStripWidth columns, each of them row-major.
struct Strips {
  double* data;
  std::size_t stride;  // from one strip to the next

  double& operator()(std::size_t i, std::size_t j) const {
    return data[j / kStripWidth * stride + i * kStripWidth + j % kStripWidth];
  }
};

struct MaskedSumKernels {
  // Adds to each column's sum of values, sum of partners and count, and sets each row's count.
  void (*survey)(const GappedRows& source, double* sums, double* partner_sums, double* counts,
                 std::size_t* row_counts);
  // Writes row r of `packed` from row rows[r] less `shift`, with zero in the gaps, and its column
  // k from column order[k]. Sets the bits, in the source's order. `scratch` holds one row.
  void (*pack)(const GappedRows& source, const std::size_t* rows, std::size_t count,
               const double* shift, const std::size_t* order, double* scratch, Strips packed,
               std::uint64_t* masks);
  // Adds x(r, i) times row r of `strip` to row i of `sums`, for r < `rows` and `first` ≤ i < `end`.
  // Both `first` and the rows that `sums` has room for are multiples of kStripWidth.
  void (*add_products)(Strips x, const double* strip, std::size_t rows, std::size_t first,
                       std::size_t end, double* sums);
  // Adds to row v of `sums`, for v < `end`, the rows of `strip` that have variable v.
  void (*add_selected)(const double* strip, const std::uint64_t* masks, std::size_t words,
                       std::size_t variables, std::size_t end, double* sums);
  // Adds to counts[j], for j < `count`, the number of rows that have `mask` and variable j.
  void (*count_common)(const std::uint64_t* mask, const std::uint64_t* masks, std::size_t words,
                       std::size_t variables, std::size_t count, double* counts);

  static const MaskedSumKernels baseline, avx2, avx512;
};

}  // namespace obserr::internal
