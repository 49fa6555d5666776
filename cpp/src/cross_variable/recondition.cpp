#include "cross_variable/recondition.hpp"

#include <algorithm>
#include <cmath>

#include "cross_variable/extremes.hpp"
#include "support/distinct.hpp"
#include "support/parallel.hpp"

namespace obserr::internal {
namespace {

// The distinct rows of σ that use two variables or more. Real data has few, since σ is mostly
// given by channel.
struct Rows {
  Matrix stddev;
  std::vector<std::size_t> count;
  std::vector<Remedy> remedies;
};

// Each function below reconditions the rows and adds to the lower triangle of `change` the sum,
// over the locations, of their correlations' changes.

void by_ridge(const Reconditioning& reconditioning, const Matrix& c, Rows& rows, Matrix& change) {
  const std::size_t n = c.rows();
  // A shift looks at the spectrum only to see whether it is indefinite, and no part of a positive
  // definite matrix is.
  Matrix factor = c;
  const std::vector<Extremes> extremes =
      reconditioning.target == Reconditioning::Target::kShift && cholesky(factor)
          ? std::vector<Extremes>(rows.count.size(), {1, 1})
          : location_extremes(c, rows.stddev);

  // A correlation is multiplied by d_i d_j, where d is the old σ over the new.
  Matrix shrinking(rows.count.size(), n);
  Matrix present(rows.count.size(), n);
  for (std::size_t row = 0; row < rows.count.size(); ++row) {
    double* sigma = rows.stddev.row(row);
    double trace = 0;
    double used = 0;
    for (std::size_t v = 0; v < n; ++v) {
      if (std::isnan(sigma[v])) continue;
      trace += sigma[v] * sigma[v] * c(v, v);
      ++used;
    }
    rows.remedies[row] = choose_remedy(reconditioning, extremes[row], trace / used);
    const double weight = std::sqrt(static_cast<double>(rows.count[row]));
    for (std::size_t v = 0; v < n; ++v) {
      if (std::isnan(sigma[v])) continue;
      const double grown = std::sqrt(sigma[v] * sigma[v] * c(v, v) + rows.remedies[row].shift);
      present(row, v) = weight;
      shrinking(row, v) = weight * sigma[v] / grown;
      sigma[v] = grown;
    }
  }
  add_gram(1, shrinking, Form::kTransposed, change);
  add_gram(-1, present, Form::kTransposed, change);
  for (std::size_t i = 0; i < c.size(); ++i) change.data()[i] *= c.data()[i];
}

void by_minimum_eigenvalue(const Reconditioning& reconditioning, const Matrix& c, Rows& rows,
                           Matrix& change) {
  // A fixed number of partial sums, so that the total does not depend on the threads.
  constexpr std::size_t kShares = 32;
  const std::size_t grain = rows.count.size() / kShares + 1;
  std::vector<Matrix> shares(kShares);
  parallel_ranges(rows.count.size(), grain, [&](std::size_t begin, std::size_t end) {
    Matrix& share = shares[begin / grain] = Matrix(c.rows(), c.cols());
    std::vector<std::size_t> used;
    for (std::size_t row = begin; row < end; ++row) {
      double* sigma = rows.stddev.row(row);
      Matrix r = location_covariance(c, sigma, used);
      Extremes before{};
      rows.remedies[row] = recondition_dense(reconditioning, r, before);
      for (std::size_t i = 0; i < used.size(); ++i) {
        sigma[used[i]] = std::sqrt(r(i, i));
        for (std::size_t j = 0; j < i; ++j) {
          share(used[i], used[j]) +=
              static_cast<double>(rows.count[row]) *
              (r(i, j) / (sigma[used[i]] * sigma[used[j]]) - c(used[i], used[j]));
        }
      }
      check_interrupt();
    }
  });
  for (const Matrix& share : shares) {
    for (std::size_t i = 0; i < share.size(); ++i) change.data()[i] += share.data()[i];
  }
}

double condition_number(const Matrix& c) {
  const std::vector<double> values = eigenvalues(c);
  return Extremes{values.front(), values.back()}.condition();
}

}  // namespace

ReconditioningReport recondition_locations(const Reconditioning& reconditioning, Matrix& c,
                                           Span<double> stddev,
                                           const CrossVariable::SumOverRanks& sum_over_ranks) {
  const std::size_t n = c.rows();
  if (n == 0) return {};
  const MatrixView all(stddev.data(), stddev.size() / n, n);
  const DistinctRows distinct(all.data, all.rows, n);
  constexpr std::size_t kSkipped = -1;
  std::vector<std::size_t> row_of(distinct.size(), kSkipped);
  Rows rows;
  for (std::size_t k = 0; k < distinct.size(); ++k) {
    const double* sigma = all.row(distinct.first[k]);
    if (std::count_if(sigma, sigma + n, [](double s) { return !std::isnan(s); }) < 2) continue;
    row_of[k] = rows.count.size();
    rows.count.push_back(distinct.count[k]);
  }
  rows.remedies.resize(rows.count.size());
  rows.stddev = Matrix(rows.count.size(), n);
  for (std::size_t k = 0; k < distinct.size(); ++k) {
    if (row_of[k] != kSkipped)
      std::copy_n(all.row(distinct.first[k]), n, rows.stddev.row(row_of[k]));
  }

  Matrix change(n, n);
  const bool ridge = reconditioning.method == Reconditioning::Method::kRidge;
  (ridge ? by_ridge : by_minimum_eigenvalue)(reconditioning, c, rows, change);

  Tally tally;
  for (std::size_t location = 0; location < all.rows; ++location) {
    const std::size_t row = row_of[distinct.class_of[location]];
    if (row != kSkipped) tally.add(rows.remedies[row]);
    for (std::size_t v = 0; v < n; ++v) {
      double& sigma = all(location, v);
      if (std::isnan(sigma)) continue;
      const double grown = row == kSkipped ? sigma : rows.stddev(row, v);
      tally.add_growth(grown / sigma * (grown / sigma));
      sigma = grown;
    }
  }
  if (sum_over_ranks) {
    std::vector<double> sums(tally.sums.begin(), tally.sums.end());
    sums.insert(sums.end(), change.data(), change.data() + change.size());
    sum_over_ranks(sums);
    std::copy_n(sums.data(), tally.sums.size(), tally.sums.begin());
    std::copy_n(sums.data() + tally.sums.size(), change.size(), change.data());
  }
  const double locations = tally.sums[Tally::kMatrices];
  ReconditioningReport report = tally.report("locations");
  report.condition_before = condition_number(c);
  for (std::size_t i = 0; locations > 0 && i < n; ++i) {
    for (std::size_t j = 0; j < i; ++j) c(j, i) = c(i, j) += change(i, j) / locations;
    c(i, i) = 1;
  }
  report.condition_after = condition_number(c);
  return report;
}

}  // namespace obserr::internal
