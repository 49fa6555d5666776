// The widest vector of doubles of the instruction set being compiled. For kernel files only.
#pragma once

#include <cstddef>

namespace obserr::internal {
inline namespace OBSERR_ISA {

#if defined(__AVX512F__)
inline constexpr std::size_t kWidth = 8;
#elif defined(__AVX2__)
inline constexpr std::size_t kWidth = 4;
#else
inline constexpr std::size_t kWidth = 2;
#endif

using Vec = double __attribute__((vector_size(kWidth * sizeof(double))));
// What comparing two Vec gives: all ones or zero in each lane.
using Mask = decltype(Vec{} < Vec{});

inline Vec load(const double* from) {
  Vec v;
  __builtin_memcpy(&v, from, sizeof v);
  return v;
}

inline void store(double* to, Vec v) { __builtin_memcpy(to, &v, sizeof v); }

inline double sum_lanes(Vec v) {
#pragma GCC unroll 3
  for (std::size_t half = kWidth / 2; half > 0; half /= 2) {
    for (std::size_t i = 0; i < half; ++i) v[i] += v[i + half];
  }
  return v[0];
}

// NOLINTNEXTLINE(misc-redundant-expression): only NaN differs from itself.
inline Mask is_number(Vec v) { return v == v; }

// Asks for the cache line at `address` to be brought into the second-level cache.
inline void prefetch(const void* address) { __builtin_prefetch(address, 0, 2); }

}  // namespace OBSERR_ISA
}  // namespace obserr::internal
