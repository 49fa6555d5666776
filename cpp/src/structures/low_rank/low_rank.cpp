#include "obserr/low_rank.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/scaling.hpp"
#include "structures/low_rank/factor.hpp"
#include "support/lazy.hpp"

namespace obserr {

using internal::ConstMatrixView;
using internal::Form;
using internal::kChunk;
using internal::kNaN;
using internal::LowRankFactor;
using internal::Matrix;
using internal::MatrixView;
using internal::Modes;

struct LowRankPlusDiagonal::State {
  std::shared_ptr<const Modes> modes;
  internal::Lazy<LowRankFactor> lazy_factor;

  const LowRankFactor& factor(Span<const double> sigma) const {
    return lazy_factor.get(
        [&](const LowRankFactor* /*earlier*/) { return LowRankFactor(*modes, sigma); });
  }

  // σ at the rows that Woodbury's formula serves.
  Span<const double> ordinary(Span<const double> sigma) const {
    const std::vector<double>& fewer = factor(sigma).ordinary_stddev();
    return fewer.empty() ? sigma : Span<const double>(fewer);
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
  return state_->factor(stddev()).logdet() + internal::log_variance_sum(state_->ordinary(stddev()));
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
  return Covariance::nbytes() + internal::bytes_of(u.values, u.incomplete, u.variances) +
         state_->lazy_factor.nbytes();
}

void LowRankPlusDiagonal::apply_to_vector(Operation operation, const double* x, double* out) const {
  const Modes& modes = *state_->modes;
  const LowRankFactor* factor =
      operation == Operation::kMultiply ? nullptr : &state_->factor(stddev());
  const double* sigma = (factor == nullptr ? stddev() : state_->ordinary(stddev())).data();
  Span<const std::size_t> stiff_rows;
  if (factor != nullptr) stiff_rows = factor->stiff_rows();
  Matrix stiff(1, stiff_rows.size());
  for (std::size_t a = 0; a < stiff_rows.size(); ++a) stiff(0, a) = x[stiff_rows[a]];
  const internal::Scaling scaling = internal::scaling_of(operation);
  const auto scaled = [=](bool applies, double value, double s) {
    if (!applies) return value;
    return scaling.inverse ? value / s : value * s;
  };

  Matrix c = internal::sum_over_chunks(
      size(), 1, Matrix(1, modes.rank), [&](std::size_t first, MatrixView weighted, Matrix& sum) {
        for (std::size_t a = 0; a < weighted.rows; ++a) {
          const double s = sigma[first + a];
          const double value = scaled(scaling.before, x[first + a], s) / s;
          weighted.data[a] = std::isnan(s) ? 0 : value;
        }
        add_product(1, {weighted.data, 1, weighted.rows}, Form::kPlain,
                    modes.rows(first, weighted.rows), Form::kPlain, sum);
      });
  if (factor != nullptr) factor->apply(operation, c, stiff);

  internal::parallel_ranges(size(), 16 * kChunk, [&](std::size_t begin, std::size_t end) {
    Matrix shared(1, end - begin);
    add_product(1, c, Form::kPlain, modes.rows(begin, end - begin), Form::kTransposed, shared);
    for (std::size_t i = begin; i < end; ++i) {
      const double value = scaled(scaling.before, x[i], sigma[i]) + shared(0, i - begin) / sigma[i];
      out[i] = scaled(scaling.after, value, sigma[i]);
    }
  });
  for (std::size_t a = 0; a < stiff_rows.size(); ++a) out[stiff_rows[a]] = stiff(0, a);
}

void LowRankPlusDiagonal::prepare_update(std::vector<double>& stddev) {
  state_->modes->require_complete(stddev);
}

void LowRankPlusDiagonal::stddev_changed(bool /*same_mask*/) { state_->lazy_factor.reset(); }

}  // namespace obserr
