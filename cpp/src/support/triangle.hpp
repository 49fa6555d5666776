#pragma once

#include <cstddef>
#include <vector>

#include "kernels/dispatch.hpp"
#include "kernels/skyline.hpp"
#include "support/buffer.hpp"

namespace obserr::internal {

// A lower-triangular L in half the memory of a square.
class Triangle {
 public:
  // Takes L(i, j) from element(i, j), for j ≤ i. Keeps its memory from one call to the next.
  template <class Element>
  void assign(std::size_t rows, const Element& element) {
    rows_ = rows;
    values_.resize(rows * (rows + 1) / 2);
    double* next = values_.data();
    for (std::size_t i = 0; i < rows; ++i) {
      for (std::size_t j = 0; j < i; ++j) *next++ = element(i, j);
      *next++ = 1 / element(i, i);
    }
  }

  double operator()(std::size_t i, std::size_t j) const {
    const double stored = values_[i * (i + 1) / 2 + j];
    return i == j ? 1 / stored : stored;
  }

  // The operation, other than kMultiply, for the covariance L Lᵀ with the root L⁻¹.
  void apply(Operation operation, double* v) const {
    static const auto kernel = kernels<SkylineKernels>().single.apply;
    Lookahead none;
    kernel(operation, {rows_, nullptr}, values_.data(), v, none);
  }
  void solve(double* v) const { apply(Operation::kWhiten, v); }
  void solve_transposed(double* v) const { apply(Operation::kWhitenAdjoint, v); }

  std::size_t rows() const { return rows_; }
  void expect(Lookahead& lookahead) const { lookahead.add(values_.data(), values_.size()); }
  std::size_t nbytes() const { return bytes_of(values_); }

 private:
  std::size_t rows_ = 0;
  std::vector<double> values_;
};

}  // namespace obserr::internal
