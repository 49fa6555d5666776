// Using a model of any kind as a part of something else.
#pragma once

#include <memory>
#include <vector>

#include "obserr/covariance.hpp"
#include "support/linalg.hpp"

namespace obserr::internal {

using SharedModel = std::shared_ptr<const Covariance>;

// The variances, with NaN at unused entries whatever the model's mark.
std::vector<double> variances_of(const Covariance& model);

std::vector<std::size_t> used_entries(const Covariance& model);

// The mark for missing values that the parts have, or NaN. Throws if they have two.
double shared_mark(const std::vector<const Covariance*>& parts);

// `original` without the entries at which `mask` is NaN. `present` is an earlier such result, whose
// factors are kept where they can be.
SharedModel narrowed(const SharedModel& original, const SharedModel& present,
                     Span<const double> mask);

// Applies the operation in place to each row, as fast as the model can. The rows are contiguous and
// have no gaps; unused entries become zero.
void apply_to_rows(const Covariance& model, Operation operation, MatrixView rows);

// The same for each column.
void apply_to_columns(const Covariance& model, Operation operation, MatrixView columns);

}  // namespace obserr::internal
