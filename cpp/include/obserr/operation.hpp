#pragma once

namespace obserr {

// What Covariance::apply() can do. W is a square root of R⁻¹: W R Wᵀ = I. Which one is the model's
// choice. It stays fixed until update(), but may differ between releases, and between processes
// that hold different rows.
enum class Operation {
  kMultiply,         // R x
  kSolve,            // R⁻¹ x
  kWhiten,           // W x
  kWhitenAdjoint,    // Wᵀ x
  kUnwhiten,         // W⁻¹ x
  kUnwhitenAdjoint,  // W⁻ᵀ x
  // Turns white noise into a draw from R, the same however the rows are divided among processes.
  // Unlike the others it may read the unused entries too, so give it noise everywhere.
  kCorrelate,
};

}  // namespace obserr
