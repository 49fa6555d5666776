#include <cmath>

#include "obserr/within_group.hpp"
#include "reference.hpp"

using namespace obserr;
using namespace test;

namespace {

using Function = CorrelationFunction;
using Labels = std::vector<std::int64_t>;

double closed_form(Function function, double r) {
  const double s = std::sqrt(5.0) * r;
  if (function == Function::kMarkov) return std::exp(-r);
  if (function == Function::kGaussian) return std::exp(-r * r / 2);
  if (function == Function::kSoar) return (1 + r) * std::exp(-r);
  if (function == Function::kMatern52) return (1 + s + s * s / 3) * std::exp(-s);
  // Gaspari and Cohn, in units of the half-width.
  const double z = 2 * r;
  if (z >= 2) return 0;
  if (z <= 1) return 1 + z * z * (-5. / 3 + z * (5. / 8 + z * (1. / 2 - z / 4)));
  return 4 + z * (-5 + z * (5. / 3 + z * (5. / 8 + z * (-1. / 2 + z / 12)))) - 2 / (3 * z);
}

// Locations are dealt to the records in turn, so that no record is contiguous.
void check_records(std::size_t locations, std::size_t records, std::size_t variables,
                   const Vector& coordinates, double lengthscale, const WithinGroupOptions& options,
                   const Entries& distance) {
  Labels groups(locations);
  for (std::size_t l = 0; l < locations; ++l) groups[l] = 100 - 7 * std::int64_t(l % records);
  const Vector pairs = tabulate(locations, [&](auto a, auto b) {
    if (a == b || groups[a] != groups[b]) return a == b ? 1.0 : 0.0;
    return (1 - options.uncorrelated_fraction) *
           closed_form(options.function, distance(a, b) / lengthscale);
  });
  check_family(
      locations * variables,
      [&](const auto& stddev) {
        return std::make_unique<WithinGroup>(stddev, groups, coordinates, Vector{lengthscale},
                                             options);
      },
      [&](auto i, auto j) {
        return i % variables == j % variables ? pairs[i / variables * locations + j / variables]
                                              : 0;
      });
}

}  // namespace

TEST(profiles_match_dense) {
  const Vector height = uniform(90, 0, 30, 1);
  for (const Function function : {Function::kGaspariCohn, Function::kMarkov, Function::kGaussian,
                                  Function::kSoar, Function::kMatern52}) {
    for (const double lengthscale : {2, 50}) {
      WithinGroupOptions options;
      options.function = function;
      options.markov_limit = HUGE_VAL;
      options.uncorrelated_fraction = function == Function::kMarkov && lengthscale == 2 ? 0 : 0.05;
      check_records(90, 3, 2, height, lengthscale, options,
                    [&](auto a, auto b) { return std::abs(height[a] - height[b]); });
    }
  }
}

TEST(a_swath_on_the_sphere_matches_dense) {
  const std::size_t n = 400;
  Vector position = uniform(2 * n, -10, 10, 2);
  for (std::size_t l = 0; l < n; ++l) position[2 * l + 1] += position[2 * l + 1] < 0 ? 180 : -180;
  WithinGroupOptions options;
  options.distance = Distance::kHaversine;
  options.uncorrelated_fraction = 0.05;
  check_records(n, 1, 1, position, 250e3, options, [&](auto a, auto b) {
    const auto angle = [&](std::size_t k) { return position[k] * std::acos(-1.0) / 180; };
    const double h = std::pow(std::sin((angle(2 * a) - angle(2 * b)) / 2), 2) +
                     std::cos(angle(2 * a)) * std::cos(angle(2 * b)) *
                         std::pow(std::sin((angle(2 * a + 1) - angle(2 * b + 1)) / 2), 2);
    return 2 * (2 * 6378137 + 6356752.3142) / 3 * std::asin(std::sqrt(h));
  });
}

// Too large for a dense factor, and large enough for a sparse one.
TEST(a_large_record_solves_to_a_small_residual) {
  const std::size_t n = 5000;
  const Vector position = uniform(2 * n, 0, 70, 3);
  const Vector x = uniform(n, -1, 1, 4);
  WithinGroupOptions options;
  options.uncorrelated_fraction = 0.1;
  const WithinGroup model(Vector(n, 1), Labels(n), position, Vector{3}, options);
  const Vector y = applied(model, Operation::kSolve, x);
  Vector product = y;
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < a; ++b) {
      const double east = position[2 * a] - position[2 * b];
      if (std::abs(east) >= 3) continue;
      const double r = std::hypot(east, position[2 * a + 1] - position[2 * b + 1]) / 3;
      product[a] += 0.9 * closed_form(options.function, r) * y[b];
      product[b] += 0.9 * closed_form(options.function, r) * y[a];
    }
  }
  CHECK_CLOSE(product, x);
}

TEST(a_coordinate_may_hold_the_hosts_mark) {
  const Vector height = {0, kMissing, 1};
  const WithinGroup model({Vector{1, kMissing, 1}, kMissing}, Labels(3), height, Vector{2});
  CHECK_CLOSE(applied(model, Operation::kMultiply, {1, 0, 0}), {1, kMissing, 5. / 24});
  CHECK_THROWS("location 1 has a missing coordinate",
               WithinGroup({Vector(3, 1), kMissing}, Labels(3), height, Vector{2}));
}

TEST(a_repeated_level_is_singular_until_reconditioned) {
  const Labels groups = {42, 42};
  const Vector ones = {1, 1};
  check_throws<NotPositiveDefinite>(
      HERE, "42", [&] { WithinGroup(ones, groups, ones, Vector{1}).factorize(); });
  // The eigenvalues 2 and 0 become 2.5 and 0.5.
  WithinGroupOptions options;
  options.reconditioning = {Reconditioning::Method::kRidge,
                            Reconditioning::Target::kConditionNumber, 5};
  CHECK_CLOSE(WithinGroup(ones, groups, ones, Vector{1}, options).logdet(), std::log(2.5 * 0.5));
}
