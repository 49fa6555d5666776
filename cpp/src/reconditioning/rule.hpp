// What reconditioning does to a spectrum. Every model gets its numbers from here.
#pragma once

#include <array>
#include <string_view>

#include "obserr/reconditioning.hpp"
#include "support/linalg.hpp"

namespace obserr::internal {

// The least eigenvalue, relative to the diagonal, that a singular matrix is raised to.
inline constexpr double kSingularFloor = 1e-8;

struct Extremes {
  double least;
  double greatest;

  double condition() const;
};

// Each eigenvalue λ becomes max(λ + shift, floor).
struct Remedy {
  double shift = 0;
  double floor = 0;
  // The matrix was singular or indefinite, and is left with a tiny least eigenvalue.
  bool nearly_singular = false;
  // The fraction asked for a condition number of one or less, so nothing is changed.
  bool out_of_reach = false;

  // Whether the remedy is more than a shift, and so needs the eigenvectors.
  bool clips(Extremes before) const { return floor > 0 && before.least + shift < floor; }
  Extremes after(Extremes before) const;
};

Remedy choose_remedy(const Reconditioning& reconditioning, Extremes before, double mean_diagonal);

// Applies a remedy to a symmetric matrix. `spectrum` is needed only if the remedy clips.
void apply_remedy(const Remedy& remedy, const Spectrum& spectrum, MatrixView a);

// Reconditions a symmetric matrix that is not empty, and tells its extremes before.
Remedy recondition_dense(const Reconditioning& reconditioning, MatrixView a, Extremes& before);

// Sums up the remedies of many matrices for a report.
class Tally {
 public:
  void add(const Remedy& remedy);
  void add_growth(double growth);
  // `things` names the matrices in the plural; it is empty for a single one.
  ReconditioningReport report(std::string_view things) const;

  // Those of several processes can be added.
  enum Sum { kMatrices, kNearlySingular, kOutOfReach, kVariances, kGrowth, kSums };
  std::array<double, kSums> sums{};

 private:
  double growth_max_ = 0;
};

}  // namespace obserr::internal
