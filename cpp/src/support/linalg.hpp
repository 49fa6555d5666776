// Dense linear algebra for the rest of the core, which therefore never compiles Eigen.
//
// Matrices are row-major. Large ones are cut into tiles that run on all threads and can be
// interrupted; the tiles do not depend on the number of threads.
#pragma once

#include <algorithm>
#include <cstddef>
#include <string_view>
#include <vector>

#include "kernels/dense.hpp"
#include "obserr/span.hpp"
#include "support/buffer.hpp"

namespace obserr::internal {

class Matrix {
 public:
  Matrix() = default;
  // All zero. Refuses a size that cannot fit in memory.
  Matrix(std::size_t rows, std::size_t cols);
  explicit Matrix(ConstMatrixView source);

  std::size_t rows() const { return rows_; }
  std::size_t cols() const { return cols_; }
  std::size_t size() const { return values_.size(); }
  double* data() { return values_.data(); }
  const double* data() const { return values_.data(); }
  double* row(std::size_t i) { return data() + i * cols_; }
  const double* row(std::size_t i) const { return data() + i * cols_; }
  double& operator()(std::size_t i, std::size_t j) { return row(i)[j]; }
  double operator()(std::size_t i, std::size_t j) const { return row(i)[j]; }
  MatrixView view() { return {data(), rows_, cols_}; }
  operator MatrixView() { return view(); }
  operator ConstMatrixView() const { return {data(), rows_, cols_}; }
  std::size_t nbytes() const { return bytes_of(values_); }

 private:
  std::size_t rows_ = 0;
  std::size_t cols_ = 0;
  Buffer values_;
};

// A user's square matrix, checked to be finite and symmetric to float32 rounding, and made exactly
// symmetric. `name` is for messages.
Matrix symmetric_matrix(Span<const double> values, std::string_view name);

// The rows and columns of `a` with these numbers, in this order.
template <class Indices>
Matrix submatrix(const Matrix& a, const Indices& indices) {
  Matrix part(indices.size(), indices.size());
  for (std::size_t i = 0; i < part.rows(); ++i) {
    for (std::size_t j = 0; j < part.cols(); ++j) part(i, j) = a(indices[i], indices[j]);
  }
  return part;
}

// The rows of `a` with these numbers, in this order.
template <class Indices>
Matrix select_rows(ConstMatrixView a, const Indices& indices) {
  Matrix part(indices.size(), a.cols);
  for (std::size_t i = 0; i < part.rows(); ++i) std::copy_n(a.row(indices[i]), a.cols, part.row(i));
  return part;
}

// Copies the lower triangle onto the upper.
void mirror_lower(MatrixView a);

// c += alpha · a · b, each factor plain or transposed.
void add_product(double alpha, ConstMatrixView a, Form a_form, ConstMatrixView b, Form b_form,
                 MatrixView c);

// The lower triangle of c += alpha · a aᵀ; or alpha · aᵀ a, if transposed.
void add_gram(double alpha, ConstMatrixView a, Form form, MatrixView c);

// Replaces each row r of b by L⁻¹ r, or by L⁻ᵀ r. L is the lower triangle of `lower`.
void solve_rows(ConstMatrixView lower, Form form, MatrixView b);

// A pivot no larger than this times its diagonal entry is rounding error in a sum of `terms`
// products: the matrix is singular, whichever sign the pivot happens to have.
double singular_pivot(std::size_t terms);

// Replaces the lower triangle of `a` by its Cholesky factor and zeroes the upper. False if `a` is
// indefinite or singular.
bool cholesky(MatrixView a);

// Factorises the first `pivots` columns of the lower triangle and leaves their Schur complement in
// the rest. False at a pivot that is not above `floor`.
bool partial_cholesky(MatrixView a, std::size_t pivots, double floor);

// ln det(L Lᵀ).
double cholesky_logdet(ConstMatrixView lower);

struct Spectrum {
  std::vector<double> values;  // rising
  Matrix vectors;              // one in each row
};
// Of the symmetric matrix in the lower triangle of `a`.
Spectrum eigendecomposition(ConstMatrixView a);
std::vector<double> eigenvalues(ConstMatrixView a);

// Σ ln σ² over the values that are not NaN.
double log_variance_sum(Span<const double> stddev);

}  // namespace obserr::internal
