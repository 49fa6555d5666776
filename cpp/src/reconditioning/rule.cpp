#include "reconditioning/rule.hpp"

#include <algorithm>
#include <cmath>

#include "support/check.hpp"

namespace obserr::internal {
namespace {

using Method = Reconditioning::Method;
using Target = Reconditioning::Target;

// Adds to a remedy what brings the condition number to `wanted`.
Remedy with_condition(Remedy remedy, Method method, Extremes now, double wanted) {
  if (method == Method::kRidge) {
    remedy.shift += (now.greatest - wanted * now.least) / (wanted - 1);
  } else {
    remedy.floor = now.greatest / wanted;
  }
  return remedy;
}

}  // namespace

double Extremes::condition() const { return least > 0 ? greatest / least : kInfinity; }

Extremes Remedy::after(Extremes before) const {
  const double lowest = floor > 0 ? floor : -kInfinity;
  return {std::max(before.least + shift, lowest), std::max(before.greatest + shift, lowest)};
}

Remedy choose_remedy(const Reconditioning& reconditioning, Extremes before, double mean_diagonal) {
  const double value = reconditioning.value;
  Remedy remedy;
  if (reconditioning.target == Target::kConditionNumber) {
    if (before.condition() <= value) return remedy;
    return with_condition(remedy, reconditioning.method, before, value);
  }
  if (reconditioning.target == Target::kFraction) {
    // An eigenvalue this small is rounding error, whatever its sign.
    remedy.nearly_singular = before.least <= 16 * kEpsilon * before.greatest;
    if (remedy.nearly_singular) remedy.shift = kSingularFloor * mean_diagonal - before.least;
    const Extremes now = remedy.after(before);
    const double wanted = value * now.condition();
    if (wanted < 1 || (wanted == 1 && reconditioning.method == Method::kRidge)) {
      return {0, 0, false, true};
    }
    return with_condition(remedy, reconditioning.method, now, wanted);
  }
  if (value == 0) return remedy;
  remedy.shift = std::max(0.0, -before.least);
  (reconditioning.target == Target::kShift ? remedy.shift : remedy.floor) += value;
  return remedy;
}

void apply_remedy(const Remedy& remedy, const Spectrum& spectrum, MatrixView a) {
  for (std::size_t i = 0; i < a.rows; ++i) a(i, i) += remedy.shift;
  if (remedy.floor <= 0) return;
  // Only what is missing is added, so the rest of the matrix keeps all its digits.
  const auto count = static_cast<std::size_t>(
      std::count_if(spectrum.values.begin(), spectrum.values.end(),
                    [&](double value) { return value + remedy.shift < remedy.floor; }));
  Matrix raised(count, a.rows);
  for (std::size_t k = 0; k < count; ++k) {
    const double weight = std::sqrt(remedy.floor - (spectrum.values[k] + remedy.shift));
    for (std::size_t i = 0; i < a.rows; ++i) raised(k, i) = weight * spectrum.vectors(k, i);
  }
  add_gram(1, raised, Form::kTransposed, a);
  mirror_lower(a);
}

Remedy recondition_dense(const Reconditioning& reconditioning, MatrixView a, Extremes& before) {
  const Spectrum spectrum = reconditioning.method == Method::kRidge
                                ? Spectrum{eigenvalues(a), Matrix()}
                                : eigendecomposition(a);
  before = {spectrum.values.front(), spectrum.values.back()};
  double trace = 0;
  for (std::size_t i = 0; i < a.rows; ++i) trace += a(i, i);
  const Remedy remedy = choose_remedy(reconditioning, before, trace / static_cast<double>(a.rows));
  apply_remedy(remedy, spectrum, a);
  return remedy;
}

void Tally::add(const Remedy& remedy) {
  ++sums[kMatrices];
  if (remedy.nearly_singular) ++sums[kNearlySingular];
  if (remedy.out_of_reach) ++sums[kOutOfReach];
}

void Tally::add_growth(double growth) {
  ++sums[kVariances];
  sums[kGrowth] += growth;
  growth_max_ = std::max(growth_max_, growth);
}

ReconditioningReport Tally::report(std::string_view things) const {
  ReconditioningReport report;
  if (sums[kVariances] > 0) {
    report.mean_variance_growth = sums[kGrowth] / sums[kVariances];
    report.max_variance_growth = growth_max_;
  }
  const auto subject = [&](double count) {
    return things.empty() ? text("the matrix is")
                          : text(count, " of ", sums[kMatrices], " ", things, " are");
  };
  if (sums[kNearlySingular] > 0) {
    report.warnings.push_back(
        text(subject(sums[kNearlySingular]),
             " left nearly singular, since 'fraction' only scales a condition number that was "
             "infinite; use reconditioning with 'condition number' instead"));
  }
  if (sums[kOutOfReach] > 0) {
    report.warnings.push_back(text(subject(sums[kOutOfReach]),
                                   " left unchanged, since 'fraction' times the condition number "
                                   "is not above 1"));
  }
  return report;
}

}  // namespace obserr::internal
