#include "structures/kronecker/iterative.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/check.hpp"
#include "support/parallel.hpp"

namespace obserr::internal {
namespace {

using Vector = std::vector<double>;

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// Solves A[cells, cells] y = grid[cells], A being the product (kMultiply) or its inverse (kSolve).
// The system is scaled by the standard deviations, so that their units do not slow it.
Vector conjugate_gradients(const Product& product, Operation operation,
                           const std::vector<std::size_t>& cells, const double* grid) {
  constexpr double kTolerance = 1e-15;
  constexpr int kMostSteps = 20000;
  const std::size_t n = cells.size();
  Vector scale(n);
  Vector residual(n);
  double largest = 0;
  for (std::size_t a = 0; a < n; ++a) {
    const double sigma = std::sqrt(product.entry(cells[a], cells[a]));
    scale[a] = operation == Operation::kSolve ? sigma : 1 / sigma;
    residual[a] = grid[cells[a]] * scale[a];
    require(std::isfinite(residual[a]), "x holds a value that is infinite, or too large");
    largest = std::max(largest, std::abs(residual[a]));
  }
  Vector y(n);
  if (largest == 0) return y;
  for (double& value : residual) value /= largest;

  Vector direction = residual;
  Vector image(n);
  Vector work(product.size());
  double square = dot(residual, residual);
  const double goal = square * kTolerance * kTolerance;
  for (int steps = 0; !(square <= goal); ++steps) {
    std::fill(work.begin(), work.end(), 0.0);
    for (std::size_t a = 0; a < n; ++a) work[cells[a]] = direction[a] * scale[a];
    product.apply(operation, work.data());
    for (std::size_t a = 0; a < n; ++a) image[a] = work[cells[a]] * scale[a];
    const double curvature = dot(direction, image);
    if (!(curvature > 0) || steps == kMostSteps) {
      throw NotPositiveDefinite(
          text("the Kronecker product is singular, or too ill-conditioned for conjugate gradients, "
               "which stopped after ",
               steps, " steps; recondition a part, or raise max_factor_bytes"));
    }
    const double step = square / curvature;
    for (std::size_t a = 0; a < n; ++a) {
      y[a] += step * direction[a];
      residual[a] -= step * image[a];
    }
    const double earlier = square;
    square = dot(residual, residual);
    for (std::size_t a = 0; a < n; ++a)
      direction[a] = residual[a] + square / earlier * direction[a];
    check_interrupt();
  }
  for (std::size_t a = 0; a < n; ++a) y[a] *= scale[a] * largest;
  return y;
}

}  // namespace

void solve_iteratively(const Product& product, const std::vector<std::size_t>& used,
                       const std::vector<std::size_t>& holes, double* grid) {
  if (used.size() < holes.size()) {
    const Vector y = conjugate_gradients(product, Operation::kMultiply, used, grid);
    for (std::size_t a = 0; a < used.size(); ++a) grid[used[a]] = y[a];
    return;
  }
  Vector weighted(grid, grid + product.size());
  product.apply(Operation::kSolve, weighted.data());
  const Vector y = conjugate_gradients(product, Operation::kSolve, holes, weighted.data());
  for (std::size_t a = 0; a < holes.size(); ++a) grid[holes[a]] = -y[a];
  product.apply(Operation::kSolve, grid);
}

}  // namespace obserr::internal
