// What a set of observations is worth, and which ones to choose.
//
// `h` is the linear observation operator, row-major, with a row for each entry of R and a column
// for each entry of the background covariance B. Its rows at the entries that R does not use may
// hold anything. B must use all its entries.
#pragma once

#include "obserr/covariance.hpp"

namespace obserr {

// A = (B⁻¹ + HᵀR⁻¹H)⁻¹, into n × n values.
void posterior_covariance(Span<const double> h, const Covariance& r, const Covariance& b,
                          Span<double> out);

// The degrees of freedom for signal, tr(I − A B⁻¹).
double degrees_of_freedom(Span<const double> h, const Covariance& r, const Covariance& b);

// The condition number of the Hessian B⁻¹ + HᵀR⁻¹H; or, prewhitened, of I + GᵀG with
// G = R^−½ H B^½. Whitening the observations alone would leave the Hessian as it is.
double hessian_condition(Span<const double> h, const Covariance& r, const Covariance& b,
                         bool prewhitened);

enum class Criterion {
  kA,  // least tr A
  kD,  // least ln det A
};

enum class SelectionMethod {
  kAuto,        // exhaustive if that takes about a second, else kExchange
  kExhaustive,  // the best of all subsets
  kGreedy,      // one at a time, each the best to add; O(p (k + n)) for each, from p candidates
  kExchange,    // greedy, then swaps until no single swap is better
};

struct Selection {
  std::vector<std::int64_t> indices;  // into R's vector: as chosen for kGreedy, else rising
  double value = 0;                   // tr A or ln det A
  SelectionMethod method = SelectionMethod::kAuto;  // the one that ran
};

// Chooses k of the entries that R uses. A is that of the chosen observations alone, so it has the
// inverse of their sub-matrix of R, and not a sub-matrix of R⁻¹.
Selection select_observations(Span<const double> h, const Covariance& r, const Covariance& b,
                              std::size_t k, Criterion criterion,
                              SelectionMethod method = SelectionMethod::kAuto);

}  // namespace obserr
