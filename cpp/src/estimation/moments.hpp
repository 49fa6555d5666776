// The moments of one chunk of rows, and how chunks are shared among threads.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "kernels/masked_sums.hpp"
#include "obserr/estimation.hpp"
#include "obserr/runtime.hpp"
#include "support/parallel.hpp"

namespace obserr::internal {

inline constexpr std::size_t kRowsPerChunk = 16384;

inline bool is_present(double value, double missing) {
  return std::abs(value) < kLeastFillValue && value != missing;
}

// The number of locations in arrays of this length. Throws if they do not fit together.
std::size_t count_locations(std::size_t x_size, std::size_t y_size, std::size_t variables);

enum class Gaps {
  kShared,    // an entry counts only if x and y both have it
  kSeparate,  // x and y belong to different locations
};

Moments chunk_moments(ConstMatrixView x, ConstMatrixView y, Gaps gaps, double missing);

// Calls keep(make(0)), keep(make(1)) and so on, in that order, while making several at a time:
// one for each thread, unless tasks of `bytes` each would then take too much memory.
template <class Make, class Keep>
void make_in_order(std::size_t count, std::size_t bytes, const Make& make, const Keep& keep) {
  constexpr std::size_t kBudget = std::size_t{1} << 30;
  const auto width = std::clamp<std::size_t>(kBudget / (bytes + 1), 1, num_threads());
  for (std::size_t first = 0; first < count; first += width) {
    std::vector<std::optional<decltype(make(first))>> made(std::min(width, count - first));
    if (made.size() == 1) {
      made[0] = make(first);  // leaves the threads to the loops within
    } else {
      parallel_for(made.size(), [&](std::size_t k) { made[k] = make(first + k); });
    }
    for (const auto& part : made) {
      if (part) keep(*part);
    }
  }
}

}  // namespace obserr::internal
