#pragma once

#include <cstdint>
#include <vector>

#include "within_group/geometry.hpp"

namespace obserr::internal {

// Consecutive rows that are eliminated together, as one dense block.
struct Front {
  std::size_t first = 0;
  std::size_t count = 0;
  // How many of the fronts before it pass their Schur complement to it: the latest not yet taken.
  std::size_t children = 0;
  // The later rows that have entries in these columns of the factor, rising.
  std::vector<std::uint32_t> boundary;
};

// An order of elimination with little fill, by nested dissection: cut the points in two across
// their widest axis, order each half in the same way, and put last the points that join them.
struct Dissection {
  // One dense front.
  explicit Dissection(std::size_t size);
  // `graph` is symmetric. Row i of the result is the point order[i].
  Dissection(const Matrix& points, const Graph& graph, std::vector<std::uint32_t>& order);

  double factor_bytes() const;
  // What factorising needs for a while on top of that.
  double working_bytes() const;

  std::vector<Front> fronts;
  // For each row, its later neighbours. Not filled in for a dense block.
  Graph later;
  bool dense;
};

}  // namespace obserr::internal
