#include "kernels/panel.hpp"

#include "kernels/transpose.hpp"

// The sums live in registers only if the loops over them are unrolled.
#define UNROLLED _Pragma("GCC unroll 8")

namespace obserr::internal {
namespace {

// A block of kTile × kVectors sums fills three quarters of the registers.
constexpr std::size_t kTile = kWidth == 8 ? 8 : 4;
constexpr std::size_t kVectors = kWidth == 2 ? 2 : 3;
constexpr std::size_t kLanes = kVectors * kWidth;
using Sums = Vec[kTile][kVectors];

// The factor for x on its way in, and for the result on its way out.
template <class T>
[[gnu::always_inline]] inline void split(Scaling scaling, T sigma, T& before, T& after) {
  const T factor = scaling.inverse ? 1 / sigma : sigma;
  const T one = 1 + 0 * sigma;  // NaN where σ is
  before = scaling.before ? factor : one;
  after = scaling.after ? factor : one;
}

// Lanes past the last location repeat it, so that every load is valid.
std::size_t start_of(const PanelSource& source, std::size_t lane) {
  return source.locations[lane < source.count ? lane : source.count - 1] * source.variables;
}

// For locations with fewer variables than a vector holds.
std::uint32_t gather_narrow(const PanelSource& source, const double* x, const double* stddev,
                            Scaling scaling, bool keep_unused, double* panel, double* after) {
  std::uint32_t gaps = 0;
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    const std::size_t start = start_of(source, lane);
    for (std::size_t v = 0; v < source.variables; ++v) {
      double before = 0;
      split(scaling, stddev[start + v], before, after[lane * source.variables + v]);
      const double value = __builtin_isnan(before) ? 0 : x[start + v] * before;
      gaps |= static_cast<std::uint32_t>(__builtin_isnan(value) != 0) << lane;
      panel[source.row_of[v] * kLanes + lane] = keep_unused ? x[start + v] : value;
    }
  }
  return gaps;
}

// Where the square of vectors that covers variable v begins: the last overlaps the one before.
std::size_t square_at(std::size_t v, std::size_t n) { return v + kWidth <= n ? v : n - kWidth; }

std::uint32_t gather(const PanelSource& source, const double* x, const double* stddev,
                     Scaling scaling, bool keep_unused, double* panel, double* after) {
  const std::size_t n = source.variables;
  if (n < kWidth) return gather_narrow(source, x, stddev, scaling, keep_unused, panel, after);
  const std::uint32_t* const row_of = source.row_of;
  std::uint32_t gaps = 0;
  for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
    std::size_t start[kWidth];
    for (std::size_t i = 0; i < kWidth; ++i) start[i] = start_of(source, lane + i);
    Mask whole = ~Mask{};
    for (std::size_t next = 0; next < n; next += kWidth) {
      const std::size_t v = square_at(next, n);
      Vec square[kWidth];
      UNROLLED for (std::size_t i = 0; i < kWidth; ++i) {
        const Vec sigma = load(stddev + start[i] + v);
        const Vec value = load(x + start[i] + v);
        Vec in;
        Vec out;
        split(scaling, sigma, in, out);
        store(after + (lane + i) * n + v, out);
        square[i] = keep_unused ? value : (is_number(sigma) ? value * in : Vec{});
      }
      transpose(square);
      UNROLLED for (std::size_t i = 0; i < kWidth; ++i) {
        store(panel + row_of[v + i] * kLanes + lane, square[i]);
        whole = is_number(square[i]) ? whole : Mask{};
      }
    }
    for (std::size_t i = 0; i < kWidth; ++i) {
      gaps |= static_cast<std::uint32_t>(whole[i] == 0) << (lane + i);
    }
  }
  return gaps;
}

void scatter(const PanelSource& source, const double* panel, const double* after,
             std::uint32_t skip, double* out) {
  const std::size_t n = source.variables;
  const std::uint32_t* const row_of = source.row_of;
  skip |= ~std::uint32_t{0} << source.count;
  for (std::size_t lane = 0; lane < source.count; lane += kWidth) {
    double* to[kWidth];
    for (std::size_t i = 0; i < kWidth; ++i) {
      to[i] = (skip >> (lane + i) & 1) != 0 ? nullptr : out + start_of(source, lane + i);
      for (std::size_t v = 0; n < kWidth && to[i] != nullptr && v < n; ++v) {
        to[i][v] = panel[row_of[v] * kLanes + lane + i] * after[(lane + i) * n + v];
      }
    }
    for (std::size_t next = 0; n >= kWidth && next < n; next += kWidth) {
      const std::size_t v = square_at(next, n);
      Vec square[kWidth];
      UNROLLED for (std::size_t i = 0; i < kWidth; ++i) {
        square[i] = load(panel + row_of[v + i] * kLanes + lane);
      }
      transpose(square);
      UNROLLED for (std::size_t i = 0; i < kWidth; ++i) {
        if (to[i] != nullptr) store(to[i] + v, square[i] * load(after + (lane + i) * n + v));
      }
    }
  }
}

const double* tile_at(const double* tiles, std::size_t i, std::size_t j) {
  return tiles + (i * (i + 1) / 2 + j) * kTile * kTile;
}

template <bool kTransposed>
[[gnu::always_inline]] inline double element(const double* tile, std::size_t i, std::size_t j) {
  return kTransposed ? tile[i * kTile + j] : tile[j * kTile + i];
}

[[gnu::always_inline]] inline void load_block(const double* panel, std::size_t block, Sums& sums) {
  UNROLLED for (std::size_t i = 0; i < kTile; ++i) {
    UNROLLED for (std::size_t v = 0; v < kVectors; ++v) {
      sums[i][v] = load(panel + (block * kTile + i) * kLanes + v * kWidth);
    }
  }
}

[[gnu::always_inline]] inline void store_block(double* panel, std::size_t block, const Sums& sums) {
  UNROLLED for (std::size_t i = 0; i < kTile; ++i) {
    UNROLLED for (std::size_t v = 0; v < kVectors; ++v) {
      store(panel + (block * kTile + i) * kLanes + v * kWidth, sums[i][v]);
    }
  }
}

// sums ± the product of block row `block` of the matrix, from tile `first` to before `last`, with
// the panel. Above the diagonal the tiles are the transposes of those stored.
template <int kSign, bool kAbove>
[[gnu::always_inline]] inline void accumulate(const double* tiles, std::size_t block,
                                              std::size_t first, std::size_t last,
                                              const double* panel, Sums& sums, Lookahead& ahead) {
  // Beyond this many rows the matrix outgrows a core's own cache, and is fetched ahead of its use.
  constexpr std::size_t kCachedRows = 320;
  constexpr std::size_t kAhead = 256 / (kTile * kTile);
  const bool large = last * kTile > kCachedRows;
  for (std::size_t other = first; other < last; ++other) {
    const double* tile = kAbove ? tile_at(tiles, other, block) : tile_at(tiles, block, other);
    if (large && other + kAhead < last) {
      const double* later =
          kAbove ? tile_at(tiles, other + kAhead, block) : tile + kAhead * kTile * kTile;
      UNROLLED for (std::size_t i = 0; i < kTile * kTile; i += 8) __builtin_prefetch(later + i);
    }
    const double* rows = panel + other * kTile * kLanes;
    ahead.fetch<kTile / 2>();
#pragma GCC unroll 2
    for (std::size_t j = 0; j < kTile; ++j) {
      Vec x[kVectors];
      UNROLLED for (std::size_t v = 0; v < kVectors; ++v) {
        x[v] = load(rows + j * kLanes + v * kWidth);
      }
      UNROLLED for (std::size_t i = 0; i < kTile; ++i) {
        const double a = element<kAbove>(tile, i, j);
        UNROLLED for (std::size_t v = 0; v < kVectors; ++v) {
          sums[i][v] = kSign > 0 ? sums[i][v] + a * x[v] : sums[i][v] - a * x[v];
        }
      }
    }
  }
}

// Position k of a substitution, which runs upwards for a transposed factor.
template <bool kTransposed>
constexpr std::size_t nth(std::size_t k, std::size_t count) {
  return kTransposed ? count - 1 - k : k;
}

template <bool kTransposed>
void solve(const double* tiles, std::size_t rows, const double* in, double* out, Lookahead& ahead) {
  const std::size_t blocks = rows / kTile;
  for (std::size_t step = 0; step < blocks; ++step) {
    const std::size_t block = nth<kTransposed>(step, blocks);
    Sums sums;
    load_block(in, block, sums);
    accumulate<-1, kTransposed>(tiles, block, kTransposed ? block + 1 : 0,
                                kTransposed ? blocks : block, out, sums, ahead);
    const double* corner = tile_at(tiles, block, block);
    UNROLLED for (std::size_t k = 0; k < kTile; ++k) {
      const std::size_t j = nth<kTransposed>(k, kTile);
      UNROLLED for (Vec& sum : sums[j]) sum *= element<false>(corner, j, j);
      UNROLLED for (std::size_t later = k + 1; later < kTile; ++later) {
        const std::size_t i = nth<kTransposed>(later, kTile);
        UNROLLED for (std::size_t v = 0; v < kVectors; ++v) {
          sums[i][v] -= element<kTransposed>(corner, i, j) * sums[j][v];
        }
      }
    }
    store_block(out, block, sums);
  }
}

// Runs in the opposite order to solve(), so that each row is read before it is replaced.
template <bool kTransposed>
void multiply(const double* tiles, std::size_t rows, const double* in, double* out,
              Lookahead& ahead) {
  const std::size_t blocks = rows / kTile;
  for (std::size_t step = 0; step < blocks; ++step) {
    const std::size_t block = nth<!kTransposed>(step, blocks);
    Sums sums;
    load_block(in, block, sums);
    const double* corner = tile_at(tiles, block, block);
    UNROLLED for (std::size_t k = 0; k < kTile; ++k) {
      const std::size_t i = nth<!kTransposed>(k, kTile);
      const double diagonal = 1 / element<false>(corner, i, i);
      UNROLLED for (Vec& sum : sums[i]) sum *= diagonal;
      UNROLLED for (std::size_t later = k + 1; later < kTile; ++later) {
        const std::size_t j = nth<!kTransposed>(later, kTile);
        UNROLLED for (std::size_t v = 0; v < kVectors; ++v) {
          sums[i][v] += element<kTransposed>(corner, i, j) * sums[j][v];
        }
      }
    }
    accumulate<1, kTransposed>(tiles, block, kTransposed ? block + 1 : 0,
                               kTransposed ? blocks : block, in, sums, ahead);
    store_block(out, block, sums);
  }
}

void multiply_symmetric(const double* tiles, std::size_t rows, const double* in, double* out,
                        Lookahead& ahead) {
  const std::size_t blocks = rows / kTile;
  for (std::size_t block = 0; block < blocks; ++block) {
    Sums sums = {};
    accumulate<1, false>(tiles, block, 0, block + 1, in, sums, ahead);
    accumulate<1, true>(tiles, block, block + 1, blocks, in, sums, ahead);
    store_block(out, block, sums);
  }
}

}  // namespace

const PanelKernels PanelKernels::OBSERR_ISA = {
    kLanes,
    kTile,
    internal::gather,
    internal::scatter,
    internal::solve<false>,
    internal::solve<true>,
    internal::multiply<false>,
    internal::multiply<true>,
    internal::multiply_symmetric,
};

}  // namespace obserr::internal
