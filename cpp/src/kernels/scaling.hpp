#pragma once

#include "obserr/operation.hpp"

namespace obserr::internal {

// With R = S C S and W = L⁻¹ S⁻¹, every operation is one on C or its factor L, with S or S⁻¹
// applied before it, after it, or both.
struct Scaling {
  bool inverse;
  bool before;
  bool after;
};

constexpr Scaling scaling_of(Operation operation) {
  switch (operation) {
    case Operation::kMultiply:
      return {false, true, true};
    case Operation::kSolve:
      return {true, true, true};
    case Operation::kWhiten:
      return {true, true, false};
    case Operation::kWhitenAdjoint:
      return {true, false, true};
    case Operation::kUnwhitenAdjoint:
      return {false, true, false};
    default:
      return {false, false, true};
  }
}

}  // namespace obserr::internal
