// Eigen sees the transpose of every matrix, so products are reversed and lower is upper.
#include "kernels/eigen.hpp"

#include <Eigen/Cholesky>

namespace obserr::internal {
namespace {

void add_product(double alpha, ConstMatrixView a, Form a_form, ConstMatrixView b, Form b_form,
                 MatrixView c) {
  const auto at = transposed(a);
  const auto bt = transposed(b);
  auto ct = transposed(c);
  if (a_form == Form::kPlain && b_form == Form::kPlain) {
    ct.noalias() += alpha * bt * at;
  } else if (a_form == Form::kPlain) {
    ct.noalias() += alpha * bt.transpose() * at;
  } else if (b_form == Form::kPlain) {
    ct.noalias() += alpha * bt * at.transpose();
  } else {
    ct.noalias() += alpha * bt.transpose() * at.transpose();
  }
}

void add_gram(double alpha, ConstMatrixView a, Form form, MatrixView c) {
  auto ct = transposed(c);
  if (form == Form::kPlain) {
    ct.selfadjointView<Eigen::Upper>().rankUpdate(transposed(a).transpose(), alpha);
  } else {
    ct.selfadjointView<Eigen::Upper>().rankUpdate(transposed(a), alpha);
  }
}

template <class Columns>
void solve_columns(ConstMatrixView lower, Form form, const Columns& columns) {
  const auto upper = transposed(lower);
  if (form == Form::kPlain) {
    upper.transpose().triangularView<Eigen::Lower>().solveInPlace(columns);
  } else {
    upper.triangularView<Eigen::Upper>().solveInPlace(columns);
  }
}

void solve_rows(ConstMatrixView lower, Form form, MatrixView b) {
  if (b.rows == 1) {
    solve_columns(lower, form, Eigen::Map<Eigen::VectorXd>(b.data, Eigen::Index(b.cols)));
  } else {
    solve_columns(lower, form, transposed(b));
  }
}

bool cholesky(MatrixView a) {
  auto at = transposed(a);
  return Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>, Eigen::Upper>(at).info() == Eigen::Success;
}

}  // namespace

const DenseKernels DenseKernels::OBSERR_ISA = {internal::add_product, internal::add_gram,
                                               internal::solve_rows, internal::cholesky};

}  // namespace obserr::internal
