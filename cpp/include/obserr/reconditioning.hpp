#pragma once

#include <string>
#include <vector>

#include "obserr/error.hpp"
#include "obserr/span.hpp"

namespace obserr {

// How to raise the small eigenvalues of A = V diag(λ) Vᵀ. Estimated covariances often need it:
// their smallest eigenvalues are noise, and R⁻¹ gives those directions the greatest weight.
//
//   Ridge               adds δ to every λ, which is A + δ I and keeps any sparsity.
//   Minimum eigenvalue  replaces λ by max(λ, T), which changes the variances less.
//
// Under kShift, kThreshold and kFraction an indefinite A is first shifted, as in UFO, until its
// least eigenvalue is zero; under kFraction, until it is 1e-8 of the mean diagonal, since an
// infinite condition number has no fraction. kConditionNumber needs no such step.
struct Reconditioning {
  enum class Method { kRidge, kMinimumEigenvalue };
  enum class Target {
    kConditionNumber,  // The condition number becomes `value` (> 1), unless it is lower already.
    kFraction,         // It becomes `value` times what it is now.
    kShift,            // δ = `value`. Ridge only.
    kThreshold,        // T = `value`. Minimum eigenvalue only.
  };
  Method method = Method::kRidge;
  Target target = Target::kConditionNumber;
  double value = 0;

  // Throws Error if the three do not fit together.
  void validate() const;
};

struct ReconditioningReport {
  // Infinite for a singular or indefinite matrix. Of the worst record, in a model with several.
  double condition_before = 1;
  double condition_after = 1;
  // The new variance over the old.
  double mean_variance_growth = 1;
  double max_variance_growth = 1;
  // What a user should be told.
  std::vector<std::string> warnings;
};

// Reconditions a symmetric n × n matrix in place.
ReconditioningReport recondition(Span<double> matrix, const Reconditioning& reconditioning);

// Replaces a symmetric n × n matrix by the nearest, in the Frobenius norm, that has a unit
// diagonal and no negative eigenvalue (Higham 2002). Unless the matrix was one already, the result
// is singular, so recondition it before a solve.
void nearest_correlation(Span<double> matrix);

}  // namespace obserr
