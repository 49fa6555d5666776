// Notation as in recipe.hpp. For one location, u is its used rows, H its holes, and x̃ is x with
// zeros in the holes; all matrices are the leading `cut` rows and columns.
//
// Solving. Fill the holes with t = -G⁻¹ (C⁻¹ x̃)_H, the values that the used ones predict. Then
// C⁻¹ of the filled vector is zero at the holes and C_uu⁻¹ x_u elsewhere.
//
// Whitening. r = M (filled vector) has the right length, r·r = x_uᵀ C_uu⁻¹ x_u, but k entries too
// many: it lies in the space perpendicular to the columns M_H. A rank-k orthogonal map turns that
// space onto the rows u:
//
//   compress(r) = (r - M_H T⁻¹ r_H)_u,   T = M_HH + K, which is lower triangular.
//
// Its inverse is r = v + M_H K⁻¹ v_H, where v is z completed by v_H = -T⁻ᵀ (Mᵀ z̃)_H. So the root
// needs nothing stored beyond K.
#include "cross_variable/panel_solver.hpp"

#include <algorithm>

namespace obserr::internal {
namespace {

enum PanelName : std::size_t { kMain, kWork, kGiven, kResidual, kPanels };

void negate(double* v, std::size_t n) {
  for (std::size_t i = 0; i < n; ++i) v[i] = -v[i];
}

}  // namespace

PanelSolver::PanelSolver(std::size_t variables)
    : kernels_(kernels<PanelKernels>()),
      variables_(variables),
      panel_size_(round_up(variables, kernels_.tile) * kernels_.lanes),
      panels_(kPanels * panel_size_),
      small_(variables) {}

double* PanelSolver::input() {
  std::fill(panel(kMain) + variables_ * kernels_.lanes, panel(kMain) + panel_size_, 0.0);
  return panel(kMain);
}

const double* PanelSolver::run(Operation operation, Span<const Recipe* const> recipes,
                               Lookahead& lookahead) {
  const Recipe& last = *recipes[recipes.size() - 1];
  recipes_ = recipes;
  basis_ = last.basis.get();
  rows_ = round_up(last.cut, kernels_.tile);
  has_holes_ = !last.holes.empty();
  lookahead_ = &lookahead;

  const Panel p = panel(kMain);
  switch (operation) {
    case Operation::kMultiply:
      kernels_.multiply_symmetric(basis_->matrix_tiles.data(), rows_, p, panel(kWork), lookahead);
      return panel(kWork);
    case Operation::kSolve:
      last.refine ? refined_solve(p) : solve(p);
      break;
    case Operation::kWhiten:
      fill_holes(p);
      pass(kernels_.solve, p, p);
      compress(p);
      break;
    case Operation::kWhitenAdjoint:
      expand(p);
      pass(kernels_.solve_transposed, p, p);
      break;
    case Operation::kUnwhiten:
    case Operation::kCorrelate:
      complete(p);
      pass(kernels_.multiply, p, p);
      break;
    case Operation::kUnwhitenAdjoint:
      pass(kernels_.multiply_transposed, p, p);
      compress(p);
      break;
  }
  return p;
}

void PanelSolver::pass(PanelKernels::Pass kernel, const double* in, Panel out) {
  kernel(basis_->factor_tiles.data(), rows_, in, out, *lookahead_);
}

// M times each lane, cut off at that lane's own cut.
void PanelSolver::forward(const double* in, Panel out) {
  pass(kernels_.solve, in, out);
  clear_tails(out);
}

void PanelSolver::clear_tails(Panel p) const {
  const std::size_t lanes = kernels_.lanes;
  std::size_t ended = 0;
  for (std::size_t row = recipes_[0]->cut; row < rows_; ++row) {
    while (ended < recipes_.size() && recipes_[ended]->cut <= row) ++ended;
    std::fill_n(p + row * lanes, ended, 0.0);
  }
}

void PanelSolver::clear_holes(Panel p) const {
  for (std::size_t lane = 0; lane < recipes_.size(); ++lane) {
    for (const std::size_t row : recipes_[lane]->holes) p[row * kernels_.lanes + lane] = 0;
  }
}

// For each lane: takes the values at the holes of `from`, lets function(recipe, values) change
// them, and puts them at the holes of `to`.
template <class Function>
void PanelSolver::map_holes(const double* from, Panel to, const Function& function) {
  const std::size_t lanes = kernels_.lanes;
  for (std::size_t lane = 0; lane < recipes_.size(); ++lane) {
    const Variables& holes = recipes_[lane]->holes;
    for (std::size_t i = 0; i < holes.size(); ++i) small_[i] = from[holes[i] * lanes + lane];
    function(*recipes_[lane], small_.data());
    for (std::size_t i = 0; i < holes.size(); ++i) to[holes[i] * lanes + lane] = small_[i];
  }
}

const Triangle& PanelSolver::turning_matrix(const Recipe& recipe) {
  turning_.assign(recipe.holes.size(), [&](std::size_t i, std::size_t j) {
    return basis_->inverse_columns(recipe.holes[j], recipe.holes[i]) + recipe.factor(i, j);
  });
  return turning_;
}

void PanelSolver::fill_holes(Panel p) {
  if (!has_holes_) return;
  const Panel work = panel(kWork);
  forward(p, work);
  pass(kernels_.solve_transposed, work, work);
  map_holes(work, p, [](const Recipe& recipe, double* v) {
    recipe.factor.solve_transposed(v);
    recipe.factor.solve(v);
    negate(v, recipe.holes.size());
  });
}

void PanelSolver::solve(Panel p) {
  fill_holes(p);
  forward(p, p);
  pass(kernels_.solve_transposed, p, p);
}

void PanelSolver::refined_solve(Panel p) {
  const std::size_t size = rows_ * kernels_.lanes;
  const Panel given = panel(kGiven);
  const Panel residual = panel(kResidual);
  std::copy_n(p, size, given);
  solve(p);
  clear_holes(p);
  kernels_.multiply_symmetric(basis_->matrix_tiles.data(), rows_, p, residual, *lookahead_);
  for (std::size_t i = 0; i < size; ++i) residual[i] = given[i] - residual[i];
  clear_holes(residual);
  solve(residual);
  for (std::size_t i = 0; i < size; ++i) p[i] += residual[i];
}

void PanelSolver::compress(Panel p) {
  if (!has_holes_) return;
  const std::size_t size = rows_ * kernels_.lanes;
  const Panel work = panel(kWork);
  std::fill_n(work, size, 0.0);
  map_holes(p, work, [&](const Recipe& recipe, double* v) { turning_matrix(recipe).solve(v); });
  pass(kernels_.solve, work, work);
  for (std::size_t i = 0; i < size; ++i) p[i] -= work[i];
}

// z̃ becomes v.
void PanelSolver::complete(Panel p) {
  if (!has_holes_) return;
  pass(kernels_.solve_transposed, p, panel(kWork));
  map_holes(panel(kWork), p, [&](const Recipe& recipe, double* v) {
    turning_matrix(recipe).solve_transposed(v);
    negate(v, recipe.holes.size());
  });
}

// z̃ becomes r.
void PanelSolver::expand(Panel p) {
  if (!has_holes_) return;
  complete(p);
  const std::size_t size = rows_ * kernels_.lanes;
  const Panel work = panel(kWork);
  std::fill_n(work, size, 0.0);
  map_holes(p, work, [](const Recipe& recipe, double* v) { recipe.factor.solve(v); });
  forward(work, work);
  for (std::size_t i = 0; i < size; ++i) p[i] += work[i];
}

}  // namespace obserr::internal
