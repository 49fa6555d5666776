// The matrix U of a low-rank model, and sums over its rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "support/check.hpp"
#include "support/linalg.hpp"
#include "support/parallel.hpp"

namespace obserr::internal {

// Rows of U that are worked on at a time.
inline constexpr std::size_t kChunk = 256;

struct Modes {
  std::size_t rank = 0;
  Buffer values;                        // zero in the rows that had a missing value
  std::vector<std::size_t> incomplete;  // those rows
  std::vector<double> variances;        // the diagonal of U Uᵀ

  Modes(Span<const double> modes, std::size_t rows, double missing)
      : rank(rows == 0 ? 0 : modes.size() / rows) {
    require(rank * rows == modes.size(), "U has ", modes.size(),
            " values; it must have a row for each of the ", rows, " entries");
    values.assign(modes.begin(), modes.end());
    variances.resize(rows);
    for (std::size_t i = 0; i < rows; ++i) {
      double* row = values.data() + i * rank;
      for (std::size_t j = 0; j < rank; ++j) {
        require(!std::isinf(row[j]), "U[", i, ", ", j, "] is ", row[j], "; it must be finite");
        variances[i] += row[j] == missing ? kNaN : row[j] * row[j];
      }
      if (!std::isnan(variances[i])) continue;
      std::fill_n(row, rank, 0.0);
      incomplete.push_back(i);
    }
  }

  ConstMatrixView rows(std::size_t first, std::size_t count) const {
    return {values.data() + first * rank, count, rank};
  }

  void require_complete(Span<const double> stddev) const {
    for (const std::size_t i : incomplete) {
      require(std::isnan(stddev[i]), "row ", i,
              " of U has a missing value but is used; make its stddev missing too");
    }
  }
};

// The sum of what add(first, scratch, sum) adds for each chunk of n rows. `scratch` has
// `width` values for each row.
template <class Add>
Matrix sum_over_chunks(std::size_t n, std::size_t width, const Matrix& zero, const Add& add) {
  const std::size_t grain = std::max(16 * kChunk, n / 64 + 1);
  std::vector<Matrix> sums((n + grain - 1) / grain, zero);
  parallel_ranges(n, grain, [&](std::size_t begin, std::size_t end) {
    Matrix scratch(std::min(kChunk, n), width);
    for (std::size_t first = begin; first < end; first += kChunk) {
      const std::size_t count = std::min(kChunk, end - first);
      add(first, MatrixView(scratch.data(), count, width), sums[begin / grain]);
    }
  });
  Matrix total = zero;
  for (const Matrix& sum : sums) {
    for (std::size_t i = 0; i < total.size(); ++i) total.data()[i] += sum.data()[i];
  }
  return total;
}

}  // namespace obserr::internal
