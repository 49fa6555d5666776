#include "obserr/low_rank.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/scaling.hpp"
#include "support/check.hpp"
#include "support/lazy.hpp"
#include "support/linalg.hpp"
#include "support/parallel.hpp"

namespace obserr {
namespace {

using internal::ConstMatrixView;
using internal::Form;
using internal::kNaN;
using internal::Matrix;
using internal::MatrixView;
using internal::require;

// Rows of U that are worked on at a time.
constexpr std::size_t kChunk = 256;

struct Modes {
  std::size_t rank = 0;
  internal::Buffer values;              // zero in the rows that had a missing value
  std::vector<std::size_t> incomplete;  // those rows

  Modes(Span<const double> modes, std::size_t rows, double missing)
      : rank(rows == 0 ? 0 : modes.size() / rows) {
    require(rank * rows == modes.size(), "U has ", modes.size(),
            " values; it must have a row for each of the ", rows, " entries");
    values.assign(modes.begin(), modes.end());
    for (std::size_t at = 0; at < values.size(); ++at) {
      if (std::isfinite(values[at]) && values[at] != missing) continue;
      const std::size_t i = at / rank;
      require(!std::isinf(values[at]), "U[", i, ", ", at % rank, "] is ", values[at],
              "; it must be finite");
      std::fill_n(&values[i * rank], rank, 0.0);
      incomplete.push_back(i);
    }
  }

  ConstMatrixView rows(std::size_t first, std::size_t count) const {
    return {values.data() + first * rank, count, rank};
  }

  void require_complete(Span<const double> stddev) const {
    for (const std::size_t i : incomplete) {
      require(std::isnan(stddev[i]), "row ", i,
              " of U has a missing value but is used; make its stddev missing too");
    }
  }
};

struct Factor {
  Matrix lower;    // L
  Matrix shifted;  // L + I

  std::size_t nbytes() const { return lower.nbytes() + shifted.nbytes(); }
};

// The sum of what add(first, scratch, sum) adds for each chunk of n rows. `scratch` has
// `width` values for each row.
template <class Add>
Matrix sum_over_chunks(std::size_t n, std::size_t width, const Matrix& zero, const Add& add) {
  const std::size_t grain = std::max(16 * kChunk, n / 64 + 1);
  std::vector<Matrix> sums((n + grain - 1) / grain, zero);
  internal::parallel_ranges(n, grain, [&](std::size_t begin, std::size_t end) {
    Matrix scratch(std::min(kChunk, n), width);
    for (std::size_t first = begin; first < end; first += kChunk) {
      const std::size_t count = std::min(kChunk, end - first);
      add(first, MatrixView(scratch.data(), count, width), sums[begin / grain]);
    }
  });
  Matrix total = zero;
  for (const Matrix& sum : sums) {
    for (std::size_t i = 0; i < total.size(); ++i) total.data()[i] += sum.data()[i];
  }
  return total;
}

Factor factorize_modes(const Modes& modes, Span<const double> sigma) {
  const std::size_t k = modes.rank;
  Matrix lower = sum_over_chunks(
      sigma.size(), k, Matrix(k, k), [&](std::size_t first, MatrixView v, Matrix& sum) {
        const ConstMatrixView u = modes.rows(first, v.rows);
        for (std::size_t i = 0; i < v.rows; ++i) {
          const double weight = std::isnan(sigma[first + i]) ? 0 : 1 / sigma[first + i];
          for (std::size_t j = 0; j < k; ++j) v(i, j) = u(i, j) * weight;
        }
        add_gram(1, v, Form::kTransposed, sum);
      });
  for (std::size_t j = 0; j < k; ++j) lower(j, j) += 1;
  if (!cholesky(lower)) {
    throw NotPositiveDefinite(
        "the low-rank model is singular to rounding error: stddev is too small beside columns of U "
        "that nearly repeat one another; raise stddev or drop those columns");
  }
  Matrix shifted = lower;
  for (std::size_t j = 0; j < k; ++j) shifted(j, j) += 1;
  return {std::move(lower), std::move(shifted)};
}

// Every operation but kMultiply is I + V X Vᵀ between scalings. This applies X, and returns its
// sign.
double apply_core(const Factor& f, Operation operation, MatrixView c) {
  switch (operation) {
    case Operation::kSolve:
      solve_rows(f.lower, Form::kPlain, c);
      solve_rows(f.lower, Form::kTransposed, c);
      return -1;
    case Operation::kWhiten:
      solve_rows(f.lower, Form::kPlain, c);
      solve_rows(f.shifted, Form::kTransposed, c);
      return -1;
    case Operation::kWhitenAdjoint:
      solve_rows(f.shifted, Form::kPlain, c);
      solve_rows(f.lower, Form::kTransposed, c);
      return -1;
    case Operation::kUnwhitenAdjoint:
      solve_rows(f.shifted, Form::kTransposed, c);
      return 1;
    default:
      solve_rows(f.shifted, Form::kPlain, c);
      return 1;
  }
}

}  // namespace

struct LowRankPlusDiagonal::State {
  std::shared_ptr<const Modes> modes;
  internal::Lazy<Factor> lazy_factor;

  const Factor& factor(Span<const double> sigma) const {
    return lazy_factor.get(
        [&](const Factor* /*earlier*/) { return factorize_modes(*modes, sigma); });
  }
};

LowRankPlusDiagonal::LowRankPlusDiagonal(Span<const double> modes, const StandardDeviations& stddev)
    : Covariance(stddev), state_(std::make_unique<State>()) {
  state_->modes = std::make_shared<const Modes>(modes, size(), stddev.missing);
  state_->modes->require_complete(this->stddev());
}

LowRankPlusDiagonal::LowRankPlusDiagonal(const LowRankPlusDiagonal& other)
    : Covariance(other), state_(std::make_unique<State>(*other.state_)) {}

LowRankPlusDiagonal::~LowRankPlusDiagonal() = default;

std::vector<double> LowRankPlusDiagonal::modes() const {
  const Modes& u = *state_->modes;
  std::vector<double> copy(u.values.begin(), u.values.end());
  for (const std::size_t i : u.incomplete) std::fill_n(&copy[i * u.rank], u.rank, kNaN);
  return copy;
}

double LowRankPlusDiagonal::logdet() const {
  return cholesky_logdet(state_->factor(stddev()).lower) + internal::log_variance_sum(stddev());
}

std::unique_ptr<Covariance> LowRankPlusDiagonal::clone() const {
  return std::make_unique<LowRankPlusDiagonal>(*this);
}

double LowRankPlusDiagonal::entry(std::size_t i, std::size_t j) const {
  const ConstMatrixView u = state_->modes->rows(0, size());
  return std::inner_product(u.row(i), u.row(i + 1), u.row(j),
                            i == j ? stddev()[i] * stddev()[i] : 0);
}

std::size_t LowRankPlusDiagonal::nbytes() const {
  const Modes& u = *state_->modes;
  return Covariance::nbytes() + internal::bytes_of(u.values, u.incomplete) +
         state_->lazy_factor.nbytes();
}

void LowRankPlusDiagonal::apply_to_vector(Operation operation, const double* x, double* out) const {
  const Modes& modes = *state_->modes;
  const double* sigma = stddev().data();
  const Factor* factor = operation == Operation::kMultiply ? nullptr : &state_->factor(stddev());
  const internal::Scaling scaling = internal::scaling_of(operation);
  const auto scaled = [=](bool applies, double value, double s) {
    if (!applies) return value;
    return scaling.inverse ? value / s : value * s;
  };

  Matrix c = sum_over_chunks(size(), 1, Matrix(1, modes.rank),
                             [&](std::size_t first, MatrixView weighted, Matrix& sum) {
                               for (std::size_t a = 0; a < weighted.rows; ++a) {
                                 const double s = sigma[first + a];
                                 const double value = scaled(scaling.before, x[first + a], s) / s;
                                 weighted.data[a] = std::isnan(s) ? 0 : value;
                               }
                               add_product(1, {weighted.data, 1, weighted.rows}, Form::kPlain,
                                           modes.rows(first, weighted.rows), Form::kPlain, sum);
                             });
  const double sign = factor == nullptr ? 1 : apply_core(*factor, operation, c);

  internal::parallel_ranges(size(), 16 * kChunk, [&](std::size_t begin, std::size_t end) {
    Matrix shared(1, end - begin);
    add_product(sign, c, Form::kPlain, modes.rows(begin, end - begin), Form::kTransposed, shared);
    for (std::size_t i = begin; i < end; ++i) {
      const double value = scaled(scaling.before, x[i], sigma[i]) + shared(0, i - begin) / sigma[i];
      out[i] = scaled(scaling.after, value, sigma[i]);
    }
  });
}

void LowRankPlusDiagonal::prepare_update(std::vector<double>& stddev) {
  state_->modes->require_complete(stddev);
}

void LowRankPlusDiagonal::stddev_changed(bool /*same_mask*/) { state_->lazy_factor.reset(); }

}  // namespace obserr
