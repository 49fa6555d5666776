#pragma once

#include <cstddef>

namespace obserr::internal {

// Memory that will be needed next. A kernel that computes on cached data fetches it bit by bit as
// it goes, so that waiting for memory and computing overlap.
struct Lookahead {
  struct Range {
    const char* begin;
    const char* end;
  };
  Range* next = nullptr;
  Range* last = nullptr;

  template <std::size_t kLines>
  [[gnu::always_inline]] void fetch() {
    if (next == last) return;
    for (std::size_t i = 0; i < kLines; ++i) __builtin_prefetch(next->begin + 64 * i, 0, 2);
    next->begin += 64 * kLines;
    if (next->begin >= next->end) ++next;
  }

  // The caller provides room for the ranges at `last`.
  template <class T>
  void add(const T* values, std::size_t count) {
    const auto* begin = reinterpret_cast<const char*>(values);
    if (count > 0) *last++ = {begin, begin + count * sizeof(T)};
  }
};

}  // namespace obserr::internal
