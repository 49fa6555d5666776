#include "support/linalg.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "kernels/dispatch.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace obserr::internal {
namespace {

constexpr std::size_t kTile = 768;
constexpr std::size_t kCholeskyStep = 256;

const DenseKernels& dense() { return kernels<DenseKernels>(); }

// Rows [begin, end) of a, or of its transpose.
ConstMatrixView rows_of(ConstMatrixView a, Form form, std::size_t begin, std::size_t end) {
  return form == Form::kPlain ? a.block(begin, 0, end - begin, a.cols)
                              : a.block(0, begin, a.rows, end - begin);
}

Form opposite(Form form) { return form == Form::kPlain ? Form::kTransposed : Form::kPlain; }

// Calls task(top, bottom, left, right) for each tile of c.
template <class Task>
void for_each_tile(MatrixView c, const Task& task) {
  const std::size_t across = (c.cols + kTile - 1) / kTile;
  const std::size_t down = (c.rows + kTile - 1) / kTile;
  parallel_for(across * down, [&](std::size_t tile) {
    const std::size_t top = tile / across * kTile;
    const std::size_t left = tile % across * kTile;
    task(top, std::min(top + kTile, c.rows), left, std::min(left + kTile, c.cols));
  });
}

Spectrum decompose(ConstMatrixView a, bool with_vectors) {
  constexpr std::size_t kQuick = 400;  // takes a fraction of a second
  const std::size_t n = a.rows;
  if (n == 0) return {};
  require_memory(32.0 * static_cast<double>(n * n), text("an eigendecomposition of order ", n));
  const auto result = std::make_shared<Spectrum>(
      Spectrum{std::vector<double>(n), with_vectors ? Matrix(n, n) : Matrix()});
  const auto run = [result, with_vectors](ConstMatrixView matrix) {
    require(kernels<SpectrumKernels>().decompose(matrix, result->values.data(),
                                                 with_vectors ? result->vectors.data() : nullptr),
            "the eigenvalues of a matrix of order ", matrix.rows, " did not converge");
  };
  if (n <= kQuick) {
    run(a);
  } else {
    run_abandonable([run, copy = std::make_shared<const Matrix>(a)] { run(*copy); });
  }
  return std::move(*result);
}

}  // namespace

Matrix::Matrix(std::size_t rows, std::size_t cols) : rows_(rows), cols_(cols) {
  require_memory(8.0 * static_cast<double>(rows) * static_cast<double>(cols), "a dense matrix");
  values_.resize(rows * cols);
}

Matrix::Matrix(ConstMatrixView source) : Matrix(source.rows, source.cols) {
  for (std::size_t i = 0; i < rows_; ++i) std::copy_n(source.row(i), cols_, row(i));
}

Matrix symmetric_matrix(Span<const double> values, std::string_view name) {
  constexpr double kTolerance = 1e-6;
  const auto n = static_cast<std::size_t>(std::llround(std::sqrt(values.size())));
  require(n * n == values.size(), name, " has ", values.size(), " values; it must be square");
  Matrix a(ConstMatrixView(values.data(), n, n));
  for (std::size_t i = 0; i < values.size(); ++i) {
    require(std::isfinite(values[i]), name, "[", i / n, ", ", i % n, "] is ", values[i],
            "; every element must be finite");
  }
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const double scale = std::sqrt(std::abs(a(i, i))) * std::sqrt(std::abs(a(j, j)));
      require(std::abs(a(i, j) - a(j, i)) <= kTolerance * std::max(scale, std::abs(a(i, j))), name,
              " is not symmetric: [", i, ", ", j, "] is ", a(i, j), " but [", j, ", ", i, "] is ",
              a(j, i));
      a(i, j) = a(j, i) = a(i, j) + (a(j, i) - a(i, j)) / 2;
    }
  }
  return a;
}

void mirror_lower(MatrixView a) {
  for (std::size_t i = 0; i < a.rows; ++i) {
    for (std::size_t j = 0; j < i; ++j) a(j, i) = a(i, j);
  }
}

void add_product(double alpha, ConstMatrixView a, Form a_form, ConstMatrixView b, Form b_form,
                 MatrixView c) {
  if (a.rows == 0 || a.cols == 0) return;
  for_each_tile(c, [&](std::size_t top, std::size_t bottom, std::size_t left, std::size_t right) {
    dense().add_product(alpha, rows_of(a, a_form, top, bottom), a_form,
                        rows_of(b, opposite(b_form), left, right), b_form,
                        c.block(top, left, bottom - top, right - left));
  });
}

void add_gram(double alpha, ConstMatrixView a, Form form, MatrixView c) {
  if (a.rows == 0 || a.cols == 0) return;
  for_each_tile(c, [&](std::size_t top, std::size_t bottom, std::size_t left, std::size_t right) {
    const MatrixView tile = c.block(top, left, bottom - top, right - left);
    if (left == top) {
      dense().add_gram(alpha, rows_of(a, form, top, bottom), form, tile);
    } else if (left < top) {
      dense().add_product(alpha, rows_of(a, form, top, bottom), form, rows_of(a, form, left, right),
                          opposite(form), tile);
    }
  });
}

void solve_rows(ConstMatrixView lower, Form form, MatrixView b) {
  if (b.cols == 0) return;
  const std::size_t grain = b.cols > 4 * kTile ? kTile / 8 : kTile;
  parallel_ranges(b.rows, grain, [&](std::size_t begin, std::size_t end) {
    dense().solve_rows(lower, form, b.block(begin, 0, end - begin, b.cols));
  });
}

double singular_pivot(std::size_t terms) {
  return 8 * kEpsilon * std::sqrt(static_cast<double>(terms + 1));
}

bool partial_cholesky(MatrixView a, std::size_t pivots, double floor) {
  for (std::size_t first = 0; first < pivots; first += kCholeskyStep) {
    const std::size_t step = std::min(kCholeskyStep, pivots - first);
    const MatrixView corner = a.block(first, first, step, step);
    if (!dense().cholesky(corner)) return false;
    for (std::size_t i = 0; i < step; ++i) {
      if (!(corner(i, i) * corner(i, i) > floor)) return false;
    }
    const std::size_t rest = a.rows - first - step;
    if (rest == 0) break;
    const MatrixView below = a.block(first + step, first, rest, step);
    solve_rows(corner, Form::kPlain, below);
    add_gram(-1, below, Form::kPlain, a.block(first + step, first + step, rest, rest));
    check_interrupt();
  }
  return true;
}

bool cholesky(MatrixView a) {
  std::vector<double> diagonal(a.rows);
  for (std::size_t i = 0; i < a.rows; ++i) diagonal[i] = a(i, i);
  if (!partial_cholesky(a, a.rows, 0)) return false;
  for (std::size_t i = 0; i < a.rows; ++i) {
    if (!(a(i, i) * a(i, i) > singular_pivot(i) * diagonal[i])) return false;
    std::fill(a.row(i) + i + 1, a.row(i) + a.cols, 0.0);
  }
  return true;
}

double cholesky_logdet(ConstMatrixView lower) {
  double sum = 0;
  for (std::size_t i = 0; i < lower.rows; ++i) sum += 2 * std::log(lower(i, i));
  return sum;
}

Spectrum eigendecomposition(ConstMatrixView a) { return decompose(a, true); }

std::vector<double> eigenvalues(ConstMatrixView a) { return decompose(a, false).values; }

double log_variance_sum(Span<const double> stddev) {
  return 2 * parallel_sum(stddev.size(), kValuesPerTask, [&](std::size_t begin, std::size_t end) {
           // One logarithm serves all the factors that can be multiplied without overflow.
           double sum = 0;
           double product = 1;
           for (std::size_t i = begin; i < end; ++i) {
             const double sigma = std::isnan(stddev[i]) ? 1 : stddev[i];
             const double next = product * sigma;
             if (next > 1e-200 && next < 1e200) {
               product = next;
             } else {
               sum += std::log(product) + std::log(sigma);
               product = 1;
             }
           }
           return sum + std::log(product);
         });
}

}  // namespace obserr::internal
