#pragma once

#include <memory>
#include <vector>

#include "within_group/dissection.hpp"
#include "within_group/records.hpp"

namespace obserr::internal {

// Where a block's entries lie, and so how it is best stored.
struct Layout {
  enum class Kind {
    kSkyline,  // a band of varying width, in the record's own order
    kChain,    // a Markov chain, whose inverse is tridiagonal
    kFronts,   // sparse or dense, factorised in dense blocks
  };

  // The block's locations must be in the record's order; a sparse layout changes that order.
  explicit Layout(Block& block);

  bool sparse() const { return kind == Kind::kFronts && !dissection->dense; }
  // Of the skyline, diagonal included.
  std::size_t entries() const { return starts.back(); }
  std::size_t width(std::size_t row) const { return starts[row + 1] - starts[row] - 1; }
  double factor_bytes() const;

  // Calls visit(i, j) for each j < i at which the block can have an entry.
  template <class Visit>
  void for_each_pair(const Visit& visit) const {
    for (std::size_t row = 0; row + 1 < starts.size(); ++row) {
      if (sparse()) {
        for (const std::size_t other : dissection->later[row]) visit(other, row);
      } else {
        for (std::size_t other = row - width(row); other < row; ++other) visit(row, other);
      }
    }
  }

  Kind kind = Kind::kSkyline;
  // The skyline, as in SkylineShape. It covers the entries of all but a sparse layout.
  std::vector<std::size_t> starts;
  std::shared_ptr<const Dissection> dissection;
};

}  // namespace obserr::internal
