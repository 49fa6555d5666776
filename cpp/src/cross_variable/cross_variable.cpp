#include "obserr/cross_variable.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "cross_variable/recondition.hpp"
#include "cross_variable/sweep.hpp"
#include "support/check.hpp"
#include "support/lazy.hpp"

namespace obserr {
namespace {

using internal::Basis;
using internal::Lazy;
using internal::Matrix;
using internal::Plan;
using internal::text;

Matrix checked_correlation(Span<const double> values, std::size_t entries) {
  Matrix c = internal::symmetric_matrix(values, "correlation");
  const std::size_t n = c.rows();
  internal::require(n == 0 ? entries == 0 : entries % n == 0, "stddev has ", entries,
                    " values; it must have one for each of the ", n, " variables at each location");
  for (std::size_t i = 0; i < n; ++i) {
    internal::require(std::abs(c(i, i) - 1) <= 1e-4, "correlation[", i, ", ", i, "] is ", c(i, i),
                      "; the diagonal must be 1. If this is a covariance matrix, divide it by its "
                      "standard deviations and pass those as stddev");
  }
  return c;
}

// A basis of all the variables in their own order; null if it needs a factor that C lacks.
struct WholeBasis {
  WholeBasis(const Matrix& c, Basis::Contents contents) {
    internal::Variables all(c.rows());
    std::iota(all.begin(), all.end(), 0);
    basis = Basis::make(c, std::move(all), contents);
  }
  std::size_t nbytes() const { return basis ? basis->nbytes() : 0; }

  std::shared_ptr<const Basis> basis;
};

// What is made on first need from C and the masks.
struct Factors {
  Lazy<Plan> plan;
  Lazy<Plan> drawing_plan;
  Lazy<WholeBasis> whole_matrix;
  Lazy<WholeBasis> whole_factor;

  void reset() {
    plan.reset();
    drawing_plan.reset();
    whole_matrix.reset();
    whole_factor.reset();
  }
};

}  // namespace

struct CrossVariable::State {
  std::optional<Reconditioning> reconditioning;
  SumOverRanks sum_over_ranks;
  std::optional<ReconditioningReport> report;
  std::shared_ptr<const Matrix> original;
  std::shared_ptr<const Matrix> c;
  Factors factors;
  // In a part of a larger model, the locations' numbers there, for messages.
  std::vector<std::size_t> whole_numbers;

  bool depends_on_stddev() const {
    return reconditioning && reconditioning->target != Reconditioning::Target::kConditionNumber;
  }

  // `numbers` gives the locations' own numbers when `stddev` holds only some of them.
  Plan make_plan(Span<const double> stddev, Plan::Sharing sharing, const Plan* earlier,
                 Span<const std::size_t> numbers = {}) const {
    try {
      return {*c, stddev, sharing, earlier};
    } catch (const internal::FailedLocation& failed) {
      std::size_t location = numbers.empty() ? failed.location : numbers[failed.location];
      if (!whole_numbers.empty()) location = whole_numbers[location];
      const char* cause = depends_on_stddev()
                              ? "The mean of the locations' reconditioned correlations can stay "
                                "indefinite; use reconditioning with 'condition number' instead"
                              : "A matrix estimated from departures is often indefinite, and one "
                                "with a repeated variable is singular; add reconditioning with "
                                "'condition number'";
      throw NotPositiveDefinite(
          text("the correlation matrix is not positive definite on the variables used at location ",
               location, ". ", cause, " (condition_number in Python), for example 1000"),
          location);
    }
  }

  const Plan& plan(Span<const double> stddev, Plan::Sharing sharing) const {
    return (sharing == Plan::Sharing::kBest ? factors.plan : factors.drawing_plan)
        .get([&](const Plan* earlier) { return make_plan(stddev, sharing, earlier); });
  }

  // The basis on which this operation can ignore the masks, or null.
  std::shared_ptr<const Basis> whole_basis(Operation operation) const {
    const auto get = [&](const Lazy<WholeBasis>& lazy, Basis::Contents contents) {
      return lazy.get([&](const WholeBasis*) { return WholeBasis(*c, contents); }).basis;
    };
    if (operation == Operation::kMultiply) {
      return get(factors.whole_matrix, Basis::Contents::kMatrix);
    }
    if (operation == Operation::kCorrelate) {
      return get(factors.whole_factor, Basis::Contents::kFactor);
    }
    return nullptr;
  }
};

CrossVariable::CrossVariable(const StandardDeviations& stddev, Span<const double> correlation,
                             const std::optional<Reconditioning>& reconditioning,
                             SumOverRanks sum_over_ranks)
    : Covariance(stddev), state_(std::make_unique<State>()) {
  state_->reconditioning = reconditioning;
  state_->sum_over_ranks = std::move(sum_over_ranks);
  Matrix c = checked_correlation(correlation, size());
  if (reconditioning) reconditioning->validate();
  if (reconditioning && !state_->depends_on_stddev()) {
    state_->report = recondition(c, *reconditioning);
  }
  state_->c = state_->original = std::make_shared<const Matrix>(std::move(c));
  if (state_->depends_on_stddev()) update(stddev);
}

CrossVariable::CrossVariable(const CrossVariable& other)
    : Covariance(other), state_(std::make_unique<State>(*other.state_)) {}

CrossVariable::CrossVariable(const StandardDeviations& stddev, std::unique_ptr<State> state)
    : Covariance(stddev), state_(std::move(state)) {}

CrossVariable::~CrossVariable() = default;

std::size_t CrossVariable::variables() const { return state_->c->rows(); }

Span<const double> CrossVariable::correlation() const { return *state_->c; }

const std::optional<ReconditioningReport>& CrossVariable::reconditioning_report() const {
  return state_->report;
}

double CrossVariable::logdet() const {
  return state_->plan(stddev(), Plan::Sharing::kBest).logdet + internal::log_variance_sum(stddev());
}

std::unique_ptr<Covariance> CrossVariable::clone() const {
  return std::make_unique<CrossVariable>(*this);
}

double CrossVariable::entry(std::size_t i, std::size_t j) const {
  const std::size_t n = variables();
  return i / n == j / n ? (*state_->c)(i % n, j % n) * (stddev()[i] * stddev()[j]) : 0;
}

std::size_t CrossVariable::nbytes() const {
  const Factors& made = state_->factors;
  return Covariance::nbytes() + state_->c->nbytes() * (state_->c == state_->original ? 1 : 2) +
         made.plan.nbytes() + made.drawing_plan.nbytes() + made.whole_matrix.nbytes() +
         made.whole_factor.nbytes();
}

void CrossVariable::apply_to_vector(Operation operation, const double* x, double* out) const {
  if (size() == 0) return;
  const Matrix& c = *state_->c;
  const auto whole = state_->whole_basis(operation);
  const auto sharing =
      operation == Operation::kCorrelate ? Plan::Sharing::kNone : Plan::Sharing::kBest;
  const std::vector<std::size_t> gaps =
      whole ? sweep(operation, whole, {stddev(), x, out})
            : sweep(operation, c, state_->plan(stddev(), sharing), {stddev(), x, out});
  if (gaps.empty()) return;

  // The locations where x has gaps form a small problem of their own, with narrower masks.
  const std::size_t n = variables();
  Matrix values(gaps.size(), n);
  Matrix sigma(gaps.size(), n);
  for (std::size_t i = 0; i < gaps.size(); ++i) {
    for (std::size_t v = 0; v < n; ++v) {
      values(i, v) = x[gaps[i] * n + v];
      sigma(i, v) = std::isnan(values(i, v)) ? internal::kNaN : stddev()[gaps[i] * n + v];
    }
  }
  const internal::LocationVectors part{sigma, values.data(), values.data()};
  whole ? sweep(operation, whole, part)
        : sweep(operation, c, state_->make_plan(sigma, sharing, nullptr, gaps), part);
  for (std::size_t i = 0; i < gaps.size(); ++i) std::copy_n(values.row(i), n, out + gaps[i] * n);
}

Covariance::Part CrossVariable::part(Span<const std::size_t> entries) const {
  Rows rows = rows_holding(entries, variables());
  auto state = std::make_unique<State>();
  state->c = state->original = state_->c;
  state->whole_numbers = std::move(rows.numbers);
  return {std::unique_ptr<Covariance>(new CrossVariable(rows.stddev, std::move(state))),
          std::move(rows.positions)};
}

void CrossVariable::prepare_update(std::vector<double>& stddev) {
  const std::optional<Reconditioning>& how = state_->reconditioning;
  if (!how || !state_->depends_on_stddev()) return;
  auto c = std::make_shared<Matrix>(*state_->original);
  state_->report = internal::recondition_locations(*how, *c, stddev, state_->sum_over_ranks);
  state_->c = std::move(c);
  state_->factors.reset();
}

void CrossVariable::stddev_changed(bool same_mask) {
  if (same_mask) return;
  state_->factors.plan.outdate();
  state_->factors.drawing_plan.outdate();
}

}  // namespace obserr
