#include "within_group/records.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/check.hpp"
#include "support/parallel.hpp"
#include "within_group/geometry.hpp"

namespace obserr::internal {

Records::Records(Span<const std::int64_t> groups, std::unique_ptr<const PairCorrelation> pairs)
    : pairs_(std::move(pairs)), record_of_(groups.size(), kNone), rank_of_(groups.size()) {
  require(groups.size() < kNone, "there are ", groups.size(), " locations; the limit is ",
          kNone - 1);
  require(pairs_->positions().rows() == groups.size(), "groups has ", groups.size(),
          " labels; it must have one for each of the ", pairs_->positions().rows(), " locations");
  sorted_.reserve(groups.size());
  for (std::uint32_t a = 0; a < groups.size(); ++a) {
    (std::isnan(pairs_->positions()(a, 0)) ? unplaced_ : sorted_).push_back(a);
  }
  const auto by_label = [&](std::uint32_t a, std::uint32_t b) { return groups[a] < groups[b]; };
  if (!std::is_sorted(sorted_.begin(), sorted_.end(), by_label)) {
    std::stable_sort(sorted_.begin(), sorted_.end(), by_label);
  }
  std::vector<std::size_t> starts;
  for (std::size_t i = 0; i < sorted_.size(); ++i) {
    if (i == 0 || groups[sorted_[i]] != groups[sorted_[i - 1]]) starts.push_back(i);
    record_of_[sorted_[i]] = static_cast<std::uint32_t>(starts.size() - 1);
  }
  records_.resize(starts.size());
  starts.push_back(sorted_.size());
  parallel_ranges(size(), 64, [&](std::size_t begin, std::size_t end) {
    for (std::size_t r = begin; r < end; ++r) {
      records_[r].label = groups[sorted_[starts[r]]];
      arrange(records_[r], {&sorted_[starts[r]], starts[r + 1] - starts[r]});
    }
  });
}

void Records::arrange(Record& record, Span<std::uint32_t> locations) {
  const Matrix& positions = pairs_->positions();
  record.locations = locations;
  record.axis = axes_by_width(positions, locations).front().index;
  std::sort(locations.begin(), locations.end(), [&](std::uint32_t a, std::uint32_t b) {
    return std::pair(positions(a, record.axis), a) < std::pair(positions(b, record.axis), b);
  });
  for (std::uint32_t rank = 0; rank < locations.size(); ++rank) {
    rank_of_[locations[rank]] = rank;
    // A little more, so that rounding in a distance cannot hide a neighbour.
    record.reach = std::max(record.reach, pairs_->reach(locations[rank]) * (1 + 1e-9));
  }
}

bool Records::same_position(std::size_t a, std::size_t b) const {
  const Matrix& positions = pairs_->positions();
  return std::equal(positions.row(a), positions.row(a + 1), positions.row(b));
}

std::size_t Records::nbytes() const {
  std::size_t total =
      pairs_->nbytes() + bytes_of(records_, sorted_, unplaced_, record_of_, rank_of_);
  for (const Record& record : records_) total += record.dense ? record.dense->nbytes() : 0;
  return total;
}

Matrix Block::to_dense() const {
  Matrix a(size(), size());
  for (std::size_t i = 0; i < size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) a(i, j) = a(j, i) = (*this)(i, j);
    check_interrupt();
  }
  return a;
}

std::string Block::name() const { return text("a record of ", size(), " locations"); }

}  // namespace obserr::internal
