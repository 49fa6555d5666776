// Higham's (2002) alternating projections with Dykstra's correction. The correction only ever
// changes the diagonal, so the iteration is on one vector y: X(y) is the positive part of
// A + diag(y), and a step is y += 1 - diag X(y). That step is gradient descent on the smooth,
// convex dual problem, so Nesterov's momentum, restarted when it points uphill, speeds it up
// safely.
#include <algorithm>
#include <cmath>

#include "obserr/reconditioning.hpp"
#include "support/check.hpp"
#include "support/linalg.hpp"
#include "support/parallel.hpp"

namespace obserr {
namespace {

using internal::Matrix;

// The rows B with Bᵀ B = X(y), and the largest eigenvalue in magnitude.
Matrix positive_root(Matrix a, const std::vector<double>& y, double& norm) {
  const std::size_t n = a.rows();
  for (std::size_t i = 0; i < n; ++i) a(i, i) += y[i];
  internal::Spectrum spectrum = internal::eigendecomposition(a);
  norm = std::max(-spectrum.values.front(), spectrum.values.back());
  for (std::size_t k = 0; k < n; ++k) {
    const double weight = std::sqrt(std::max(spectrum.values[k], 0.0));
    for (std::size_t i = 0; i < n; ++i) spectrum.vectors(k, i) *= weight;
  }
  return std::move(spectrum.vectors);
}

std::vector<double> squared_column_norms(const Matrix& b) {
  std::vector<double> norms(b.cols());
  for (std::size_t k = 0; k < b.rows(); ++k) {
    for (std::size_t i = 0; i < b.cols(); ++i) norms[i] += b(k, i) * b(k, i);
  }
  return norms;
}

// Bᵀ B scaled to a unit diagonal, which leaves no eigenvalue negative.
void write_correlation(const Matrix& root, const std::vector<double>& diagonal, Span<double> out) {
  const std::size_t n = root.cols();
  Matrix x(n, n);
  add_gram(1, root, internal::Form::kTransposed, x);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      out[i * n + j] = out[j * n + i] =
          std::clamp(x(i, j) / std::sqrt(diagonal[i] * diagonal[j]), -1.0, 1.0);
    }
    out[i * n + i] = 1;
  }
}

}  // namespace

void nearest_correlation(Span<double> matrix) {
  constexpr int kMostSteps = 20'000;
  constexpr double kTolerance = 1e-13;
  Matrix a = internal::symmetric_matrix(matrix, "matrix");
  const std::size_t n = a.rows();
  if (n == 0) return;
  for (std::size_t i = 0; i < n; ++i) a(i, i) = 1;  // the diagonal does not affect the answer

  std::vector<double> y(n);
  std::vector<double> ahead(n);
  double run = 0;  // steps since the last restart
  for (int step = 0; step < kMostSteps; ++step) {
    double norm = 0;
    const Matrix root = positive_root(a, ahead, norm);
    const std::vector<double> diagonal = squared_column_norms(root);
    double worst = 0;
    double downhill = 0;
    for (std::size_t i = 0; i < n; ++i) {
      const double gap = 1 - diagonal[i];
      worst = std::max(worst, std::abs(gap));
      ahead[i] += gap;
      downhill += gap * (ahead[i] - y[i]);
    }
    if (worst <= std::min(kTolerance * norm, 1e-8)) {
      return write_correlation(root, diagonal, matrix);
    }
    run = downhill > 0 ? run + 1 : 0;
    for (std::size_t i = 0; i < n; ++i) {
      const double moved = ahead[i] - y[i];
      y[i] = ahead[i];
      ahead[i] += run / (run + 3) * moved;
    }
    internal::check_interrupt();
  }
  throw Error(internal::text("the nearest correlation matrix was not found in ", kMostSteps,
                             " steps; if the matrix is a covariance, scale it to correlations"));
}

}  // namespace obserr
