#include "kernels/error_table.hpp"

#include "kernels/observations.hpp"

namespace obserr::internal {
namespace {

// A segment for each lane.
struct Segments {
  struct Blends {
    Vec value, change;
  };
  Vec height;
  Blends fraction, slope;
};

// For one observation or for a vector of them. A NaN offset gives NaN.
template <class Value, class Line>
Value stddev(const Cell& cell, const Line& segment, Value offset, Value height, Value angle) {
  const auto at = [offset](const auto& blend) { return blend.value + blend.change * offset; };
  const Value fraction = at(segment.fraction) + at(segment.slope) * (height - segment.height);
  const Value relative = fraction * angle, least = at(cell.min_error);
  return relative > least ? relative : least;
}

template <class Value>
Value held(const Cell& cell, Value height) {
  height = height > cell.lowest ? height : cell.lowest;
  return height < cell.highest ? height : cell.highest;
}

void in_one_cell(const BendingAngles& rows, const double* predictor, const Cell& cell,
                 const Segment* segments) {
  const Segment* own = segments + cell.first_segment;
  const auto formula = [own, cell, extrapolate = rows.extrapolate](Vec x, Vec height, Vec angle) {
    Segments found = {splat(own->height),
                      {splat(own->fraction.value), splat(own->fraction.change)},
                      {splat(own->slope.value), splat(own->slope.change)}};
    for (const Segment* next = own + 1; next < own + cell.segment_count; ++next) {
      const Mask above = height > next->height;
      const auto take = [above](Vec& lanes, double value) { lanes = above ? value : lanes; };
      take(found.height, next->height);
      take(found.fraction.value, next->fraction.value);
      take(found.fraction.change, next->fraction.change);
      take(found.slope.value, next->slope.value);
      take(found.slope.change, next->slope.change);
    }
    return stddev(cell, found, x - cell.origin, extrapolate ? height : held(cell, height), angle);
  };
  evaluate(rows.count, rows.stddev, formula, predictor, rows.height, rows.angle);
}

void scattered(const BendingAngles& rows, const double* offset, const std::uint32_t* cell,
               const std::uint32_t* level, const Cell* cells, const Segment* segments) {
  const auto present = [](double value) { return __builtin_fabs(value) < kMissingMagnitude; };
  for (std::size_t i = 0; i < rows.count; ++i) {
    const Cell& own = cells[cell[i]];
    const double height = rows.height[i], angle = rows.angle[i];
    const double sigma = stddev(own, segments[own.first_segment + level[i]], offset[i],
                                rows.extrapolate ? height : held(own, height), angle);
    rows.stddev[i] = present(height) && present(angle) ? sigma : kMissing;
  }
}

}  // namespace

const ErrorTableKernels ErrorTableKernels::OBSERR_ISA = {internal::in_one_cell,
                                                         internal::scattered};

}  // namespace obserr::internal
