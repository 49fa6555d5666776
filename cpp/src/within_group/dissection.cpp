#include "within_group/dissection.hpp"

#include <algorithm>
#include <numeric>

#include "support/parallel.hpp"

namespace obserr::internal {
namespace {

constexpr std::size_t kLargestLeaf = 48;

// Rearranges `order` in place, and lists the fronts with children before parents.
class Cutter {
 public:
  Cutter(const Matrix& points, const Graph& graph, std::vector<std::uint32_t>& order,
         std::vector<Front>& fronts)
      : points_(points), graph_(graph), order_(order), fronts_(fronts), side_(order.size()) {}

  void cut(std::size_t first, std::size_t count) {
    check_interrupt();
    std::uint32_t* const begin = order_.data() + first;
    std::uint32_t* const end = begin + count;
    if (count <= kLargestLeaf) {
      std::sort(begin, end);
      fronts_.push_back({first, count, 0, {}});
      return;
    }
    const std::size_t axis = axes_by_width(points_, {begin, count}).front().index;
    std::sort(begin, end, [&](std::uint32_t a, std::uint32_t b) {
      return std::pair(points_(a, axis), a) < std::pair(points_(b, axis), b);
    });
    std::uint32_t* const middle = begin + count / 2;
    const std::size_t right = ++sides_;
    std::for_each(middle, end, [&](std::uint32_t point) { side_[point] = right; });
    std::uint32_t* const joining = std::stable_partition(begin, middle, [&](std::uint32_t point) {
      return std::none_of(graph_[point].begin(), graph_[point].end(),
                          [&](std::uint32_t other) { return side_[other] == right; });
    });
    std::rotate(joining, middle, end);
    const std::size_t left_count = joining - begin;
    const std::size_t right_count = end - middle;
    const std::size_t joining_count = middle - joining;
    if (left_count > 0) cut(first, left_count);
    cut(first + left_count, right_count);
    fronts_.push_back({first + count - joining_count, joining_count, left_count > 0 ? 2U : 1U, {}});
  }

 private:
  const Matrix& points_;
  const Graph& graph_;
  std::vector<std::uint32_t>& order_;
  std::vector<Front>& fronts_;
  std::vector<std::size_t> side_;  // by point: the latest right half that it fell in
  std::size_t sides_ = 0;
};

Graph later_neighbours(const Graph& graph, const std::vector<std::uint32_t>& order) {
  std::vector<std::uint32_t> row_of(order.size());
  for (std::uint32_t row = 0; row < order.size(); ++row) row_of[order[row]] = row;
  Graph later;
  later.others.reserve(graph.others.size() / 2);
  for (std::size_t row = 0; row < order.size(); ++row) {
    for (const std::uint32_t other : graph[order[row]]) {
      if (row_of[other] > row) later.others.push_back(row_of[other]);
    }
    later.starts.push_back(later.others.size());
  }
  return later;
}

void find_boundaries(const Graph& later, std::vector<Front>& fronts) {
  std::vector<const Front*> waiting;
  std::vector<const Front*> listed_in(later.starts.size());
  for (Front& front : fronts) {
    const auto add = [&](Span<const std::uint32_t> rows) {
      for (const std::uint32_t row : rows) {
        if (row < front.first + front.count || listed_in[row] == &front) continue;
        listed_in[row] = &front;
        front.boundary.push_back(row);
      }
    };
    for (std::size_t i = 0; i < front.count; ++i) add(later[front.first + i]);
    for (std::size_t child = 0; child < front.children; ++child) {
      add(waiting.back()->boundary);
      waiting.pop_back();
    }
    std::sort(front.boundary.begin(), front.boundary.end());
    waiting.push_back(&front);
  }
}

}  // namespace

Dissection::Dissection(std::size_t size) : fronts{{0, size, 0, {}}}, dense(true) {}

Dissection::Dissection(const Matrix& points, const Graph& graph, std::vector<std::uint32_t>& order)
    : dense(false) {
  order.resize(points.rows());
  std::iota(order.begin(), order.end(), 0);
  Cutter(points, graph, order, fronts).cut(0, order.size());
  later = later_neighbours(graph, order);
  find_boundaries(later, fronts);
}

double Dissection::factor_bytes() const {
  double total = 0;
  for (const Front& front : fronts) {
    total += 4.0 * static_cast<double>(front.count) *
             static_cast<double>(front.count + 1 + 2 * front.boundary.size());
  }
  return total;
}

double Dissection::working_bytes() const {
  double largest = 0;
  for (const Front& front : fronts) {
    largest = std::max(largest, static_cast<double>(front.count + front.boundary.size()));
  }
  // The largest front, and in a tree about as much again in the complements that feed it.
  return (dense ? 8 : 16) * largest * largest;
}

}  // namespace obserr::internal
