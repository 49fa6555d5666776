#include "cross_variable/recipe.hpp"

#include <algorithm>
#include <utility>

namespace obserr::internal {
namespace {

// G's diagonal is one over each hole's variance given the other variables. It bounds how much
// worse conditioned the basis is than the used sub-matrix, and so the digits that a correction
// loses. Above this, one step of refinement wins them back.
constexpr double kRefineAbove = 20;
// Refinement converges only while the basis's condition number is well below 1 / ε.
constexpr double kMostInverseTrace = 1e11;
// Forming G squares the condition of the holes' columns, which no refinement undoes for ln det
// or the root. This is the least share of its diagonal entry that a pivot may keep.
constexpr double kLeastPivotShare = 1e-4;

// Fills in K, which is the Cholesky factor of G with both orders reversed.
bool factorize_holes(const Basis& basis, Recipe& recipe) {
  const std::size_t k = recipe.holes.size();
  const std::size_t top = recipe.holes.front();  // M is zero above its diagonal
  Matrix columns(k, recipe.cut - top);
  for (std::size_t i = 0; i < k; ++i) {
    std::copy_n(basis.inverse_columns.row(recipe.holes[k - 1 - i]) + top, columns.cols(),
                columns.row(i));
  }
  Matrix gram(k, k);
  add_gram(1, columns, Form::kPlain, gram);
  std::vector<double> diagonal(k);
  for (std::size_t i = 0; i < k; ++i) diagonal[i] = gram(i, i);
  if (!partial_cholesky(gram, k, 0)) return false;
  for (std::size_t i = 0; i < k; ++i) {
    if (gram(i, i) * gram(i, i) < kLeastPivotShare * diagonal[i]) return false;
    recipe.refine = recipe.refine || diagonal[i] > kRefineAbove;
  }
  recipe.factor.assign(k, [&](std::size_t i, std::size_t j) { return gram(k - 1 - j, k - 1 - i); });
  recipe.logdet += cholesky_logdet(gram);
  return true;
}

}  // namespace

std::shared_ptr<const Recipe> corrected_recipe(std::shared_ptr<const Basis> basis,
                                               std::uint32_t cut, Variables holes) {
  auto recipe = std::make_shared<Recipe>();
  recipe->basis = std::move(basis);
  recipe->cut = cut;
  recipe->holes = std::move(holes);
  recipe->logdet = recipe->basis->logdet[cut];
  const bool sound =
      recipe->holes.empty() || (recipe->basis->inverse_trace[cut] <= kMostInverseTrace &&
                                factorize_holes(*recipe->basis, *recipe));
  return sound ? recipe : nullptr;
}

std::shared_ptr<const Recipe> own_basis_recipe(const Matrix& c, Variables used) {
  const auto count = static_cast<std::uint32_t>(used.size());
  auto basis = Basis::make(c, std::move(used), Basis::Contents::kFactor);
  return basis ? corrected_recipe(std::move(basis), count, {}) : nullptr;
}

std::shared_ptr<const Recipe> direct_recipe(const Matrix& c, Variables used, bool keep_factor) {
  Matrix part = submatrix(c, used);
  if (!cholesky(part)) return nullptr;
  auto recipe = std::make_shared<Recipe>();
  recipe->used = std::move(used);
  recipe->logdet = cholesky_logdet(part);
  if (keep_factor) recipe->factor.assign(part.rows(), part);
  return recipe;
}

}  // namespace obserr::internal
