// Finding the pairs of locations of a record that lie within some distance.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "kernels/dense.hpp"
#include "obserr/span.hpp"
#include "obserr/within_group.hpp"

namespace obserr::internal {

struct Neighbour {
  std::size_t row;
  double separation;
};

// The points are cut into slabs along their widest axis and sorted along the next widest, so that
// the neighbours of each lie in two short runs.
class Neighbours {
 public:
  // Only the listed rows of `coordinates` and `groups` take part.
  Neighbours(ConstMatrixView coordinates, Span<const std::int64_t> groups,
             Span<const std::size_t> rows, Distance distance, double reach);

  std::size_t size() const { return points_.size(); }
  std::size_t row(std::size_t point) const { return points_[point].row; }

  // The neighbours that come after this point, so that each pair is found once.
  void find_later(std::size_t point, std::vector<Neighbour>& found) const;

 private:
  struct Point {
    std::int64_t group;
    std::int64_t slab;
    double along;
    std::size_t row;
    bool operator<(const Point& other) const;
  };

  const double* position(std::size_t row) const { return &positions_[row * dimensions_]; }

  bool on_sphere_;
  std::size_t dimensions_;
  double reach_;
  std::vector<double> positions_;
  std::vector<Point> points_;
};

}  // namespace obserr::internal
