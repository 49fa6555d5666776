#include <cmath>

#include "obserr/estimation.hpp"
#include "reference.hpp"

using namespace obserr;
using namespace test;

namespace {

// In two passes, each element over the locations that have both its variables.
Vector pairwise_covariance(const Vector& x, const Vector& y, std::size_t n) {
  return tabulate(n, [&](auto i, auto j) {
    std::vector<std::size_t> rows;
    for (std::size_t row = 0; row < x.size(); row += n) {
      if (x[row + i] != kMissing && x[row + j] != kMissing) rows.push_back(row);
    }
    long double mean_x = 0;
    long double mean_y = 0;
    for (const std::size_t row : rows) {
      mean_x += x[row + i];
      mean_y += y[row + j];
    }
    mean_x /= rows.size();
    mean_y /= rows.size();
    long double sum = 0;
    for (const std::size_t row : rows) sum += (x[row + i] - mean_x) * (y[row + j] - mean_y);
    return static_cast<double>(sum / rows.size());
  });
}

}  // namespace

TEST(running_sums_match_two_passes) {
  for (const std::size_t n : {1, 5, 19, 40}) {
    const Vector x = masked_stddev(700 * n, kMissing, 1);
    Vector y = uniform(x.size(), 100, 101, 2);
    for (std::size_t k = 0; k < y.size(); ++k) y[k] += x[k] == kMissing ? 0 : x[k];
    CovarianceSums first(n);
    first.add({x.data(), 3 * n}, {y.data(), 3 * n}, kMissing);
    CovarianceSums rest(n);
    rest.add({&x[3 * n], 697 * n}, {&y[3 * n], 697 * n}, kMissing);
    CovarianceSums resumed(first.moments());
    resumed.merge(rest);
    CHECK_CLOSE(resumed.covariance(), pairwise_covariance(x, y, n));
  }
  CHECK_CLOSE(symmetrised(Vector{1, 2, 4, 5}), {1, 3, 3, 5});
}

TEST(separation_sums_bin_the_pairs_of_each_record) {
  const Vector x = {1, 2, 4, 8};
  SeparationSums sums(1, Vector{0, 1.5, 5});
  sums.add(x, x, std::vector<std::int64_t>{0, 0, 0, 1}, Vector{0, 1, 3, 0});
  CHECK(sums.bins()[0].pairs == 1 && sums.bins()[1].pairs == 2);
  CHECK_CLOSE(sums.bins()[0].sums.covariance(false), Vector{2});
  CHECK_CLOSE(sums.bins()[1].sums.covariance(false), Vector{(4 + 8) / 2.0});
  CHECK_CLOSE(sums.same_location().covariance(false), Vector{85 / 4.0});
}

TEST(a_fit_recovers_exact_data) {
  const Vector separations = {1, 2, 3, 5, 8};
  Vector values = separations;
  for (double& value : values) value = 0.7 * std::exp(-value / 4);
  const CorrelationFit fit =
      fit_correlation(CorrelationFunction::kMarkov, separations, values, Vector(5, 1));
  CHECK(fit.resolved);
  CHECK_CLOSE({fit.lengthscale, fit.amplitude}, Vector{4, 0.7}, 1e-6);
}

TEST(departures_are_set_against_the_assumed_variance) {
  const DepartureCheck check =
      check_departures(Vector{2, -4, 9}, Vector{1, -1, 9}, Vector{2, 2, -999}, 1, -999)[0];
  CHECK(check.count == 2);
  CHECK_CLOSE({check.innovation_ratio.value, check.estimated_ratio.value}, Vector{2.5, 0.75});
}
