#pragma once

#include "structures/parts.hpp"

namespace obserr::internal {

// Rs ⊗ Rt on a whole grid, the parts' own unused rows and columns aside.
struct Product {
  SharedModel spatial;
  SharedModel temporal;

  std::size_t rows() const { return spatial->size(); }
  std::size_t cols() const { return temporal->size(); }
  std::size_t size() const { return rows() * cols(); }

  // In place. The grid holds no NaN, and unused rows and columns become zero.
  void apply(Operation operation, double* grid) const {
    const MatrixView view(grid, rows(), cols());
    apply_to_rows(*temporal, operation, view);
    apply_to_columns(*spatial, operation, view);
  }

  double entry(std::size_t i, std::size_t j) const {
    return spatial->entry(i / cols(), j / cols()) * temporal->entry(i % cols(), j % cols());
  }

  double logdet() const {
    return static_cast<double>(used_entries(*temporal).size()) * spatial->logdet() +
           static_cast<double>(used_entries(*spatial).size()) * temporal->logdet();
  }
};

}  // namespace obserr::internal
