#include "within_group/layout.hpp"

#include <utility>

#include "support/check.hpp"

namespace obserr::internal {
namespace {

// Up to these mean widths a band is quicker than dense blocks. On a line it has no fill at all.
constexpr std::size_t kWidestBandOnLine = 200;
constexpr std::size_t kWidestBand = 64;

// Each row goes back to the first location within reach along the record's axis.
std::vector<std::size_t> skyline_of(const Block& block, bool trim_zeros) {
  const Record& record = *block.record;
  std::vector<std::size_t> starts(block.size() + 1);
  std::size_t within = 0;
  for (std::size_t i = 0; i < block.size(); ++i) {
    while (!record.dense &&
           block.position(i)[record.axis] - block.position(within)[record.axis] > record.reach) {
      ++within;
    }
    std::size_t first = within;
    while (trim_zeros && first < i && block(i, first) == 0) ++first;
    starts[i + 1] = starts[i] + (i - first) + 1;
  }
  return starts;
}

std::shared_ptr<const Dissection> dissect(Block& block) {
  const auto n = static_cast<double>(block.size());
  if (block.record->dense) return std::make_shared<Dissection>(block.size());
  const Matrix points = select_rows(block.records->pairs().positions(), block.locations);
  const NeighbourGrid grid(points, block.record->reach);
  const double neighbours = grid.mean_neighbours();
  if (neighbours > n / 4) return std::make_shared<Dissection>(block.size());

  require_memory(16 * n * neighbours,
                 text(block.name(), " with about ", number(neighbours, 3), " neighbours each"));
  std::vector<std::uint32_t> order;
  auto dissection = std::make_shared<Dissection>(points, grid.graph(), order);
  for (std::uint32_t& point : order) point = block.locations[point];
  block.locations = std::move(order);
  return dissection;
}

}  // namespace

Layout::Layout(Block& block) : starts(skyline_of(block, false)) {
  if (!block.record->dense && block.records->pairs().is_markov_chain()) {
    kind = Kind::kChain;
  } else if (entries() <=
             block.size() * (block.dimensions() == 1 ? kWidestBandOnLine : kWidestBand)) {
    starts = skyline_of(block, true);
  } else {
    kind = Kind::kFronts;
    dissection = dissect(block);
  }
}

double Layout::factor_bytes() const {
  if (kind == Kind::kFronts) return dissection->factor_bytes();
  return 8 * static_cast<double>(kind == Kind::kChain ? 3 * starts.size() : entries());
}

}  // namespace obserr::internal
