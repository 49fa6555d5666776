// The loop of a GNSS-RO formula over its observations. For kernel files only.
#pragma once

#include "kernels/elementary.hpp"
#include "kernels/occultation.hpp"

namespace obserr::internal {
inline namespace OBSERR_ISA {

inline constexpr double kMissing = __builtin_nan("");

inline Vec load_part(const double* from, std::size_t count) {
  Vec v{};
  __builtin_memcpy(&v, from, count * sizeof(double));
  return v;
}

// out[i] = formula(inputs[i]...), or NaN where an input is missing.
template <class Formula, class... Inputs>
void evaluate(std::size_t count, double* out, Formula formula, Inputs... inputs) {
  const auto checked = [formula](auto... values) {
    const Mask present = (... & (magnitude(values) < kMissingMagnitude));
    return present ? formula(values...) : splat(kMissing);
  };
  std::size_t i = 0;
  for (; i + kWidth <= count; i += kWidth) store(out + i, checked(load(inputs + i)...));
  if (i < count) {
    const Vec rest = checked(load_part(inputs + i, count - i)...);
    __builtin_memcpy(out + i, &rest, (count - i) * sizeof(double));
  }
}

}  // namespace OBSERR_ISA
}  // namespace obserr::internal
