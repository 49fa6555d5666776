#pragma once

#include <cstddef>

#include "support/check.hpp"

namespace obserr::internal {

// Throws unless the array `name` has an entry for each of `count` results.
template <class Values>
void require_length(const char* name, const Values& values, std::size_t count) {
  require(values.size() == count, name, " has ", values.size(), " values, but the result has ",
          count, "; every array needs one for each observation");
}

}  // namespace obserr::internal
