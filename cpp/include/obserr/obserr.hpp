// All of obserr, for C++17. Start with covariance.hpp, the interface of every model:
//
//   obserr::CrossVariable r({stddev, missing}, correlation);  // once
//   r.update(stddev_after_qc);                                // when the mask changes
//   r.solve(departures, gradient);                            // in each iteration
//
// The headers use only the standard library, so a host needs neither our Eigen nor our flags.
#pragma once

#include "obserr/ar1.hpp"
#include "obserr/block_diagonal.hpp"
#include "obserr/builders.hpp"
#include "obserr/correlation.hpp"
#include "obserr/covariance.hpp"
#include "obserr/cross_variable.hpp"
#include "obserr/dense.hpp"
#include "obserr/design.hpp"
#include "obserr/diagonal.hpp"
#include "obserr/error.hpp"
#include "obserr/estimation.hpp"
#include "obserr/flow_dependent.hpp"
#include "obserr/gnssro.hpp"
#include "obserr/kronecker.hpp"
#include "obserr/likelihoods.hpp"
#include "obserr/low_rank.hpp"
#include "obserr/mixture.hpp"
#include "obserr/operation.hpp"
#include "obserr/reconditioning.hpp"
#include "obserr/rescalable.hpp"
#include "obserr/runtime.hpp"
#include "obserr/span.hpp"
#include "obserr/within_group.hpp"
