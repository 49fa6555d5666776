// The greatest eigenvalues of R and of R⁻¹ come from Lanczos iterations, one for each location,
// that take their products together through the model's own fast paths.
#include "cross_variable/extremes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "cross_variable/sweep.hpp"
#include "reconditioning/lanczos.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace obserr::internal {
namespace {

// Up to this order a dense solver is quicker.
constexpr std::size_t kSmall = 24;
constexpr std::size_t kLocationsPerTask = 240;
constexpr std::size_t kStepsPerCheck = 8;
// On the residual; the eigenvalue's own error is about the square of this.
constexpr double kTolerance = 1e-8;

// One iteration for each row of `stddev`, on R (kMultiply) or R⁻¹ (kSolve).
class Iterations {
 public:
  Iterations(Operation operation, const Matrix& c, ConstMatrixView stddev)
      : operation_(operation), c_(c), stddev_(stddev), found_(stddev.rows, kNaN) {
    std::vector<double> noise(c.rows());
    NormalStream(0, 0).fill(0, noise.size(), noise.data());
    for (std::size_t row = 0; row < stddev.rows; ++row) {
      std::vector<double> start = noise;
      clear_unused(row, start.data());
      each_.emplace_back(std::move(start));
    }
  }

  // The greatest eigenvalues; NaN where an iteration did not settle.
  std::vector<double> run(const std::shared_ptr<const Basis>& whole) {
    std::vector<std::size_t> rows(stddev_.rows);
    std::iota(rows.begin(), rows.end(), 0);
    std::size_t steps = 0;
    while (!rows.empty() && steps < 2 * c_.rows()) {
      const Matrix sigma = select_rows(stddev_, rows);
      Matrix vectors(rows.size(), c_.rows());
      const LocationVectors arrays{sigma, vectors.data(), vectors.data()};
      std::optional<Plan> plan;
      if (operation_ == Operation::kSolve) plan.emplace(c_, sigma, Plan::Sharing::kBest, nullptr);
      // Planning again for fewer rows pays once half of them are done.
      std::size_t open = rows.size();
      while (2 * open > rows.size() && steps < 2 * c_.rows()) {
        for (std::size_t i = 0; i < rows.size(); ++i) {
          std::copy_n(each_[rows[i]].vector().data(), c_.rows(), vectors.row(i));
        }
        plan ? sweep(operation_, c_, *plan, arrays) : sweep(operation_, whole, arrays);
        ++steps;
        open = 0;
        for (std::size_t i = 0; i < rows.size(); ++i)
          open += advance(rows[i], vectors.row(i), steps);
        check_interrupt();
      }
      const auto done = [&](std::size_t row) { return !std::isnan(found_[row]); };
      rows.erase(std::remove_if(rows.begin(), rows.end(), done), rows.end());
    }
    return found_;
  }

 private:
  void clear_unused(std::size_t row, double* v) const {
    const double* sigma = stddev_.row(row);
    for (std::size_t i = 0; i < stddev_.cols; ++i) v[i] = std::isnan(sigma[i]) ? 0 : v[i];
  }

  // Returns whether the row needs more steps.
  bool advance(std::size_t row, double* product, std::size_t steps) {
    if (!std::isnan(found_[row])) return false;
    Lanczos& lanczos = each_[row];
    clear_unused(row, product);
    lanczos.step(product);
    if (steps % kStepsPerCheck != 0 && !lanczos.exhausted()) return true;
    const Lanczos::Estimate estimate = lanczos.estimate();
    if (lanczos.exhausted() || estimate.error <= kTolerance * estimate.value) {
      found_[row] = estimate.value;
    }
    return std::isnan(found_[row]);
  }

  Operation operation_;
  const Matrix& c_;
  ConstMatrixView stddev_;
  std::vector<Lanczos> each_;
  std::vector<double> found_;
};

}  // namespace

Matrix location_covariance(const Matrix& c, const double* stddev, std::vector<std::size_t>& used) {
  used.clear();
  for (std::size_t v = 0; v < c.rows(); ++v) {
    if (!std::isnan(stddev[v])) used.push_back(v);
  }
  Matrix r = submatrix(c, used);
  for (std::size_t i = 0; i < used.size(); ++i) {
    for (std::size_t j = 0; j < used.size(); ++j) r(i, j) *= stddev[used[i]] * stddev[used[j]];
  }
  return r;
}

std::vector<Extremes> location_extremes(const Matrix& c, const Matrix& stddev) {
  Variables all(c.rows());
  std::iota(all.begin(), all.end(), 0);
  const auto whole = Basis::make(c, std::move(all), Basis::Contents::kMatrix);
  std::vector<Extremes> extremes(stddev.rows(), {kNaN, kNaN});
  parallel_ranges(stddev.rows(), kLocationsPerTask, [&](std::size_t begin, std::size_t end) {
    const ConstMatrixView part(stddev.row(begin), end - begin, stddev.cols());
    try {
      if (c.rows() > kSmall) {
        const std::vector<double> inverse = Iterations(Operation::kSolve, c, part).run(whole);
        const std::vector<double> direct = Iterations(Operation::kMultiply, c, part).run(whole);
        for (std::size_t i = 0; i < part.rows; ++i)
          extremes[begin + i] = {1 / inverse[i], direct[i]};
      }
    } catch (const FailedLocation&) {  // NOLINT(bugprone-empty-catch)
      // Without an inverse, the dense solver below does the work.
    }
    std::vector<std::size_t> used;
    for (std::size_t row = begin; row < end; ++row) {
      if (!std::isnan(extremes[row].least + extremes[row].greatest)) continue;
      const std::vector<double> values = eigenvalues(location_covariance(c, stddev.row(row), used));
      extremes[row] = {values.front(), values.back()};
      check_interrupt();
    }
  });
  return extremes;
}

}  // namespace obserr::internal
