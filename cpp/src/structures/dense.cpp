#include "obserr/dense.hpp"

#include <algorithm>
#include <cmath>

#include "cross_variable/sweep.hpp"
#include "kernels/scaling.hpp"
#include "structures/parts.hpp"
#include "support/check.hpp"
#include "support/lazy.hpp"

namespace obserr {
namespace {

using internal::Form;
using internal::kNaN;
using internal::Matrix;
using internal::MatrixView;
using internal::require;

std::vector<double> diagonal_of(Span<const double> matrix, double missing) {
  const auto n = static_cast<std::size_t>(std::llround(std::sqrt(matrix.size())));
  require(n * n == matrix.size(), "matrix has ", matrix.size(), " values; it must be square");
  std::vector<double> variances(n);
  for (std::size_t i = 0; i < n; ++i) {
    const double value = matrix[i * n + i];
    variances[i] = value == missing ? kNaN : value;
    require(std::isnan(variances[i]) || (value > 0 && std::isfinite(value)), "matrix[", i, ", ", i,
            "] is ", value, "; a variance must be positive and finite, or missing where not used");
  }
  return variances;
}

// The rows and columns of unused entries become zero, with NaN on the diagonal, which therefore
// reaches no other entry of a product.
Matrix checked_matrix(Span<const double> values, const Covariance& model) {
  const std::size_t n = model.size();
  std::vector<double> cleared;
  for (std::size_t i = 0; i < n; ++i) {
    if (model.used(i)) continue;
    if (cleared.empty()) cleared.assign(values.begin(), values.end());
    for (std::size_t j = 0; j < n; ++j) cleared[i * n + j] = cleared[j * n + i] = 0;
  }
  if (!cleared.empty()) values = cleared;
  require(std::find(values.begin(), values.end(), model.missing_value()) == values.end(),
          "matrix has the missing value ", model.missing_value(), " between two used entries");
  Matrix matrix = internal::symmetric_matrix(values, "matrix");
  for (std::size_t i = 0; i < n; ++i) {
    if (!model.used(i)) matrix(i, i) = kNaN;
  }
  return matrix;
}

// A r, or Aᵀ r, for each row r.
Matrix multiplied_rows(const Matrix& a, Form form, internal::ConstMatrixView rows) {
  Matrix product(rows.rows, rows.cols);
  add_product(1, rows, Form::kPlain, a, form == Form::kPlain ? Form::kTransposed : Form::kPlain,
              product);
  return product;
}

void apply_factor(const Matrix& lower, Operation operation, Matrix& rows) {
  const internal::Scaling scaling = internal::scaling_of(operation);
  if (!scaling.inverse) {
    rows = multiplied_rows(lower, scaling.before ? Form::kTransposed : Form::kPlain, rows);
    return;
  }
  if (scaling.before) solve_rows(lower, Form::kPlain, rows);
  if (scaling.after) solve_rows(lower, Form::kTransposed, rows);
}

// The factor as the cross-variable model's kernels take it, which apply it to many rows at once.
struct Tiles {
  std::shared_ptr<const internal::Basis> basis;

  std::size_t nbytes() const { return basis->nbytes(); }
  void apply(Operation operation, MatrixView rows) const {
    const internal::Buffer ones(rows.rows * rows.cols, 1.0);
    // It leaves alone a row with NaN, which an overflow in an earlier step can bring.
    for (const std::size_t r : sweep(operation, basis, {ones, rows.data, rows.data})) {
      std::fill_n(rows.row(r), rows.cols, kNaN);
    }
  }
};

}  // namespace

struct Dense::State {
  std::shared_ptr<const Matrix> matrix;
  internal::Lazy<Matrix> lazy_factor;
  internal::Lazy<Tiles> lazy_tiles;

  const Matrix& factor(const Covariance& model) const {
    return lazy_factor.get([&](const Matrix* /*earlier*/) {
      Matrix lower = submatrix(*matrix, internal::used_entries(model));
      if (!cholesky(lower)) {
        throw NotPositiveDefinite(internal::text(
            "the matrix is not positive definite on its ", lower.rows(),
            " used entries, as happens when it is estimated from too few samples; mend it with "
            "recondition() and a condition_number"));
      }
      return lower;
    });
  }

  const Tiles& tiles(const Covariance& model) const {
    return lazy_tiles.get(
        [&](const Tiles* /*earlier*/) { return Tiles{internal::Basis::of_factor(factor(model))}; });
  }

  // The operation for R₀ on each row, in place. Unused entries become `unused`. Eigen gets an
  // aligned copy even if all are used, since its rounding depends on a vector's address.
  void apply(const Covariance& model, Operation operation, MatrixView rows, double unused) const {
    constexpr std::size_t kLeastForTiles = 16;
    const std::vector<std::size_t> used = internal::used_entries(model);
    const bool multiply = operation == Operation::kMultiply;
    const bool tiled = !multiply && rows.rows >= kLeastForTiles && !used.empty();
    if (tiled && used.size() == rows.cols) return tiles(model).apply(operation, rows);
    const auto column = [&](std::size_t a) { return multiply ? used[a] : a; };
    Matrix packed(rows.rows, multiply ? rows.cols : used.size());
    for (std::size_t r = 0; r < rows.rows; ++r) {
      for (std::size_t a = 0; a < used.size(); ++a) packed(r, column(a)) = rows(r, used[a]);
    }
    if (multiply) {
      packed = multiplied_rows(*matrix, Form::kTransposed, packed);
    } else if (tiled) {
      tiles(model).apply(operation, packed);
    } else {
      apply_factor(factor(model), operation, packed);
    }
    for (std::size_t r = 0; r < rows.rows; ++r) {
      std::fill_n(rows.row(r), rows.cols, unused);
      for (std::size_t a = 0; a < used.size(); ++a) rows(r, used[a]) = packed(r, column(a));
    }
  }
};

Dense::Dense(Span<const double> matrix, double missing)
    : Rescalable(diagonal_of(matrix, missing), missing), state_(std::make_unique<State>()) {
  state_->matrix = std::make_shared<const Matrix>(checked_matrix(matrix, *this));
}

Dense::Dense(const Dense& other)
    : Rescalable(other), state_(std::make_unique<State>(*other.state_)) {}

Dense::~Dense() = default;

Span<const double> Dense::matrix() const { return *state_->matrix; }

void Dense::apply_to_many(Operation operation, Span<double> vectors) const {
  if (vectors.empty()) return;
  require(size() > 0 && vectors.size() % size() == 0, "vectors has ", vectors.size(),
          " values; it must hold whole vectors of ", size());
  const MatrixView rows(vectors.data(), vectors.size() / size(), size());
  const internal::Scaling scaling = internal::scaling_of(operation);
  std::vector<double> factors(size());
  for (std::size_t i = 0; i < size(); ++i) {
    factors[i] = used(i) ? std::sqrt(scaling.inverse ? 1 / scale(i, i) : scale(i, i)) : 1;
  }
  const bool rescaled =
      std::any_of(factors.begin(), factors.end(), [](double t) { return t != 1; });
  const auto rescale = [&] {
    for (std::size_t r = 0; r < rows.rows; ++r) {
      for (std::size_t i = 0; i < rows.cols; ++i) rows(r, i) *= factors[i];
    }
  };
  if (rescaled && scaling.before) rescale();
  state_->apply(*this, operation, rows, 0);
  if (rescaled && scaling.after) rescale();
}

std::unique_ptr<Covariance> Dense::clone() const { return std::make_unique<Dense>(*this); }

std::size_t Dense::nbytes() const {
  return Rescalable::nbytes() + state_->matrix->nbytes() + state_->lazy_factor.nbytes() +
         state_->lazy_tiles.nbytes();
}

void Dense::apply_unscaled(Operation operation, const double* x, double* out) const {
  if (x != out) std::copy_n(x, size(), out);
  state_->apply(*this, operation, {out, 1, size()}, kNaN);
}

double Dense::unscaled_logdet() const { return cholesky_logdet(state_->factor(*this)); }

double Dense::unscaled_entry(std::size_t i, std::size_t j) const { return (*state_->matrix)(i, j); }

void Dense::mask_changed() {
  state_->lazy_factor.reset();
  state_->lazy_tiles.reset();
}

}  // namespace obserr
