#include "kernels/eigen.hpp"

#include <Eigen/Eigenvalues>

namespace obserr::internal {
namespace {

bool decompose(ConstMatrixView a, double* values, double* vectors) {
  const auto n = Eigen::Index(a.rows);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      transposed(a).transpose(),
      vectors != nullptr ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  Eigen::Map<Eigen::VectorXd>(values, n) = solver.eigenvalues();
  if (vectors != nullptr) Eigen::Map<Eigen::MatrixXd>(vectors, n, n) = solver.eigenvectors();
  return solver.info() == Eigen::Success;
}

}  // namespace

const SpectrumKernels SpectrumKernels::OBSERR_ISA = {internal::decompose};

}  // namespace obserr::internal
