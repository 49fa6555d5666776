#pragma once

#include <vector>

#include "obserr/operation.hpp"
#include "within_group/plan.hpp"

namespace obserr::internal {

// Applies an operation to each column of the plan. The arrays are locations × variables, and `out`
// may be x. Returns, sorted, the columns in which x is NaN at a used entry; `out` is untouched
// there.
std::vector<Column> sweep(Operation operation, const RecordPlan& plan, std::size_t variables,
                          const double* stddev, const double* x, double* out);

}  // namespace obserr::internal
