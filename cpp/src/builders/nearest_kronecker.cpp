// Rearranged to have a row for each n × n block, the matrix is nearest to Rs ⊗ Rt when these are
// its leading singular vectors. Power iteration from the identity finds them, and each of its steps
// keeps both symmetric and positive definite.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "obserr/builders.hpp"
#include "support/check.hpp"
#include "support/linalg.hpp"
#include "support/parallel.hpp"

namespace obserr {
namespace {

using internal::Form;
using internal::Matrix;
using Vector = std::vector<double>;

// Divided by the largest variance, which keeps every square in range.
Matrix rearranged(const Matrix& a, std::size_t m, std::size_t n, double largest) {
  Matrix blocks(m * m, n * n);
  for (std::size_t i = 0; i < m * n; ++i) {
    for (std::size_t j = 0; j < m * n; ++j) {
      blocks(i / n * m + j / n, i % n * n + j % n) = a(i, j) / largest;
    }
  }
  return blocks;
}

Vector product(const Matrix& a, Form form, const Vector& v) {
  Vector result(form == Form::kPlain ? a.cols() : a.rows());
  add_product(1, {v.data(), 1, v.size()}, Form::kPlain, a, form, {result.data(), 1, result.size()});
  return result;
}

double norm(Span<const double> v) {
  return std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
}

Vector leading_right_vector(const Matrix& blocks, std::size_t n) {
  // If the iteration is slower than this, two products fit almost equally well, and it has one that
  // is about as good.
  constexpr int kMostSteps = 5000;
  constexpr double kTolerance = 1e-13;
  Vector v(n * n);
  for (std::size_t t = 0; t < n; ++t) v[t * n + t] = 1;
  double change = 1;
  for (int step = 0; step < kMostSteps && change > kTolerance; ++step) {
    Vector next = product(blocks, Form::kPlain, product(blocks, Form::kTransposed, v));
    const double length = norm(next);
    for (std::size_t i = 0; i < v.size(); ++i) v[i] -= next[i] /= length;
    change = norm(v);
    v = std::move(next);
    internal::check_interrupt();
  }
  return v;
}

}  // namespace

KroneckerFit nearest_kronecker(Span<const double> matrix, std::size_t m, std::size_t n) {
  const Matrix a = internal::symmetric_matrix(matrix, "matrix");
  internal::require(m > 0 && n > 0 && a.rows() % m == 0 && a.rows() / m == n, "shape is (", m, ", ",
                    n, "); its product must be ", a.rows(), ", the order of the matrix");
  double largest = 0;
  for (std::size_t i = 0; i < a.rows(); ++i) {
    internal::require(a(i, i) > 0, "matrix[", i, ", ", i, "] is ", a(i, i),
                      "; a variance must be positive");
    largest = std::max(largest, a(i, i));
  }
  Matrix blocks = rearranged(a, m, n, largest);
  KroneckerFit fit;
  fit.temporal = leading_right_vector(blocks, n);
  fit.spatial = product(blocks, Form::kTransposed, fit.temporal);

  const double whole = norm(blocks);
  add_product(-1, {fit.spatial.data(), m * m, 1}, Form::kPlain, {fit.temporal.data(), 1, n * n},
              Form::kPlain, blocks);
  fit.relative_error = norm(blocks) / whole;

  double mean = 0;
  for (std::size_t t = 0; t < n; ++t) mean += fit.temporal[t * n + t] / static_cast<double>(n);
  for (double& value : fit.temporal) value /= mean;
  for (double& value : fit.spatial) value *= mean * largest;
  internal::mirror_lower({fit.spatial.data(), m, m});
  internal::mirror_lower({fit.temporal.data(), n, n});
  return fit;
}

}  // namespace obserr
