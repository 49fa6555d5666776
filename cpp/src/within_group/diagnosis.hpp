// Telling a user what is probably wrong with a set of records.
#pragma once

#include <optional>
#include <string>

#include "within_group/plan.hpp"

namespace obserr::internal {

NotPositiveDefinite explain(const Records& records, FailedRecord failed);

std::optional<std::string> doubt_lengthscale(const Records& records);

}  // namespace obserr::internal
