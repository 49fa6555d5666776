// All of obserr, for C++17. Start with covariance.hpp, the interface of every model:
//
//   obserr::CrossVariable r({stddev, missing}, correlation);  // once
//   r.update(stddev_after_qc);                                // when the mask changes
//   r.solve(departures, gradient);                            // in each iteration
//
// The headers use only the standard library, so a host needs neither our Eigen nor our flags.
#pragma once

#include "obserr/correlation.hpp"
#include "obserr/covariance.hpp"
#include "obserr/cross_variable.hpp"
#include "obserr/diagonal.hpp"
#include "obserr/error.hpp"
#include "obserr/operation.hpp"
#include "obserr/reconditioning.hpp"
#include "obserr/runtime.hpp"
#include "obserr/span.hpp"
#include "obserr/within_group.hpp"
