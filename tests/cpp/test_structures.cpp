#include <cmath>

#include "obserr/obserr.hpp"
#include "reference.hpp"

using namespace obserr;
using namespace test;

namespace {

double series(std::size_t i, std::size_t j) { return std::pow(-0.7, i > j ? i - j : j - i); }
double equal(std::size_t i, std::size_t j) { return i == j ? 1 : 0.4; }

// For models that are made from a matrix, and take their standard deviations by update().
template <class Model>
std::unique_ptr<Covariance> rescaled(const Model& model, const StandardDeviations& stddev) {
  auto copy = model.clone();
  copy->update(stddev);
  return copy;
}

}  // namespace

TEST(ar1_matches_dense) {
  check_family(50, [](const auto& stddev) { return std::make_unique<AR1>(stddev, -0.7); }, series);
}

TEST(dense_matches_dense) {
  const std::size_t n = 70;
  const Vector stddev = uniform(n, 1, 2, 1);
  const Dense model(tabulate(n, scaled(stddev, series)));
  check_model(model, scaled(stddev, series), stddev);
  check_family(n, [&](const auto& other) { return rescaled(model, other); }, series);
}

TEST(block_diagonal_matches_dense) {
  const AR1 first(Vector(20, 3), -0.7);
  const CrossVariable second(Vector(15, 2), tabulate(15, equal));
  const BlockDiagonal model({&first, &second});
  check_family(
      35, [&](const auto& stddev) { return rescaled(model, stddev); },
      [](auto i, auto j) {
        return (i < 20) != (j < 20) ? 0 : i < 20 ? series(i, j) : equal(i, j);
      });
}

TEST(kronecker_matches_dense_with_and_without_holes) {
  const Kronecker model(Dense(tabulate(9, equal)), AR1(Vector(11, 1), -0.7));
  const Entries product = [](auto i, auto j) {
    return equal(i / 11, j / 11) * series(i % 11, j % 11);
  };
  check_model(model, product, Vector(99, 1));
  check_family(99, [&](const auto& stddev) { return rescaled(model, stddev); }, product);
}

TEST(low_rank_matches_dense) {
  const std::size_t n = 60;
  const std::size_t rank = 5;
  const Vector modes = uniform(n * rank, -1, 1, 1);
  const Vector stddev = masked_stddev(n, kMissing, 2);
  const Entries entries = [&](auto i, auto j) {
    double sum = i == j ? stddev[i] * stddev[i] : 0;
    for (std::size_t k = 0; k < rank; ++k) sum += modes[i * rank + k] * modes[j * rank + k];
    return sum;
  };
  check_model(LowRankPlusDiagonal(modes, {stddev, kMissing}), entries, stddev);
}

TEST(a_uniform_wind_stretches_the_distance) {
  const std::size_t n = 60;
  const Vector position = uniform(2 * n, 0, 20, 1);
  Vector wind(2 * n);
  for (std::size_t k = 0; k < wind.size(); ++k) wind[k] = k % 2 == 0 ? 3 : 4;
  FlowOptions options;
  options.along = 4;
  options.across = 1;
  const std::vector<std::int64_t> groups(n);
  check_family(
      n,
      [&](const auto& stddev) {
        return std::make_unique<FlowDependent>(stddev, groups, position, wind, options);
      },
      [&](auto a, auto b) {
        const double x = position[2 * a] - position[2 * b];
        const double y = position[2 * a + 1] - position[2 * b + 1];
        const double r = std::hypot((0.6 * x + 0.8 * y) / 4, 0.6 * y - 0.8 * x);
        return (1 + r) * std::exp(-r);
      });
}
