#include "structures/kronecker/holes.hpp"

#include <algorithm>
#include <utility>

#include "support/check.hpp"

namespace obserr::internal {
namespace {

Lines lines_with_holes(const Product& product, const std::vector<std::size_t>& cells, bool rows) {
  const Covariance& model = rows ? *product.spatial : *product.temporal;
  std::vector<bool> wanted(model.size());
  for (const std::size_t cell : cells) {
    wanted[rows ? cell / product.cols() : cell % product.cols()] = true;
  }
  return {model, wanted};
}

}  // namespace

Holes::Holes(Product product, std::vector<std::size_t> cells)
    : product_(std::move(product)),
      cells_(std::move(cells)),
      rows_(lines_with_holes(product_, cells_, true)),
      columns_(lines_with_holes(product_, cells_, false)) {
  const double by_column = Envelope::bytes_for(sort_cells(false));
  first_ = sort_cells(true);
  if (by_column < Envelope::bytes_for(first_)) first_ = sort_cells(false);
  factor_bytes_ = Envelope::bytes_for(first_);
}

// Puts the holes in the order of their rows or of their columns, and returns the envelope for that.
std::vector<std::size_t> Holes::sort_cells(bool by_row) {
  const Lines& lines = by_row ? rows_ : columns_;
  const auto line_of = [&, width = product_.cols()](std::size_t cell) {
    return lines.line_of(by_row ? cell / width : cell % width);
  };
  std::vector<std::size_t> starts(lines.size() + 1);
  for (const std::size_t cell : cells_) ++starts[line_of(cell) + 1];
  for (std::size_t a = 0; a < lines.size(); ++a) starts[a + 1] += starts[a];
  std::vector<std::size_t> next = starts;
  std::vector<std::size_t> sorted(cells_.size());
  std::vector<std::size_t> first(cells_.size());
  for (const std::size_t cell : cells_) {
    const std::size_t a = line_of(cell);
    first[next[a]] = starts[lines.window_start(a)];
    sorted[next[a]++] = cell;
  }
  cells_ = std::move(sorted);
  return first;
}

Envelope Holes::submatrix(const Lines::Values& spatial, const Lines::Values& temporal,
                          Form form) const {
  std::vector<std::pair<std::size_t, std::size_t>> lines;
  lines.reserve(cells_.size());
  for (const std::size_t cell : cells_) {
    lines.emplace_back(rows_.line_of(cell / product_.cols()),
                       columns_.line_of(cell % product_.cols()));
  }
  return {first_, [&](std::size_t i, std::size_t j) {
            if (form == Form::kTransposed) std::swap(i, j);
            return rows_.at(spatial, lines[i].first, lines[j].first) *
                   columns_.at(temporal, lines[i].second, lines[j].second);
          }};
}

void Holes::require_room(int factors) const {
  require_memory(factors * factor_bytes_,
                 text(factors == 1 ? "factorising" : "whitening", " a Kronecker product with ",
                      cells_.size(), " holes (solve, chi2, multiply and sample can do without)"));
}

const Envelope& Holes::factor() const {
  return factor_.get([&](const Envelope* /*earlier*/) {
    require_room(1);
    Envelope made =
        submatrix(rows_.probe(Operation::kSolve), columns_.probe(Operation::kSolve), Form::kPlain);
    if (!made.cholesky()) {
      throw NotPositiveDefinite(
          "the Kronecker product is singular to rounding error, since the condition numbers of its "
          "parts multiply; recondition a part");
    }
    return made;
  });
}

const Holes::Reflections& Holes::reflections() const {
  return reflections_.get([&](const Reflections* /*earlier*/) {
    require_room(3);
    const Lines::Values spatial = rows_.probe(Operation::kWhiten);
    const Lines::Values temporal = columns_.probe(Operation::kWhiten);
    Reflections made{submatrix(spatial, temporal, Form::kPlain),
                     submatrix(spatial, temporal, Form::kTransposed),
                     {}};
    made.signs = Envelope::signed_lu(made.lower, made.upper, factor());
    return made;
  });
}

void Holes::Reflections::solve(Form form, Vector& v) const {
  (form == Form::kPlain ? lower : upper).solve(Form::kPlain, v.data());
  (form == Form::kPlain ? upper : lower).solve(Form::kTransposed, v.data());
}

std::size_t Holes::nbytes() const {
  return bytes_of(cells_, first_) + factor_.nbytes() + reflections_.nbytes();
}

Holes::Vector Holes::applied(Operation operation, const double* grid) const {
  Vector result(grid, grid + product_.size());
  product_.apply(operation, result.data());
  return result;
}

Holes::Vector Holes::gather(const double* grid) const {
  Vector values(cells_.size());
  for (std::size_t h = 0; h < cells_.size(); ++h) values[h] = grid[cells_[h]];
  return values;
}

void Holes::add(double alpha, const Vector& values, double* grid) const {
  for (std::size_t h = 0; h < cells_.size(); ++h) grid[cells_[h]] += alpha * values[h];
}

void Holes::apply(Operation operation, double* grid) const {
  switch (operation) {
    case Operation::kWhiten:
      return whiten(grid);
    case Operation::kWhitenAdjoint:
      return whiten_adjoint(grid);
    case Operation::kUnwhiten:
      return unwhiten(grid);
    case Operation::kUnwhitenAdjoint:
      return unwhiten_adjoint(grid);
    default:
      return solve(grid);
  }
}

void Holes::solve(double* grid) const {
  Vector t = gather(applied(Operation::kSolve, grid).data());
  factor().solve(Form::kPlain, t.data());
  factor().solve(Form::kTransposed, t.data());
  add(-1, t, grid);
  product_.apply(Operation::kSolve, grid);
}

void Holes::whiten(double* grid) const {
  const Reflections& a = reflections();
  Vector white = applied(Operation::kWhiten, grid);
  Vector t = gather(white.data());
  product_.apply(Operation::kWhitenAdjoint, white.data());
  Vector g = gather(white.data());
  factor().solve(Form::kPlain, g.data());
  for (std::size_t h = 0; h < t.size(); ++h) t[h] += a.signs[h] * g[h];
  a.solve(Form::kPlain, t);
  add(-1, t, grid);
  product_.apply(Operation::kWhiten, grid);
}

void Holes::whiten_adjoint(double* grid) const {
  const Reflections& a = reflections();
  Vector t = gather(applied(Operation::kWhitenAdjoint, grid).data());
  a.solve(Form::kTransposed, t);
  add(-1, t, grid);
  for (std::size_t h = 0; h < t.size(); ++h) t[h] *= a.signs[h];
  factor().solve(Form::kTransposed, t.data());
  Vector spread(product_.size());
  add(1, t, spread.data());
  product_.apply(Operation::kWhiten, spread.data());
  for (std::size_t i = 0; i < spread.size(); ++i) grid[i] -= spread[i];
  product_.apply(Operation::kWhitenAdjoint, grid);
}

void Holes::unwhiten(double* grid) const {
  Vector t = gather(applied(Operation::kWhitenAdjoint, grid).data());
  reflections().solve(Form::kTransposed, t);
  add(-1, t, grid);
  product_.apply(Operation::kUnwhiten, grid);
}

void Holes::unwhiten_adjoint(double* grid) const {
  product_.apply(Operation::kUnwhitenAdjoint, grid);
  Vector t = gather(grid);
  reflections().solve(Form::kPlain, t);
  Vector spread(product_.size());
  add(1, t, spread.data());
  product_.apply(Operation::kWhiten, spread.data());
  for (std::size_t i = 0; i < spread.size(); ++i) grid[i] -= spread[i];
}

}  // namespace obserr::internal
