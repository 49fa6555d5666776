// Transposing a square of vectors in registers. For kernel files only.
#pragma once

#include <utility>

#include "kernels/simd.hpp"

namespace obserr::internal {
inline namespace OBSERR_ISA {

template <std::size_t... kPicks>
[[gnu::always_inline]] inline Vec shuffle(Vec a, Vec b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, kPicks...);
#else
  return __builtin_shuffle(a, b, Mask{kPicks...});
#endif
}

// Exchanges the odd runs of kRun lanes in a with the even ones in b.
template <std::size_t kRun, std::size_t... kLane>
[[gnu::always_inline]] inline void exchange(Vec& a, Vec& b, std::index_sequence<kLane...> /*all*/) {
  const Vec even = shuffle<((kLane & kRun) != 0 ? kWidth + kLane - kRun : kLane)...>(a, b);
  b = shuffle<((kLane & kRun) != 0 ? kWidth + kLane : kLane + kRun)...>(a, b);
  a = even;
}

template <std::size_t kRun = 1>
[[gnu::always_inline]] inline void transpose(Vec (&v)[kWidth]) {
  if constexpr (kRun < kWidth) {
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kWidth; ++i) {
      if ((i & kRun) == 0) exchange<kRun>(v[i], v[i | kRun], std::make_index_sequence<kWidth>());
    }
    transpose<2 * kRun>(v);
  }
}

}  // namespace OBSERR_ISA
}  // namespace obserr::internal
