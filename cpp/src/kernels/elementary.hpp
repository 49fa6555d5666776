// exp and cos on vectors, to rounding error. For kernel files only.
#pragma once

#include "kernels/simd.hpp"

namespace obserr::internal {
inline namespace OBSERR_ISA {

inline Vec splat(double value) { return Vec{} + value; }
inline Vec larger(Vec a, Vec b) { return a > b ? a : b; }
inline Vec magnitude(Vec v) { return larger(v, -v); }

// The sum of xⁿ / (step n)! for n from 0 to `degree`.
template <int step, int degree>
Vec taylor_series(Vec x) {
  struct Coefficients {
    double of[degree + 1] = {1};
    constexpr Coefficients() {
      double factorial = 1;
      for (int n = 1; n <= step * degree; ++n) {
        factorial *= n;
        if (n % step == 0) of[n / step] = 1 / factorial;
      }
    }
  };
  constexpr Coefficients coefficients;
  Vec sum = splat(coefficients.of[degree]);
#pragma GCC unroll 16
  for (int n = degree - 1; n >= 0; --n) sum = sum * x + coefficients.of[n];
  return sum;
}

// exp(x) = 2ᵏ exp(r), with k whole and |r| ≤ ln(2) / 2. x is first clamped to ±700.
inline Vec exponential(Vec x) {
  constexpr double kLog2E = 1.4426950408889634;
  constexpr double kLn2High = 0x1.62e42feep-1, kLn2Low = 0x1.a39ef35793c76p-33;
  // Adding this rounds to a whole number, and leaves k's biased exponent in the lowest bits.
  constexpr double kRound = 0x1.8p52 + 1023;
  using Bits = unsigned long long __attribute__((vector_size(sizeof(Vec))));
  x = -larger(-larger(x, splat(-700)), splat(-700));
  const Vec shifted = x * kLog2E + kRound;
  const Vec k = shifted - kRound;
  const Vec power = reinterpret_cast<Vec>(reinterpret_cast<Bits>(shifted) << 52);
  return power * taylor_series<1, 13>(x - k * kLn2High - k * kLn2Low);
}

// The cosine of an angle from −90° to 90°.
inline Vec cosine_of_latitude(Vec degrees) {
  const Vec radians = degrees * 0.017453292519943295;
  return taylor_series<2, 10>(-radians * radians);
}

}  // namespace OBSERR_ISA
}  // namespace obserr::internal
