#include "estimation/neighbours.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

#include "support/check.hpp"
#include "support/sphere.hpp"

namespace obserr::internal {
namespace {

// Searches reach this much farther, so that rounding loses no pair.
constexpr double kMargin = 1.001;
constexpr double kMostSlabs = 1e9;

}  // namespace

bool Neighbours::Point::operator<(const Point& other) const {
  return std::tie(group, slab, along, row) <
         std::tie(other.group, other.slab, other.along, other.row);
}

Neighbours::Neighbours(ConstMatrixView coordinates, Span<const std::int64_t> groups,
                       Span<const std::size_t> rows, Distance distance, double reach)
    : on_sphere_(distance == Distance::kHaversine),
      dimensions_(on_sphere_ ? 3 : coordinates.cols),
      reach_(reach),
      positions_(coordinates.rows * dimensions_) {
  std::vector<double> low(dimensions_, kInfinity);
  std::vector<double> high(dimensions_, -kInfinity);
  for (const std::size_t row : rows) {
    const double* given = coordinates.row(row);
    double* place = &positions_[row * dimensions_];
    if (on_sphere_) {
      require(std::abs(given[0]) <= 90, "the latitude of location ", row, " is ", given[0],
              "; it must be from -90 to 90");
      std::copy_n(earth_position(given[0], given[1]).begin(), 3, place);
    } else {
      std::copy_n(given, dimensions_, place);
    }
    for (std::size_t k = 0; k < dimensions_; ++k) {
      low[k] = std::min(low[k], place[k]);
      high[k] = std::max(high[k], place[k]);
    }
  }
  std::vector<std::size_t> axes(dimensions_);
  std::iota(axes.begin(), axes.end(), 0);
  std::stable_sort(axes.begin(), axes.end(), [&](std::size_t a, std::size_t b) {
    return high[a] - low[a] > high[b] - low[b];
  });
  const std::size_t across = axes[0];
  const std::size_t along = axes[dimensions_ > 1 ? 1 : 0];
  const double width = std::max(reach * kMargin, (high[across] - low[across]) / kMostSlabs);
  points_.reserve(rows.size());
  for (const std::size_t row : rows) {
    const auto slab = static_cast<std::int64_t>((position(row)[across] - low[across]) / width);
    points_.push_back({groups[row], slab, position(row)[along], row});
  }
  std::sort(points_.begin(), points_.end());
}

void Neighbours::find_later(std::size_t point, std::vector<Neighbour>& found) const {
  found.clear();
  const Point& from = points_[point];
  const double* a = position(from.row);
  const double wide = reach_ * kMargin;
  const auto scan = [&](auto next, std::int64_t slab) {
    for (; next != points_.end() && next->group == from.group && next->slab == slab &&
           next->along <= from.along + wide;
         ++next) {
      const double* b = position(next->row);
      double square = 0;
      for (std::size_t k = 0; k < dimensions_; ++k) square += (a[k] - b[k]) * (a[k] - b[k]);
      if (square > wide * wide) continue;  // a chord is no longer than its arc
      const double separation = on_sphere_ ? arc_length(a, b) : std::sqrt(square);
      if (separation <= reach_) found.push_back({next->row, separation});
    }
  };
  const auto after = points_.begin() + static_cast<std::ptrdiff_t>(point) + 1;
  scan(after, from.slab);
  const Point corner{from.group, from.slab + 1, from.along - wide, 0};
  scan(std::lower_bound(after, points_.end(), corner), corner.slab);
}

}  // namespace obserr::internal
