#pragma once

#include <memory>
#include <vector>

#include "within_group/records.hpp"

namespace obserr::internal {

// The records on some of their locations, each with its part of the C that it has now, after any
// reconditioning. Location i of the result is locations[i], which must have a position.
std::shared_ptr<const Records> select_locations(const std::shared_ptr<const Records>& whole,
                                                const std::vector<std::size_t>& locations);

}  // namespace obserr::internal
