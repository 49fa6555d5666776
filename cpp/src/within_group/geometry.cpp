#include "within_group/geometry.hpp"

#include <algorithm>
#include <numeric>

#include "support/parallel.hpp"

namespace obserr::internal {
namespace {

// A cell's number holds its place along each axis in this many bits.
constexpr int kBits = 21;
constexpr double kMostCells = 1 << (kBits - 1);

}  // namespace

std::vector<Axis> axes_by_width(const Matrix& positions, Span<const std::uint32_t> rows) {
  std::vector<Axis> axes;
  for (std::size_t k = 0; k < positions.cols(); ++k) {
    const auto [low, high] = std::minmax_element(rows.begin(), rows.end(), [&](auto a, auto b) {
      return positions(a, k) < positions(b, k);
    });
    axes.push_back({k, positions(*low, k), positions(*high, k)});
  }
  std::sort(axes.begin(), axes.end(), [](const Axis& a, const Axis& b) {
    return std::pair(a.low - a.high, a.index) < std::pair(b.low - b.high, b.index);
  });
  return axes;
}

NeighbourGrid::NeighbourGrid(const Matrix& points, double reach) : points_(points), reach_(reach) {
  std::vector<std::uint32_t> all(points.rows());
  std::iota(all.begin(), all.end(), 0);
  axes_ = axes_by_width(points, all);
  axes_.resize(std::min<std::size_t>(axes_.size(), 3));
  side_ = std::max(reach * (1 + 1e-6), (axes_[0].high - axes_[0].low) / kMostCells);
  for (const std::uint32_t point : all) by_cell_.emplace_back(cell_of(point), point);
  std::sort(by_cell_.begin(), by_cell_.end());
}

std::uint64_t NeighbourGrid::cell_of(std::size_t point) const {
  std::uint64_t cell = 0;
  for (std::size_t k = 0; k < 3; ++k) {
    const double along = k < axes_.size() ? points_(point, axes_[k].index) - axes_[k].low : 0;
    // From 1, so that the cell before the first has a number too.
    cell |= (1 + static_cast<std::uint64_t>(along > 0 ? along / side_ : 0)) << (kBits * k);
  }
  return cell;
}

void NeighbourGrid::add_neighbours(std::size_t point, std::vector<std::uint32_t>& found) const {
  constexpr std::uint64_t kSecond = std::uint64_t{1} << kBits;
  constexpr std::uint64_t kThird = kSecond << kBits;
  const std::uint64_t corner = cell_of(point) - 1 - kSecond - kThird;
  for (std::uint64_t line = 0; line < 9; ++line) {
    // Three cells in a row along the first axis are neighbours in the sorted list.
    const std::uint64_t first = corner + line % 3 * kSecond + line / 3 * kThird;
    auto other = std::lower_bound(by_cell_.begin(), by_cell_.end(), std::pair(first, 0U));
    for (; other != by_cell_.end() && other->first <= first + 2; ++other) {
      double squared = 0;
      for (std::size_t k = 0; k < points_.cols(); ++k) {
        const double step = points_(point, k) - points_(other->second, k);
        squared += step * step;
      }
      if (squared <= reach_ * reach_ && other->second != point) found.push_back(other->second);
    }
  }
}

double NeighbourGrid::mean_neighbours() const {
  const std::size_t samples = std::min<std::size_t>(points_.rows(), 128);
  std::vector<std::uint32_t> found;
  double total = 0;
  for (std::size_t i = 0; i < samples; ++i) {
    found.clear();
    add_neighbours(i * points_.rows() / samples, found);
    total += static_cast<double>(found.size());
    check_interrupt();
  }
  return total / static_cast<double>(samples);
}

Graph NeighbourGrid::graph() const {
  Graph graph;
  for (std::size_t point = 0; point < points_.rows(); ++point) {
    add_neighbours(point, graph.others);
    graph.starts.push_back(graph.others.size());
    check_interrupt();
  }
  return graph;
}

}  // namespace obserr::internal
