#pragma once

#include <cstddef>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace obserr::internal {

// The rows of a table, classed by their bytes. Classes are numbered by first appearance.
struct DistinctRows {
  template <class T>
  DistinctRows(const T* table, std::size_t rows, std::size_t width) : class_of(rows) {
    std::unordered_map<std::string_view, std::size_t> seen;
    for (std::size_t row = 0; row < rows; ++row) {
      const std::string_view bytes(reinterpret_cast<const char*>(table + row * width),
                                   width * sizeof(T));
      const auto [found, is_new] = seen.try_emplace(bytes, first.size());
      if (is_new) {
        first.push_back(row);
        count.push_back(0);
      }
      class_of[row] = found->second;
      ++count[found->second];
    }
  }

  std::size_t size() const { return first.size(); }

  std::vector<std::size_t> class_of;  // by row
  std::vector<std::size_t> first;     // by class: its first row
  std::vector<std::size_t> count;     // by class: how many rows it has
};

}  // namespace obserr::internal
