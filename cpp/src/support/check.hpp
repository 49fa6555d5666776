// Building error messages, and refusing work that cannot fit in memory.
#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <string_view>
#include <type_traits>

#include "obserr/error.hpp"

namespace obserr::internal {

inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// A number with up to `digits` significant digits.
std::string number(double value, int digits = 9);

template <class T>
std::string piece(const T& value) {
  if constexpr (std::is_floating_point_v<T>) {
    return number(value);
  } else if constexpr (std::is_integral_v<T>) {
    return std::to_string(value);
  } else {
    return std::string(value);
  }
}

// Joins text and numbers.
template <class... Pieces>
std::string text(const Pieces&... pieces) {
  std::string joined;
  ((joined += piece(pieces)), ...);
  return joined;
}

// Throws Error(text(pieces...)) unless the condition holds.
template <class... Pieces>
void require(bool condition, const Pieces&... pieces) {
  if (!condition) throw Error(text(pieces...));
}

// Throws an Error that starts with `what` if the process could never hold this many bytes.
void require_memory(double bytes, std::string_view what);

}  // namespace obserr::internal
