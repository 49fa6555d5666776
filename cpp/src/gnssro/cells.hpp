// The Met Office's table, arranged so that an observation finds its numbers without a branch.
//
// A family is the entries of one satellite and centre. It cuts the predictor's axis into cells, in
// each of which one entry serves, or one blend of two. A cell cuts the heights into segments.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "kernels/error_table.hpp"
#include "obserr/gnssro.hpp"

namespace obserr::internal {

// Many rising lists of bounds, padded to one length so that every search takes the same steps.
class Bounds {
 public:
  Bounds() = default;
  explicit Bounds(const std::vector<std::vector<double>>& lists);

  // counts[i] = how many bounds of list lists[i] lie below x[i].
  void count_below(std::size_t size, const std::uint32_t* lists, const double* x,
                   std::uint32_t* counts) const;

  // What lies above the first of these and up to the second has `count` bounds of the list below
  // it.
  std::pair<double, double> interval(std::uint32_t list, std::uint32_t count) const;

 private:
  std::uint32_t stride_ = 1;  // a power of two, above the longest list's length
  std::vector<double> values_;
};

struct Cells {
  // The family of any satellite and centre without entries.
  static constexpr std::uint32_t kFallback = 0;

  Cells(const std::vector<gnssro::MetOffice::Entry>& entries, bool blended);

  std::uint32_t family(std::int32_t satellite, std::int32_t centre) const {
    const std::uint64_t key = key_of(satellite, centre);
    return slots[place(key)].family;
  }

  std::vector<std::uint32_t> first_cell;  // of each family
  Bounds predictors;                      // between the cells of each family
  std::vector<Cell> cells;
  Bounds heights;  // between the segments of each cell
  std::vector<Segment> segments;

 private:
  struct Slot {
    std::uint64_t key = 0;
    std::uint32_t family = kFallback;
  };

  static std::uint64_t key_of(std::int32_t satellite, std::int32_t centre) {
    return std::uint64_t{static_cast<std::uint32_t>(satellite)} << 32 |
           static_cast<std::uint32_t>(centre);
  }

  // The slot that holds the key, else the empty one that would.
  std::size_t place(std::uint64_t key) const {
    const std::size_t mask = slots.size() - 1;
    std::size_t i = (key * 0x9E3779B97F4A7C15 >> 44) & mask;
    while (slots[i].key != key && slots[i].family != kFallback) i = (i + 1) & mask;
    return i;
  }

  std::vector<Slot> slots;  // a hash table, nearly empty so that the first probe decides
};

}  // namespace obserr::internal
