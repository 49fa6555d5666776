#include "obserr/within_group.hpp"

#include <cmath>
#include <utility>

#include "support/check.hpp"
#include "support/lazy.hpp"
#include "support/parallel.hpp"
#include "within_group/diagnosis.hpp"
#include "within_group/recondition.hpp"
#include "within_group/selection.hpp"
#include "within_group/sweep.hpp"

namespace obserr {

using internal::Column;
using internal::RecordPlan;
using internal::Records;
using internal::require;

struct WithinGroup::State {
  std::shared_ptr<const Records> records;
  std::size_t variables = 0;
  std::optional<ReconditioningReport> report;
  std::vector<std::string> warnings;
  internal::Lazy<RecordPlan> factors;
  internal::Lazy<RecordPlan> matrices;

  RecordPlan make_plan(const std::vector<Column>& columns, Span<const double> stddev, bool factor,
                       const RecordPlan* earlier) const {
    try {
      return {*records, columns, stddev, {factor}, earlier};
    } catch (internal::FailedRecord& failed) {
      throw explain(*records, std::move(failed));
    }
  }

  const RecordPlan& plan(Span<const double> stddev, bool factor) const {
    return (factor ? factors : matrices).get([&](const RecordPlan* earlier) {
      std::vector<Column> columns;
      columns.reserve(records->size() * variables);
      for (std::uint32_t r = 0; r < records->size(); ++r) {
        for (std::uint32_t v = 0; v < variables; ++v) columns.push_back({r, v});
      }
      return make_plan(columns, stddev, factor, earlier);
    });
  }

  void require_placed(Span<const double> stddev) const {
    for (const std::size_t location : records->unplaced()) {
      for (const double sigma : stddev.subspan(location * variables, variables)) {
        require(std::isnan(sigma), "location ", location,
                " has a missing coordinate but is used; make its stddev missing too");
      }
    }
  }
};

WithinGroup::WithinGroup(const StandardDeviations& stddev, Span<const std::int64_t> groups,
                         Span<const double> coordinates, Span<const double> lengthscale,
                         const WithinGroupOptions& options)
    : WithinGroup(stddev, groups,
                  internal::isotropic_correlation(groups, coordinates, lengthscale, options,
                                                  stddev.missing),
                  options) {}

WithinGroup::WithinGroup(const StandardDeviations& stddev, Span<const std::int64_t> groups,
                         std::unique_ptr<const internal::PairCorrelation> pairs,
                         const WithinGroupOptions& options)
    : Covariance(stddev), state_(std::make_unique<State>()) {
  require(groups.empty() ? size() == 0 : size() % groups.size() == 0, "stddev has ", size(),
          " values; it must have a row for each of the ", groups.size(), " locations");
  const double own = options.uncorrelated_fraction;
  require(own >= 0 && own <= 1, "uncorrelated_fraction is ", own, "; it must be from 0 to 1");
  if (options.reconditioning) options.reconditioning->validate();
  const auto records = std::make_shared<Records>(groups, std::move(pairs));
  state_->records = records;
  state_->variables = groups.empty() ? 0 : size() / groups.size();
  state_->require_placed(this->stddev());

  for (std::size_t r = 0; r < records->size(); ++r) (*records)[r].affine = {1 - own, own};
  std::optional<std::string> basic_warning;
  if (options.basic_reconditioning.value_or(options.function == CorrelationFunction::kMarkov &&
                                            std::isfinite(options.markov_limit))) {
    basic_warning = recondition_basic(*records);
  }
  if (options.reconditioning) {
    state_->report = recondition_records(*records, *options.reconditioning);
    state_->warnings = state_->report->warnings;
  }
  // The second kind of reconditioning may have mended what the first left.
  if (basic_warning && !(state_->report && state_->report->condition_after < 1e6)) {
    state_->warnings.push_back(*basic_warning);
  }
}

WithinGroup::WithinGroup(const WithinGroup& other)
    : Covariance(other), state_(std::make_unique<State>(*other.state_)) {}

WithinGroup::WithinGroup(const StandardDeviations& stddev, std::unique_ptr<State> state)
    : Covariance(stddev), state_(std::move(state)) {}

WithinGroup::~WithinGroup() = default;

std::size_t WithinGroup::variables() const { return state_->variables; }

const std::optional<ReconditioningReport>& WithinGroup::reconditioning_report() const {
  return state_->report;
}

const std::vector<std::string>& WithinGroup::warnings() const { return state_->warnings; }

std::optional<std::string> WithinGroup::lengthscale_doubt() const {
  return doubt_lengthscale(*state_->records);
}

double WithinGroup::logdet() const {
  return state_->plan(stddev(), true).logdet + internal::log_variance_sum(stddev());
}

std::unique_ptr<Covariance> WithinGroup::clone() const {
  return std::make_unique<WithinGroup>(*this);
}

double WithinGroup::entry(std::size_t i, std::size_t j) const {
  if (block(i) != block(j)) return 0;
  const Records& records = *state_->records;
  const std::size_t a = i / variables();
  return records.entry(records[records.record_of(a)], a, j / variables()) *
         (stddev()[i] * stddev()[j]);
}

std::size_t WithinGroup::block(std::size_t i) const {
  return state_->records->record_of(i / variables()) * variables() + i % variables();
}

void WithinGroup::for_each_entry(const EntryVisitor& visit) const {
  for (std::size_t r = 0; r < state_->records->size(); ++r) {
    const internal::LaidOutBlock part(internal::Block(*state_->records, r));
    const auto visit_variables = [&](std::size_t row, std::size_t column) {
      const double c = part.block(row, column);
      for (std::size_t v = 0; v < variables(); ++v) {
        const std::size_t i = part.block.locations[row] * variables() + v;
        const std::size_t j = part.block.locations[column] * variables() + v;
        if (used(i) && used(j)) visit(i, j, c * (stddev()[i] * stddev()[j]));
      }
      internal::check_interrupt();
    };
    for (std::size_t row = 0; row < part.block.size(); ++row) visit_variables(row, row);
    part.layout.for_each_pair(visit_variables);
  }
}

std::size_t WithinGroup::nbytes() const {
  return Covariance::nbytes() + state_->records->nbytes() + state_->factors.nbytes() +
         state_->matrices.nbytes();
}

void WithinGroup::apply_to_vector(Operation operation, const double* x, double* out) const {
  const Records& records = *state_->records;
  const std::size_t n = variables();
  const bool factor = operation != Operation::kMultiply;
  const std::vector<Column> gaps =
      sweep(operation, state_->plan(stddev(), factor), n, stddev().data(), x, out);
  for (const std::size_t a : records.unplaced()) std::fill_n(out + a * n, n, internal::kNaN);
  if (gaps.empty()) return;

  // The columns in which x has gaps get storage of their own for this call, with narrower masks.
  std::vector<double> narrower(stddev().begin(), stddev().end());
  for (const Column& column : gaps) {
    for (const std::size_t a : records[column.record].locations) {
      const std::size_t i = a * n + column.variable;
      if (std::isnan(x[i])) narrower[i] = internal::kNaN;
    }
  }
  sweep(operation, state_->make_plan(gaps, narrower, factor, nullptr), n, narrower.data(), x, out);
}

Covariance::Part WithinGroup::part(Span<const std::size_t> entries) const {
  Rows rows = rows_holding(entries, variables());
  auto state = std::make_unique<State>();
  state->records = select_locations(state_->records, rows.numbers);
  state->variables = variables();
  return {std::unique_ptr<Covariance>(new WithinGroup(rows.stddev, std::move(state))),
          std::move(rows.positions)};
}

void WithinGroup::prepare_update(std::vector<double>& stddev) { state_->require_placed(stddev); }

void WithinGroup::stddev_changed(bool same_mask) {
  if (same_mask) return;
  state_->factors.outdate();
  state_->matrices.outdate();
}

}  // namespace obserr
