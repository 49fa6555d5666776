#include <cmath>

#include "obserr/reconditioning.hpp"
#include "reference.hpp"

using namespace obserr;
using namespace test;

namespace {

using Method = Reconditioning::Method;
using Target = Reconditioning::Target;

// One eigenvalue is `large`, and all the others are `small`.
Vector with_eigenvalues(double large, double small) {
  const std::size_t n = 20;
  return tabulate(n, [&](auto i, auto j) { return (large - small) / n + (i == j ? small : 0); });
}

void check_eigenvalues(const Reconditioning& how, double large, double small) {
  Vector matrix = with_eigenvalues(100, 1);
  const ReconditioningReport report = recondition(matrix, how);
  CHECK_CLOSE(matrix, with_eigenvalues(large, small));
  CHECK_CLOSE(report.condition_before, 100);
  CHECK_CLOSE(report.condition_after, large / small);
}

}  // namespace

TEST(ridge_shifts_every_eigenvalue) {
  check_eigenvalues({Method::kRidge, Target::kShift, 2}, 102, 3);
  check_eigenvalues({Method::kRidge, Target::kConditionNumber, 10}, 110, 11);
  check_eigenvalues({Method::kRidge, Target::kFraction, 0.1}, 110, 11);
  check_eigenvalues({Method::kRidge, Target::kConditionNumber, 200}, 100, 1);
}

TEST(minimum_eigenvalue_raises_only_the_small_ones) {
  check_eigenvalues({Method::kMinimumEigenvalue, Target::kThreshold, 4}, 100, 4);
  check_eigenvalues({Method::kMinimumEigenvalue, Target::kConditionNumber, 10}, 100, 10);
  check_eigenvalues({Method::kMinimumEigenvalue, Target::kFraction, 0.5}, 100, 2);
}

TEST(a_target_of_the_other_method_is_refused) {
  Vector matrix = {1};
  CHECK_THROWS("threshold", recondition(matrix, {Method::kRidge, Target::kThreshold, 1}));
}

// By symmetry the answer has one value off the diagonal, and -1/2 is the least that is allowed.
TEST(nearest_correlation_of_equal_entries) {
  Vector matrix = tabulate(3, [](auto i, auto j) { return i == j ? 1 : -0.9; });
  nearest_correlation(matrix);
  CHECK_CLOSE(matrix, tabulate(3, [](auto i, auto j) { return i == j ? 1 : -0.5; }), 1e-8);
}
