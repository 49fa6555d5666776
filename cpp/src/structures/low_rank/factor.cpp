#include "structures/low_rank/factor.hpp"

#include <numeric>
#include <utility>

namespace obserr::internal {
namespace {

constexpr Form kPlain = Form::kPlain;
constexpr Form kTransposed = Form::kTransposed;

std::vector<std::size_t> stiffest_rows(const Modes& modes, Span<const double> sigma) {
  // The ratio of a row's shared variance to its own, which is about what Woodbury loses there.
  constexpr double kStiff = 1e3;
  std::vector<std::pair<double, std::size_t>> found;
  for (std::size_t i = 0; i < sigma.size(); ++i) {
    const double ratio = modes.variances[i] / sigma[i] / sigma[i];
    if (ratio > kStiff) found.emplace_back(-ratio, i);
  }
  std::vector<std::size_t> rows(std::min(found.size(), modes.rank));
  std::partial_sort(found.begin(), found.begin() + rows.size(), found.end());
  for (std::size_t a = 0; a < rows.size(); ++a) rows[a] = found[a].second;
  return rows;
}

// I + VᵀV.
Matrix capacitance(const Modes& modes, Span<const double> sigma) {
  const std::size_t k = modes.rank;
  Matrix total = sum_over_chunks(
      sigma.size(), k, Matrix(k, k), [&](std::size_t first, MatrixView v, Matrix& sum) {
        const ConstMatrixView u = modes.rows(first, v.rows);
        for (std::size_t i = 0; i < v.rows; ++i) {
          const double weight = std::isnan(sigma[first + i]) ? 0 : 1 / sigma[first + i];
          for (std::size_t j = 0; j < k; ++j) v(i, j) = u(i, j) * weight;
        }
        add_gram(1, v, kTransposed, sum);
      });
  for (std::size_t j = 0; j < k; ++j) total(j, j) += 1;
  return total;
}

void require_factor(Matrix& matrix) {
  if (cholesky(matrix)) return;
  throw NotPositiveDefinite(
      "the low-rank model is singular to rounding error: stddev is too small beside U, whose rows "
      "or columns nearly depend on one another; raise stddev");
}

}  // namespace

LowRankFactor::LowRankFactor(const Modes& modes, Span<const double> sigma)
    : stiff_(stiffest_rows(modes, sigma)), schur_(stiff_.size(), stiff_.size()) {
  if (!stiff_.empty()) ordinary_.assign(sigma.begin(), sigma.end());
  for (const std::size_t i : stiff_) ordinary_[i] = kNaN;
  lower_ = capacitance(modes, stiff_.empty() ? sigma : Span<const double>(ordinary_));
  require_factor(lower_);
  shifted_ = lower_;
  for (std::size_t j = 0; j < modes.rank; ++j) shifted_(j, j) += 1;

  coupling_ = select_rows(modes.rows(0, sigma.size()), stiff_);
  solve_rows(lower_, kPlain, coupling_);
  add_gram(1, coupling_, kPlain, schur_);
  for (std::size_t a = 0; a < stiff_.size(); ++a) schur_(a, a) += std::pow(sigma[stiff_[a]], 2);
  require_factor(schur_);
}

// Vectors are rows here, so a product on the right with Aᵀ applies A.
void LowRankFactor::apply(Operation operation, Matrix& c, Matrix& stiff) const {
  const auto negate = [&] {
    std::for_each(c.data(), c.data() + c.size(), [](double& v) { v = -v; });
  };
  const Matrix given = stiff;
  switch (operation) {
    case Operation::kSolve:
    case Operation::kWhiten:
      solve_rows(lower_, kPlain, c);  // Lᵀμ
      add_product(-1, c, kPlain, coupling_, kTransposed, stiff);
      solve_rows(schur_, kPlain, stiff);
      if (operation == Operation::kSolve) {
        solve_rows(schur_, kTransposed, stiff);
        add_product(1, stiff, kPlain, coupling_, kPlain, c);
      }
      solve_rows(operation == Operation::kSolve ? lower_ : shifted_, kTransposed, c);
      return negate();
    case Operation::kWhitenAdjoint:
      solve_rows(schur_, kTransposed, stiff);
      solve_rows(shifted_, kPlain, c);
      add_product(1, stiff, kPlain, coupling_, kPlain, c);
      solve_rows(lower_, kTransposed, c);
      return negate();
    case Operation::kUnwhitenAdjoint: {
      Matrix pull(1, c.cols());
      add_product(1, given, kPlain, coupling_, kPlain, pull);
      add_product(1, pull, kPlain, shifted_, kTransposed, c);
      solve_rows(shifted_, kTransposed, c);
      stiff = Matrix(1, given.cols());
      return add_product(1, given, kPlain, schur_, kPlain, stiff);
    }
    default: {
      solve_rows(shifted_, kPlain, c);
      Matrix mean(1, c.cols());  // Lᵀμ
      add_product(1, c, kPlain, shifted_, kPlain, mean);
      stiff = Matrix(1, given.cols());
      add_product(1, given, kPlain, schur_, kTransposed, stiff);
      return add_product(1, mean, kPlain, coupling_, kTransposed, stiff);
    }
  }
}

std::size_t LowRankFactor::nbytes() const {
  return lower_.nbytes() + shifted_.nbytes() + coupling_.nbytes() + schur_.nbytes() +
         bytes_of(stiff_, ordinary_);
}

}  // namespace obserr::internal
