// Eigen's dense algorithms, on one thread. Call them through support/linalg.hpp.
#pragma once

#include <cstddef>

namespace obserr::internal {

// Part of a row-major matrix that someone else owns.
template <class T>
struct View {
  T* data = nullptr;
  std::size_t rows = 0;
  std::size_t cols = 0;
  std::size_t stride = 0;

  View() = default;
  View(T* first, std::size_t height, std::size_t width, std::size_t step)
      : data(first), rows(height), cols(width), stride(step) {}
  View(T* first, std::size_t height, std::size_t width) : View(first, height, width, width) {}
  operator View<const T>() const { return {data, rows, cols, stride}; }

  T* row(std::size_t i) const { return data + i * stride; }
  T& operator()(std::size_t i, std::size_t j) const { return row(i)[j]; }
  View block(std::size_t i, std::size_t j, std::size_t height, std::size_t width) const {
    return {row(i) + j, height, width, stride};
  }
};
using MatrixView = View<double>;
using ConstMatrixView = View<const double>;

enum class Form { kPlain, kTransposed };

struct DenseKernels {
  // c += alpha · a · b, each factor plain or transposed.
  void (*add_product)(double alpha, ConstMatrixView a, Form a_form, ConstMatrixView b, Form b_form,
                      MatrixView c);
  // The lower triangle of c += alpha · a aᵀ; or alpha · aᵀ a, if transposed.
  void (*add_gram)(double alpha, ConstMatrixView a, Form form, MatrixView c);
  // Replaces each row r of b by L⁻¹ r, or by L⁻ᵀ r. L is the lower triangle of `lower`.
  void (*solve_rows)(ConstMatrixView lower, Form form, MatrixView b);
  // Replaces the lower triangle by its Cholesky factor. False at a pivot that is not positive.
  bool (*cholesky)(MatrixView a);

  static const DenseKernels baseline, avx2, avx512;
};

struct SpectrumKernels {
  // The rising eigenvalues of the lower triangle and, unless `vectors` is null, an eigenvector in
  // each of its n rows. False if the iteration fails.
  bool (*decompose)(ConstMatrixView a, double* values, double* vectors);

  static const SpectrumKernels baseline, avx2, avx512;
};

}  // namespace obserr::internal
