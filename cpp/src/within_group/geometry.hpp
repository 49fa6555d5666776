#pragma once

#include <cstdint>
#include <vector>

#include "obserr/span.hpp"
#include "support/linalg.hpp"

namespace obserr::internal {

struct Axis {
  std::size_t index;
  double low;
  double high;
};

// The box around some rows of `positions`, its widest side first. `rows` is not empty.
std::vector<Axis> axes_by_width(const Matrix& positions, Span<const std::uint32_t> rows);

// For each point, a list of others.
struct Graph {
  std::vector<std::size_t> starts{0};
  std::vector<std::uint32_t> others;

  Span<const std::uint32_t> operator[](std::size_t i) const {
    return {others.data() + starts[i], starts[i + 1] - starts[i]};
  }
};

// Finds the points within a distance of one another without testing all pairs, by sorting them
// into cells of that size along the three widest axes.
class NeighbourGrid {
 public:
  NeighbourGrid(const Matrix& points, double reach);

  // From a sample of the points.
  double mean_neighbours() const;
  Graph graph() const;

 private:
  std::uint64_t cell_of(std::size_t point) const;
  void add_neighbours(std::size_t point, std::vector<std::uint32_t>& found) const;

  const Matrix& points_;
  double reach_;
  std::vector<Axis> axes_;
  double side_;
  std::vector<std::pair<std::uint64_t, std::uint32_t>> by_cell_;
};

}  // namespace obserr::internal
