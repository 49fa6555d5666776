// Eigen, and our row-major views as its column-major maps. For kernel files only.
#pragma once

// GCC mistakes the deliberately undefined operands in its own AVX-512 intrinsics for faults.
#if defined(__GNUC__) && !defined(__clang__) && defined(__AVX512F__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#endif

#include <Eigen/Core>

#include "kernels/dense.hpp"

namespace obserr::internal {
inline namespace OBSERR_ISA {

template <class Matrix>
using Strided = Eigen::Map<Matrix, Eigen::Unaligned, Eigen::OuterStride<>>;

// The same memory read by columns, which is the transpose.
inline Strided<Eigen::MatrixXd> transposed(MatrixView a) {
  return {a.data, Eigen::Index(a.cols), Eigen::Index(a.rows), Eigen::Index(a.stride)};
}

inline Strided<const Eigen::MatrixXd> transposed(ConstMatrixView a) {
  return {a.data, Eigen::Index(a.cols), Eigen::Index(a.rows), Eigen::Index(a.stride)};
}

}  // namespace OBSERR_ISA
}  // namespace obserr::internal
