#include <algorithm>
#include <cmath>

#include "reconditioning/rule.hpp"
#include "support/check.hpp"

namespace obserr {

using internal::require;

void Reconditioning::validate() const {
  switch (target) {
    case Target::kConditionNumber:
      return require(value > 1 && std::isfinite(value), "the condition number is ", value,
                     "; it must be finite and above 1");
    case Target::kFraction:
      return require(value > 0 && std::isfinite(value), "fraction is ", value,
                     "; it must be finite and positive");
    case Target::kShift:
      require(method == Method::kRidge,
              "shift belongs to the ridge method; minimum eigenvalue takes threshold");
      return require(value >= 0 && std::isfinite(value), "shift is ", value,
                     "; it must be finite and not negative");
    case Target::kThreshold:
      require(method == Method::kMinimumEigenvalue,
              "threshold belongs to the minimum eigenvalue method; ridge takes shift");
      return require(value >= 0 && std::isfinite(value), "threshold is ", value,
                     "; it must be finite and not negative");
  }
}

ReconditioningReport recondition(Span<double> matrix, const Reconditioning& reconditioning) {
  reconditioning.validate();
  internal::Matrix a = internal::symmetric_matrix(matrix, "matrix");
  const std::size_t n = a.rows();
  if (n == 0) return {};
  for (std::size_t i = 0; i < n; ++i) {
    require(a(i, i) > 0, "matrix[", i, ", ", i, "] is ", a(i, i), "; a variance must be positive");
  }
  internal::Extremes before{};
  const internal::Remedy remedy = internal::recondition_dense(reconditioning, a, before);
  internal::Tally tally;
  tally.add(remedy);
  for (std::size_t i = 0; i < n; ++i) tally.add_growth(a(i, i) / matrix[i * n + i]);
  std::copy_n(a.data(), a.size(), matrix.begin());
  ReconditioningReport report = tally.report("");
  report.condition_before = before.condition();
  report.condition_after = remedy.after(before).condition();
  return report;
}

}  // namespace obserr
