#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "cross_variable/recipe.hpp"
#include "obserr/span.hpp"

namespace obserr::internal {

// Thrown by a plan for the first location whose sub-matrix has no factor. The model words it.
struct FailedLocation {
  std::size_t location;
};

// The factors of C for every location's mask, and the order in which to visit the locations.
//
// The variables are ordered by how often they are used. Cloud removes nearly nested sets of
// channels, so most masks are then a leading part of that one shared basis with a few holes.
// A plan depends on C and the masks alone, so a model has the same root however it came about.
struct Plan {
  enum class Sharing {
    kBest,
    // Each mask is factorised in the variables' own order, whatever the other locations use.
    kNone,
  };

  // `earlier`, if not null, is a plan for the same C whose factors may be taken over.
  Plan(const Matrix& c, Span<const double> stddev, Sharing sharing, const Plan* earlier);
  std::size_t nbytes() const;

  // Locations that go through one panel together; or, if their recipe is direct, one by one.
  struct Batch {
    std::size_t first;
    std::size_t count;
  };
  std::vector<Batch> batches;
  // Both in the order of visiting, in which the cut never falls within a batch.
  std::vector<std::size_t> locations;
  std::vector<const Recipe*> recipe_of;
  // The sum over the locations, for C alone.
  double logdet = 0;

  std::shared_ptr<const Basis> shared;
  // By distinct mask: its recipe, and its bits in `words` words.
  std::vector<std::shared_ptr<const Recipe>> recipes;
  std::vector<std::uint64_t> masks;
  std::size_t words;
};

}  // namespace obserr::internal
