#pragma once

#include <optional>
#include <string>

#include "obserr/reconditioning.hpp"
#include "within_group/records.hpp"

namespace obserr::internal {

// Both change the records' C. See WithinGroupOptions for what they do.

// Returns a warning if records are left nearly singular.
std::optional<std::string> recondition_basic(Records& records);

ReconditioningReport recondition_records(Records& records, const Reconditioning& reconditioning);

}  // namespace obserr::internal
