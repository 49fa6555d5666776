// The multifrontal Cholesky method: each front gathers its own entries and its children's Schur
// complements into a dense matrix, so nearly all the arithmetic is in dense kernels.
#include <algorithm>

#include "support/check.hpp"
#include "support/parallel.hpp"
#include "support/triangle.hpp"
#include "within_group/storage.hpp"

namespace obserr::internal {
namespace {

class FrontalFactor final : public Storage {
 public:
  FrontalFactor(const LaidOutBlock& part, Role role) : fronts_(part.layout.dissection->fronts) {
    const Dissection& dissection = *part.layout.dissection;
    require_memory(dissection.factor_bytes() + dissection.working_bytes(),
                   text("factorising ", part.block.name()));
    rows = part.block.size();
    logdet = {factorize(part.block, dissection, role)};
  }

  void apply(Operation operation, double* v, Lookahead& /*lookahead*/) const override {
    if (operation == Operation::kSolve || operation == Operation::kWhiten) {
      for (std::size_t f = 0; f < fronts_.size(); ++f) {
        corners_[f].solve(v + fronts_[f].first);
        push(f, -1, v);
      }
    }
    if (operation == Operation::kSolve || operation == Operation::kWhitenAdjoint) {
      for (std::size_t f = fronts_.size(); f-- > 0;) {
        pull(f, -1, v);
        corners_[f].solve_transposed(v + fronts_[f].first);
      }
    } else if (operation == Operation::kUnwhiten || operation == Operation::kCorrelate) {
      for (std::size_t f = fronts_.size(); f-- > 0;) {
        push(f, 1, v);
        corners_[f].apply(operation, v + fronts_[f].first);
      }
    } else if (operation == Operation::kUnwhitenAdjoint) {
      for (std::size_t f = 0; f < fronts_.size(); ++f) {
        corners_[f].apply(operation, v + fronts_[f].first);
        pull(f, 1, v);
      }
    }
  }

  std::size_t nbytes() const override {
    std::size_t total = bytes_of(fronts_, corners_, below_);
    for (std::size_t f = 0; f < corners_.size(); ++f) {
      total += bytes_of(fronts_[f].boundary) + corners_[f].nbytes() + below_[f].nbytes();
    }
    return total;
  }

 private:
  struct Complement {
    const Front* front;
    Matrix values;
  };

  double factorize(const Block& block, const Dissection& dissection, Role role) {
    std::vector<Complement> waiting;
    std::vector<std::uint32_t> place(rows);  // of each row in the front in hand
    double sum = 0;
    for (const Front& front : fronts_) {
      const std::size_t k = front.count;
      const std::size_t rest = front.boundary.size();
      for (std::uint32_t i = 0; i < k; ++i) place[front.first + i] = i;
      for (std::size_t i = 0; i < rest; ++i) place[front.boundary[i]] = k + i;

      Matrix a = dissection.dense ? block.to_dense() : Matrix(k + rest, k + rest);
      for (std::size_t row = front.first; !dissection.dense && row < front.first + k; ++row) {
        a(place[row], place[row]) = block(row, row);
        for (const auto other : dissection.later[row])
          a(place[other], place[row]) = block(other, row);
      }
      for (std::size_t child = 0; child < front.children; ++child) {
        add_complement(waiting.back(), place, a);
        waiting.pop_back();
      }
      if (!partial_cholesky(a, k, pivot_floor(block, k + rest, role))) return kNaN;
      sum += cholesky_logdet(a.view().block(0, 0, k, k));
      corners_.emplace_back().assign(k, a);
      below_.emplace_back(a.view().block(k, 0, rest, k));
      waiting.push_back({&front, rest > 0 ? Matrix(a.view().block(k, k, rest, rest)) : Matrix()});
      check_interrupt();
    }
    return sum;
  }

  static void add_complement(const Complement& child, const std::vector<std::uint32_t>& place,
                             Matrix& a) {
    std::vector<std::uint32_t> to = child.front->boundary;
    for (std::uint32_t& row : to) row = place[row];
    for (std::size_t i = 0; i < to.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) a(to[i], to[j]) += child.values(i, j);
    }
  }

  // v at the front's boundary += sign · (L below the corner) · (v at its own rows).
  void push(std::size_t f, double sign, double* v) const {
    const Front& front = fronts_[f];
    const MatrixView outer(v + rows, 1, front.boundary.size());
    std::fill_n(outer.data, outer.cols, 0.0);
    add_product(sign, ConstMatrixView(v + front.first, 1, front.count), Form::kPlain, below_[f],
                Form::kTransposed, outer);
    for (std::size_t i = 0; i < outer.cols; ++i) v[front.boundary[i]] += outer.data[i];
  }

  // The transpose of push().
  void pull(std::size_t f, double sign, double* v) const {
    const Front& front = fronts_[f];
    const MatrixView outer(v + rows, 1, front.boundary.size());
    for (std::size_t i = 0; i < outer.cols; ++i) outer.data[i] = v[front.boundary[i]];
    add_product(sign, outer, Form::kPlain, below_[f], Form::kPlain,
                MatrixView(v + front.first, 1, front.count));
  }

  std::vector<Front> fronts_;
  // By front: L on its own rows, and on those of its boundary.
  std::vector<Triangle> corners_;
  std::vector<Matrix> below_;
};

class SparseMatrix final : public Storage {
 public:
  explicit SparseMatrix(const LaidOutBlock& part)
      : dissection_(part.layout.dissection), diagonal_(part.block(0, 0)) {
    rows = part.block.size();
    values_.reserve(dissection_->later.others.size());
    part.layout.for_each_pair([&](std::size_t i, std::size_t j) {
      values_.push_back(part.block(i, j));
      if (values_.size() % kValuesPerTask == 0) check_interrupt();
    });
  }

  void apply(Operation /*multiply*/, double* v, Lookahead& /*lookahead*/) const override {
    double* const x = v + rows;
    for (std::size_t i = 0; i < rows; ++i) {
      x[i] = v[i];
      v[i] *= diagonal_;
    }
    const double* value = values_.data();
    for (std::size_t i = 0; i < rows; ++i) {
      double sum = 0;
      for (const std::size_t j : dissection_->later[i]) {
        sum += *value * x[j];
        v[j] += *value++ * x[i];
      }
      v[i] += sum;
    }
  }

  std::size_t nbytes() const override {
    return bytes_of(values_, dissection_->later.starts, dissection_->later.others);
  }

 private:
  std::shared_ptr<const Dissection> dissection_;
  double diagonal_;
  std::vector<double> values_;
};

}  // namespace

std::unique_ptr<Storage> store_fronts(const LaidOutBlock& part, Role role) {
  return std::make_unique<FrontalFactor>(part, role);
}

std::unique_ptr<Storage> store_sparse_matrix(const LaidOutBlock& part) {
  return std::make_unique<SparseMatrix>(part);
}

}  // namespace obserr::internal
