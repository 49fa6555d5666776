#include "kernels/masked_sums.hpp"

#include "kernels/simd.hpp"

namespace obserr::internal {
namespace {

// Without branches, so that the loops over it are vectorised.
std::uint64_t present(double value, double partner, double missing) {
  return std::uint64_t{__builtin_fabs(value) < kLeastFillValue} & std::uint64_t{value != missing} &
         std::uint64_t{__builtin_fabs(partner) < kLeastFillValue} &
         std::uint64_t{partner != missing};
}

double kept_if(std::uint64_t keep, double value) {
  std::uint64_t bits = 0;
  __builtin_memcpy(&bits, &value, sizeof bits);
  bits &= 0 - keep;
  __builtin_memcpy(&value, &bits, sizeof bits);
  return value;
}

void survey(const GappedRows& source, double* __restrict sums, double* __restrict partner_sums,
            double* __restrict counts, std::size_t* row_counts) {
  const double missing = source.missing;
  const std::size_t variables = source.values.cols;
  for (std::size_t r = 0; r < source.values.rows; ++r) {
    const double* values = source.values.row(r);
    const double* partner = source.partner.row(r);
    std::uint64_t found = 0;
    for (std::size_t v = 0; v < variables; ++v) {
      const std::uint64_t here = present(values[v], partner[v], missing);
      sums[v] += kept_if(here, values[v]);
      partner_sums[v] += kept_if(here, partner[v]);
      counts[v] += kept_if(here, 1);
      found += here;
    }
    row_counts[r] = found;
  }
}

void pack(const GappedRows& source, const std::size_t* rows, std::size_t count, const double* shift,
          const std::size_t* order, double* __restrict scratch, Strips packed,
          std::uint64_t* masks) {
  const double missing = source.missing;
  const std::size_t variables = source.values.cols;
  for (std::size_t r = 0; r < count; ++r) {
    const double* values = source.values.row(rows[r]);
    const double* partner = source.partner.row(rows[r]);
    std::uint64_t* __restrict word = masks + r / kRowsPerWord * variables;
    const std::uint64_t bit = std::uint64_t{1} << (r % kRowsPerWord);
    for (std::size_t v = 0; v < variables; ++v) {
      const std::uint64_t here = present(values[v], partner[v], missing);
      scratch[v] = kept_if(here, values[v] - shift[v]);
      word[v] |= bit & (0 - here);
    }
    // The rows are out of order, so the processor cannot foresee the next.
    const std::size_t next = rows[r + 1 < count ? r + 1 : r];
    std::size_t k = 0;
    for (; k + kStripWidth <= variables; k += kStripWidth) {
      for (std::size_t j = k; j < k + kStripWidth; j += 8) {
        prefetch(source.values.row(next) + j);
        prefetch(source.partner.row(next) + j);
      }
      double* __restrict out = &packed(r, k);
      for (std::size_t j = 0; j < kStripWidth; ++j) out[j] = scratch[order[k + j]];
    }
    for (; k < variables; ++k) packed(r, k) = scratch[order[k]];
  }
}

constexpr std::size_t kVectors = kStripWidth / kWidth;
// As many rows of sums as the registers hold.
constexpr std::size_t kTileRows = kWidth == 8 ? 8 : kWidth / 2;

void add_products(Strips x, const double* strip, std::size_t rows, std::size_t first,
                  std::size_t end, double* sums) {
  for (std::size_t i = first; i < end; i += kTileRows) {
    double* out = sums + i * kStripWidth;
    for (std::size_t k = 0; k < kTileRows * kStripWidth; k += 8) prefetch(out + k);
    const double* factors = &x(0, i);
    Vec tile[kTileRows][kVectors] = {};
    for (std::size_t at = 0; at < rows * kStripWidth; at += kStripWidth) {
#pragma GCC unroll 8
      for (std::size_t t = 0; t < kTileRows; ++t) {
#pragma GCC unroll 8
        for (std::size_t k = 0; k < kVectors; ++k) {
          tile[t][k] += factors[at + t] * load(strip + at + k * kWidth);
        }
      }
    }
#pragma GCC unroll 16
    for (std::size_t k = 0; k < kTileRows * kVectors; ++k) {
      store(out + k * kWidth, load(out + k * kWidth) + tile[k / kVectors][k % kVectors]);
    }
  }
}

// The method of the Four Russians: with the 16 sums of the subsets of four rows in a table, one
// addition does the work of four multiply-adds, whatever the mask.
constexpr std::size_t kTables = 8;
constexpr std::size_t kRowsPerPass = 4 * kTables;
using Table = Vec[16][kVectors];

void fill_table(const double* rows, Table& table) {
  for (std::size_t k = 0; k < kVectors; ++k) table[0][k] = Vec{};
  for (std::size_t r = 0; r < 4; ++r) {
    const std::size_t half = std::size_t{1} << r;
    for (std::size_t k = 0; k < kVectors; ++k) {
      const Vec row = load(rows + r * kStripWidth + k * kWidth);
      for (std::size_t subset = 0; subset < half; ++subset) {
        table[half + subset][k] = table[subset][k] + row;
      }
    }
  }
}

void add_selected(const double* strip, const std::uint64_t* masks, std::size_t words,
                  std::size_t variables, std::size_t end, double* sums) {
  alignas(64) Table tables[kTables];
  for (std::size_t first = 0; first < words * kRowsPerWord; first += kRowsPerPass) {
    for (std::size_t t = 0; t < kTables; ++t) {
      fill_table(strip + (first + 4 * t) * kStripWidth, tables[t]);
    }
    const std::uint64_t* word = masks + first / kRowsPerWord * variables;
    // Neighbours often have the same bits, and then the same sum.
    std::uint32_t summed = 0;
    Vec total[kVectors] = {};
    for (std::size_t v = 0; v < end; ++v) {
      const auto bits = static_cast<std::uint32_t>(word[v] >> (first % kRowsPerWord));
      if (bits != summed) {
        summed = bits;
        for (std::size_t k = 0; k < kVectors; ++k) total[k] = tables[0][bits & 15][k];
#pragma GCC unroll 8
        for (std::size_t t = 1; t < kTables; ++t) {
          const Vec* subset = tables[t][(bits >> (4 * t)) & 15];
          for (std::size_t k = 0; k < kVectors; ++k) total[k] += subset[k];
        }
      }
      double* out = sums + v * kStripWidth;
      for (std::size_t k = 0; k < kVectors; ++k) {
        store(out + k * kWidth, load(out + k * kWidth) + total[k]);
      }
    }
  }
}

void count_common(const std::uint64_t* mask, const std::uint64_t* masks, std::size_t words,
                  std::size_t variables, std::size_t count, double* counts) {
  for (std::size_t j = 0; j < count; ++j) {
    int common = 0;
#pragma GCC unroll 8
    for (std::size_t w = 0; w < words; ++w) {
      common += __builtin_popcountll(mask[w * variables] & masks[w * variables + j]);
    }
    counts[j] += common;
  }
}

}  // namespace

const MaskedSumKernels MaskedSumKernels::OBSERR_ISA = {
    internal::survey, internal::pack, internal::add_products, internal::add_selected,
    internal::count_common};

}  // namespace obserr::internal
