#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "support/linalg.hpp"
#include "support/parallel.hpp"

namespace obserr::internal {

// A lower-triangular matrix whose row i is zero before column first[i], which never falls from one
// row to the next. It is held in panels of rows, so that a narrow band and a full triangle are both
// factorised by matrix products.
class Envelope {
 public:
  // The memory that it would take.
  static double bytes_for(const std::vector<std::size_t>& first);

  // Takes the values from element(i, j), for first[i] ≤ j ≤ i.
  template <class Element>
  Envelope(const std::vector<std::size_t>& first, const Element& element) {
    allocate(first);
    parallel_for(panels_.size(), [&](std::size_t p) {
      Panel& panel = panels_[p];
      for (std::size_t i = panel.top; i < panel.end(); ++i) {
        double* row = panel.values.row(i - panel.top);
        for (std::size_t j = first[i]; j <= i; ++j) row[j - panel.left] = element(i, j);
      }
    });
  }

  // Replaces a symmetric matrix by its Cholesky factor. False if it is not positive definite.
  bool cholesky();

  // For a square M and an upper-triangular K, factorises M + S K = L U without pivoting, S being
  // the diagonal of signs that keeps each pivot from cancelling. Returns the signs. `lower` goes
  // from M's lower triangle to L, and `upper` from that of Mᵀ to Uᵀ; `k` is Kᵀ.
  static std::vector<double> signed_lu(Envelope& lower, Envelope& upper, const Envelope& k);

  // v = L⁻¹ v, or L⁻ᵀ v.
  void solve(Form form, double* v) const;
  // ln det(L Lᵀ).
  double logdet() const;
  std::size_t nbytes() const;

 private:
  // The rows from `top`, in the columns from `left` to their end().
  struct Panel {
    std::size_t top;
    std::size_t left;
    Matrix values;

    std::size_t end() const { return top + values.rows(); }
    MatrixView columns(std::size_t from, std::size_t to) {
      return values.view().block(0, from - left, values.rows(), to - from);
    }
    ConstMatrixView columns(std::size_t from, std::size_t to) const {
      return ConstMatrixView(values).block(0, from - left, values.rows(), to - from);
    }
  };

  void allocate(const std::vector<std::size_t>& first);
  // Multiplies what is left of the panel's diagonal block by T⁻ᵀ, T being the panels of `by` above
  // it.
  static void eliminate(Panel& panel, const Envelope& by);

  std::vector<Panel> panels_;
};

}  // namespace obserr::internal
