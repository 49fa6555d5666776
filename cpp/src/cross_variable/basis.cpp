#include "cross_variable/basis.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "kernels/dispatch.hpp"
#include "kernels/panel.hpp"

namespace obserr::internal {
namespace {

// The layout of kernels/panel.hpp, padded with the identity.
Buffer to_tiles(const Matrix& a, bool is_factor) {
  const std::size_t tile = kernels<PanelKernels>().tile;
  const std::size_t rows = round_up(a.rows(), tile);
  Buffer tiles;
  tiles.reserve(rows * (rows + tile) / 2);
  for (std::size_t top = 0; top < rows; top += tile) {
    for (std::size_t j = 0; j < top + tile; ++j) {
      for (std::size_t i = top; i < top + tile; ++i) {
        const double value = std::max(i, j) < a.rows() ? a(i, j) : static_cast<double>(i == j);
        tiles.push_back(is_factor && i == j ? 1 / value : value);
      }
    }
  }
  return tiles;
}

std::vector<std::uint32_t> rows_by_variable(const Variables& variables, std::size_t count) {
  const auto unplaced = static_cast<std::uint32_t>(count);
  std::vector<std::uint32_t> row_of(count, unplaced);
  std::uint32_t row = 0;
  for (const std::uint32_t variable : variables) row_of[variable] = row++;
  for (std::uint32_t& place : row_of) {
    if (place == unplaced) place = row++;
  }
  return row_of;
}

void add_inverse(const Matrix& factor, Basis& basis) {
  const std::size_t n = factor.rows();
  Matrix& columns = basis.inverse_columns = Matrix(n, n);
  for (std::size_t i = 0; i < n; ++i) columns(i, i) = 1;
  solve_rows(factor, Form::kPlain, columns);
  basis.inverse_trace.assign(n + 1, 0.0);
  for (std::size_t h = 0; h < n; ++h) {
    for (std::size_t i = h; i < n; ++i) basis.inverse_trace[i + 1] += columns(h, i) * columns(h, i);
  }
  for (std::size_t m = 0; m < n; ++m) basis.inverse_trace[m + 1] += basis.inverse_trace[m];
}

}  // namespace

std::shared_ptr<const Basis> Basis::make(const Matrix& c, Variables variables, Contents contents) {
  auto basis = std::make_shared<Basis>();
  Matrix part = submatrix(c, variables);
  basis->row_of = rows_by_variable(variables, c.rows());
  basis->variables = std::move(variables);
  if (contents != Contents::kFactor) basis->matrix_tiles = to_tiles(part, false);
  if (contents == Contents::kMatrix) return basis;

  if (!cholesky(part)) return nullptr;
  basis->factor_tiles = to_tiles(part, true);
  basis->logdet.assign(part.rows() + 1, 0.0);
  for (std::size_t m = 0; m < part.rows(); ++m) {
    basis->logdet[m + 1] = basis->logdet[m] + 2 * std::log(part(m, m));
  }
  if (contents == Contents::kCorrectable) add_inverse(part, *basis);
  return basis;
}

std::shared_ptr<const Basis> Basis::of_factor(const Matrix& lower) {
  auto basis = std::make_shared<Basis>();
  basis->variables.resize(lower.rows());
  std::iota(basis->variables.begin(), basis->variables.end(), 0);
  basis->row_of = basis->variables;
  basis->factor_tiles = to_tiles(lower, true);
  return basis;
}

std::size_t Basis::nbytes() const {
  return bytes_of(variables, row_of, matrix_tiles, factor_tiles, logdet, inverse_trace) +
         inverse_columns.nbytes();
}

}  // namespace obserr::internal
