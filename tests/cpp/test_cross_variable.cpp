#include <cmath>

#include "obserr/cross_variable.hpp"
#include "reference.hpp"

using namespace obserr;
using namespace test;

namespace {

double between_channels(std::size_t a, std::size_t b) {
  return a == b ? 1 : 0.3 + 0.5 * std::pow(0.8, a > b ? a - b : b - a);
}

// The first or second column of R, for the three channels of UFO's own test.
Vector reconditioned_column(const Reconditioning& how, std::size_t column) {
  const CrossVariable model(Vector{1, 2, 3}, Vector{1, .1, .2, .1, 1, .15, .2, .15, 1}, how);
  Vector unit(3);
  unit[column] = 1;
  return applied(model, Operation::kMultiply, unit);
}

}  // namespace

// The sizes lie on both sides of each vector width.
TEST(cross_variable_matches_dense) {
  for (const std::size_t n : {1, 2, 5, 9, 17, 40}) {
    const Vector correlation = tabulate(n, between_channels);
    check_family(
        n * (200 / n),
        [&](const auto& stddev) { return std::make_unique<CrossVariable>(stddev, correlation); },
        [&](auto i, auto j) { return i / n == j / n ? between_channels(i % n, j % n) : 0; });
  }
}

TEST(cross_variable_matches_dense_where_locations_share_masks) {
  const std::size_t n = 33;
  const std::size_t locations = 300;
  Vector stddev = uniform(n * locations, 0.5, 2, 1);
  for (std::size_t i = 0; i < stddev.size(); ++i) {
    if (i % n < 10 * (i / n % 3) || i % 997 == 0) stddev[i] = kNaN;
  }
  const Vector x = uniform(stddev.size(), -1, 1, 2);
  const CrossVariable model(stddev, tabulate(n, between_channels));
  const Vector solved = applied(model, Operation::kSolve, x);
  const Vector multiplied = applied(model, Operation::kMultiply, x);
  for (std::size_t l = 0; l < locations; ++l) {
    const auto row = [&](const Vector& all) { return Vector(&all[l * n], &all[l * n] + n); };
    const Reference dense(scaled(row(stddev), between_channels), row(stddev));
    CHECK_CLOSE(row(solved), dense.solve(row(x)));
    CHECK_CLOSE(row(multiplied), dense.multiply(row(x)));
  }
}

TEST(cross_variable_reconditioning_gives_ufos_values) {
  using Method = Reconditioning::Method;
  using Target = Reconditioning::Target;
  CHECK_CLOSE(reconditioned_column({Method::kRidge, Target::kFraction, 0.9}, 0),
              {1.11913, 0.2, 0.6}, 1e-5);
  CHECK_CLOSE(reconditioned_column({Method::kRidge, Target::kShift, 2}, 0), {3, 0.2, 0.6});
  CHECK_CLOSE(reconditioned_column({Method::kMinimumEigenvalue, Target::kThreshold, 2}, 1),
              {0.15298, 4.00212, 0.903267}, 1e-5);
  CHECK_CLOSE(reconditioned_column({Method::kMinimumEigenvalue, Target::kFraction, 0.9}, 0),
              {1.10476, 0.19528, 0.59272}, 1e-5);
}

TEST(an_indefinite_correlation_fails_only_where_all_of_it_is_used) {
  const Vector correlation = {1, .9, -.9, .9, 1, .9, -.9, .9, 1};
  CrossVariable model(Vector{1, 1, kNaN, kNaN, 1, 1}, correlation);
  CHECK_CLOSE(model.logdet(), 2 * std::log(1 - 0.81));
  model.update(Vector{1, 1, kNaN, 1, 1, 1});
  check_throws<NotPositiveDefinite>(HERE, "location 1", [&] { model.factorize(); });
}
