#pragma once

#include "common.hpp"

namespace obserr::bindings {

// A copy of the model as it is now, for work on several models that cannot hold all their locks.
inline std::unique_ptr<Covariance> snapshot(const Model& model) {
  return model.read(std::mem_fn(&Covariance::clone));
}

}  // namespace obserr::bindings
