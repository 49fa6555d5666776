#include "obserr/kronecker.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "obserr/dense.hpp"
#include "structures/kronecker/holes.hpp"
#include "structures/kronecker/iterative.hpp"
#include "support/check.hpp"

namespace obserr {
namespace {

using internal::kNaN;
using internal::Product;

std::vector<double> grid_variances(const Covariance& spatial, const Covariance& temporal) {
  internal::require_memory(
      16.0 * static_cast<double>(spatial.size()) * static_cast<double>(temporal.size()),
      internal::text("a grid of ", spatial.size(), " by ", temporal.size()));
  const std::vector<double> across = internal::variances_of(temporal);
  std::vector<double> variances;
  variances.reserve(spatial.size() * temporal.size());
  for (const double down : internal::variances_of(spatial)) {
    for (const double value : across) variances.push_back(down * value);
  }
  return variances;
}

// The product under one mask.
class Masked {
 public:
  Masked(const Product& whole, const Product& earlier, Span<const double> sigma) {
    std::vector<double> rows(whole.rows(), kNaN);
    std::vector<double> columns(whole.cols(), kNaN);
    for (std::size_t s = 0, i = 0; s < rows.size(); ++s) {
      for (std::size_t t = 0; t < columns.size(); ++t, ++i) {
        if (!std::isnan(sigma[i])) rows[s] = columns[t] = 1;
      }
    }
    product_ = {internal::narrowed(whole.spatial, earlier.spatial, rows),
                internal::narrowed(whole.temporal, earlier.temporal, columns)};
    std::vector<std::size_t> cells;
    for (std::size_t s = 0, i = 0; s < rows.size(); ++s) {
      for (std::size_t t = 0; t < columns.size(); ++t, ++i) {
        if (std::isnan(sigma[i]) && rows[s] == columns[t]) cells.push_back(i);
      }
    }
    if (cells.empty()) return;
    for (std::size_t i = 0; i < sigma.size(); ++i) {
      if (!std::isnan(sigma[i])) used_.push_back(i);
    }
    holes_ = std::make_unique<internal::Holes>(product_, std::move(cells));
    few_left_ = used_.size() < holes_->cells().size() && dense_bytes() / 2 < holes_->factor_bytes();
  }

  const Product& product() const { return product_; }

  // In place, for a grid that is zero at unused cells. It is left with anything there.
  void apply(Operation operation, double* grid, double max_factor_bytes) const {
    if (!holes_ || operation == Operation::kMultiply) return product_.apply(operation, grid);
    if (operation == Operation::kSolve &&
        (few_left_ ? dense_bytes() : holes_->factor_bytes()) > max_factor_bytes) {
      return solve_iteratively(product_, used_, holes_->cells(), grid);
    }
    if (!few_left_) return holes_->apply(operation, grid);
    std::vector<double> packed(used_.size());
    for (std::size_t a = 0; a < used_.size(); ++a) packed[a] = grid[used_[a]];
    remainder().apply(operation, packed, packed);
    for (std::size_t a = 0; a < used_.size(); ++a) grid[used_[a]] = packed[a];
  }

  double logdet() const {
    if (few_left_) return remainder().logdet();
    return product_.logdet() + (holes_ ? holes_->logdet() : 0);
  }

  std::size_t nbytes() const {
    return product_.spatial->nbytes() + product_.temporal->nbytes() + internal::bytes_of(used_) +
           (holes_ ? holes_->nbytes() : 0) + remainder_.nbytes();
  }

 private:
  double dense_bytes() const { return 16 * std::pow(static_cast<double>(used_.size()), 2); }

  const Dense& remainder() const {
    return remainder_.get([&](const Dense* /*earlier*/) {
      internal::require_memory(
          dense_bytes(),
          internal::text("factorising the ", used_.size(), " entries left of a Kronecker product"));
      internal::Matrix matrix(used_.size(), used_.size());
      internal::parallel_for(used_.size(), [&](std::size_t a) {
        for (std::size_t b = 0; b <= a; ++b) matrix(a, b) = product_.entry(used_[a], used_[b]);
      });
      mirror_lower(matrix);
      return Dense(matrix);
    });
  }

  Product product_;
  std::unique_ptr<internal::Holes> holes_;  // null if the product form holds
  std::vector<std::size_t> used_;           // listed only if there are holes
  bool few_left_ = false;
  internal::Lazy<Dense> remainder_;
};

}  // namespace

struct Kronecker::State {
  Product whole;
  std::size_t max_factor_bytes = 0;
  std::size_t temporal_blocks = 0;  // more than the number of any
  internal::Lazy<Masked> lazy_masked;

  const Masked& masked(Span<const double> sigma) const {
    return lazy_masked.get([&](const Masked* earlier) {
      return Masked(whole, earlier != nullptr ? earlier->product() : whole, sigma);
    });
  }
};

Kronecker::Kronecker(const Covariance& spatial, const Covariance& temporal,
                     std::size_t max_factor_bytes)
    : Rescalable(grid_variances(spatial, temporal), internal::shared_mark({&spatial, &temporal})),
      state_(std::make_unique<State>()) {
  state_->whole = {spatial.clone(), temporal.clone()};
  state_->max_factor_bytes = max_factor_bytes;
  for (const std::size_t t : internal::used_entries(temporal)) {
    state_->temporal_blocks = std::max(state_->temporal_blocks, temporal.block(t) + 1);
  }
}

Kronecker::Kronecker(const Kronecker& other)
    : Rescalable(other), state_(std::make_unique<State>(*other.state_)) {}

Kronecker::~Kronecker() = default;

std::unique_ptr<Covariance> Kronecker::clone() const { return std::make_unique<Kronecker>(*this); }

std::size_t Kronecker::block(std::size_t i) const {
  const Product& whole = state_->whole;
  return whole.spatial->block(i / whole.cols()) * state_->temporal_blocks +
         whole.temporal->block(i % whole.cols());
}

void Kronecker::for_each_entry(const EntryVisitor& visit) const {
  const std::size_t width = state_->whole.cols();
  std::vector<std::tuple<std::size_t, std::size_t, double>> temporal;
  state_->whole.temporal->for_each_entry(
      [&](std::size_t t, std::size_t u, double value) { temporal.emplace_back(t, u, value); });
  const auto visit_used = [&](std::size_t i, std::size_t j, double value) {
    if (used(i) && used(j)) visit(i, j, value * scale(i, j));
  };
  state_->whole.spatial->for_each_entry([&](std::size_t r, std::size_t s, double value) {
    for (const auto& [t, u, factor] : temporal) {
      visit_used(r * width + t, s * width + u, value * factor);
      if (r != s && t != u) visit_used(r * width + u, s * width + t, value * factor);
    }
  });
}

std::size_t Kronecker::nbytes() const {
  const std::size_t parts = state_->whole.spatial->nbytes() + state_->whole.temporal->nbytes();
  return Rescalable::nbytes() + std::max(parts, state_->lazy_masked.nbytes());
}

void Kronecker::apply_unscaled(Operation operation, const double* x, double* out) const {
  const Span<const double> sigma = stddev();
  const Masked& masked = state_->masked(sigma);
  if (operation == Operation::kCorrelate) {
    // A draw on the whole grid is a draw on any part of it.
    if (x != out) std::copy_n(x, size(), out);
    masked.product().apply(operation, out);
  } else {
    for (std::size_t i = 0; i < size(); ++i) out[i] = std::isnan(sigma[i]) ? 0 : x[i];
    masked.apply(operation, out, static_cast<double>(state_->max_factor_bytes));
  }
  for (std::size_t i = 0; i < size(); ++i) {
    if (std::isnan(sigma[i])) out[i] = kNaN;
  }
}

double Kronecker::unscaled_logdet() const { return state_->masked(stddev()).logdet(); }

double Kronecker::unscaled_entry(std::size_t i, std::size_t j) const {
  return state_->whole.entry(i, j);
}

void Kronecker::mask_changed() { state_->lazy_masked.outdate(); }

}  // namespace obserr
