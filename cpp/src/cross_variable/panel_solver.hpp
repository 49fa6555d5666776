#pragma once

#include "cross_variable/recipe.hpp"
#include "kernels/panel.hpp"
#include "obserr/span.hpp"

namespace obserr::internal {

// Carries out an operation on a panel of locations that share a basis, holes and all.
class PanelSolver {
 public:
  explicit PanelSolver(std::size_t variables);

  // The panel to gather into, with the padding after the variables cleared.
  double* input();
  // Returns the panel that holds the result. recipes[i] is that of lane i, in rising order of cut.
  const double* run(Operation operation, Span<const Recipe* const> recipes, Lookahead& lookahead);

 private:
  using Panel = double*;
  Panel panel(std::size_t i) { return panels_.data() + i * panel_size_; }

  void pass(PanelKernels::Pass kernel, const double* in, Panel out);
  void forward(const double* in, Panel out);
  void clear_tails(Panel p) const;
  void clear_holes(Panel p) const;
  template <class Function>
  void map_holes(const double* from, Panel to, const Function& function);
  const Triangle& turning_matrix(const Recipe& recipe);

  void fill_holes(Panel p);
  void solve(Panel p);
  void refined_solve(Panel p);
  void compress(Panel p);
  void complete(Panel p);
  void expand(Panel p);

  const PanelKernels& kernels_;
  std::size_t variables_;
  std::size_t panel_size_;
  Buffer panels_;
  std::vector<double> small_;
  Triangle turning_;

  // Of the batch in hand.
  Span<const Recipe* const> recipes_;
  const Basis* basis_ = nullptr;
  std::size_t rows_ = 0;
  bool has_holes_ = false;
  Lookahead* lookahead_ = nullptr;
};

}  // namespace obserr::internal
