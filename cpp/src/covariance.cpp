#include "obserr/covariance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "support/buffer.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace obserr {
namespace {

using internal::kNaN;
using internal::kValuesPerTask;
using internal::parallel_ranges;
using internal::parallel_sum;
using internal::require;

std::vector<double> checked(const StandardDeviations& stddev) {
  std::vector<double> values = internal::large_vector(stddev.values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = stddev.values[i] == stddev.missing ? kNaN : stddev.values[i];
    if (values[i] <= 0 || std::isinf(values[i])) {
      throw Error(internal::text("stddev[", i, "] is ", values[i],
                                 "; it must be positive and finite, or missing where not used"));
    }
  }
  return values;
}

// Whether x is NaN at an entry that is used.
bool has_gaps(Span<const double> stddev, const double* x) {
  return parallel_sum(stddev.size(), kValuesPerTask, [&](std::size_t begin, std::size_t end) {
           double gap = 0;
           for (std::size_t i = begin; i < end; ++i) {
             if (std::isnan(x[i])) gap = std::isnan(stddev[i]) ? gap : 1;
           }
           return gap;
         }) > 0;
}

void mark_missing(Span<double> values, double missing) {
  if (std::isnan(missing)) return;
  std::replace_if(values.begin(), values.end(), [](double v) { return std::isnan(v); }, missing);
}

std::size_t count_vectors(const char* name, std::size_t values, std::size_t size) {
  require(size == 0 ? values == 0 : values % size == 0, name, " has ", values,
          " values; it must hold whole vectors of ", size);
  return size == 0 ? 0 : values / size;
}

void require_one_vector(const char* name, std::size_t values, std::size_t size) {
  require(values == size, name, " has ", values, " values; it must have ", size);
}

}  // namespace

Covariance::Covariance(const StandardDeviations& stddev)
    : stddev_(checked(stddev)), missing_(stddev.missing) {}

bool Covariance::used(std::size_t i) const { return !std::isnan(stddev_[i]); }

void Covariance::apply(Operation operation, Span<const double> x, Span<double> out) const {
  const std::size_t count = count_vectors("x", x.size(), size());
  require_one_vector("out", out.size(), x.size());
  const std::less_equal<> not_after;
  require(
      x.data() == out.data() || not_after(x.end(), out.begin()) || not_after(out.end(), x.begin()),
      "out overlaps x; it must be x itself or lie apart from it");
  if (!std::isnan(missing_)) {
    std::replace_copy(x.begin(), x.end(), out.begin(), missing_, kNaN);
    x = out;
  }
  std::unique_ptr<Covariance> reduced;  // serves all the vectors that have the same gaps
  for (std::size_t k = 0; k < count; ++k) {
    const double* from = x.data() + k * size();
    const Covariance* model = this;
    if (!handles_gaps() && has_gaps(stddev_, from)) {
      bool fits = reduced != nullptr;
      for (std::size_t i = 0; fits && i < size(); ++i) {
        fits = reduced->used(i) == (used(i) && !std::isnan(from[i]));
      }
      if (!fits) reduced = without({from, size()});
      model = reduced.get();
    }
    model->apply_to_vector(operation, from, out.data() + k * size());
    internal::check_interrupt();
  }
  mark_missing(out, missing_);
}

double Covariance::chi2(Span<const double> d) const {
  require_one_vector("d", d.size(), size());
  std::vector<double> weighted = internal::large_vector(size());
  solve(d, weighted);
  return parallel_sum(size(), 4096, [&](std::size_t begin, std::size_t end) {
    double sum = 0;
    for (std::size_t i = begin; i < end; ++i) {
      if (used(i) && !std::isnan(d[i]) && d[i] != missing_) sum += d[i] * weighted[i];
    }
    return sum;
  });
}

void Covariance::diagonal(Span<double> out) const {
  require_one_vector("out", out.size(), size());
  parallel_ranges(size(), kValuesPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) out[i] = used(i) ? entry(i, i) : missing_;
  });
}

void Covariance::sample(Span<double> out, const SampleOptions& options) const {
  const std::size_t count = count_vectors("out", out.size(), size());
  if (count == 0) return;
  const Span<const std::int64_t> rows = options.rows;
  require(rows.empty() || size() % rows.size() == 0, "rows has ", rows.size(),
          " numbers; it must have one for each row of the ", size(), " entries");
  for (const std::int64_t row : rows) require(row >= 0, "rows holds ", row, "; none is negative");
  const std::size_t width = rows.empty() ? 0 : size() / rows.size();
  for (std::size_t k = 0; k < count; ++k) {
    const internal::NormalStream stream(options.seed, options.first + k);
    double* draw = out.data() + k * size();
    if (rows.empty()) {
      parallel_ranges(size(), kValuesPerTask, [&](std::size_t begin, std::size_t end) {
        stream.fill(begin, end - begin, draw + begin);
      });
    }
    for (std::size_t r = 0; r < rows.size(); ++r) {
      stream.fill(static_cast<std::uint64_t>(rows[r]) * width, width, draw + r * width);
    }
    apply_to_vector(Operation::kCorrelate, draw, draw);
    internal::check_interrupt();
  }
  mark_missing(out, missing_);
}

void Covariance::update(const StandardDeviations& stddev) {
  require_one_vector("stddev", stddev.values.size(), size());
  // A host names its mark once; new values that come without one still carry it.
  const double missing = std::isnan(stddev.missing) ? missing_ : stddev.missing;
  std::vector<double> values = checked({stddev.values, missing});
  prepare_update(values);
  missing_ = missing;
  replace_stddev(std::move(values));
}

std::unique_ptr<Covariance> Covariance::without(Span<const double> x) const {
  require_one_vector("x", x.size(), size());
  std::vector<double> values = stddev_;
  for (std::size_t i = 0; i < size(); ++i) {
    if (std::isnan(x[i]) || x[i] == missing_) values[i] = kNaN;
  }
  std::unique_ptr<Covariance> copy = clone();
  copy->replace_stddev(std::move(values));
  return copy;
}

void Covariance::replace_stddev(std::vector<double> stddev) {
  const bool same_mask =
      std::equal(stddev.begin(), stddev.end(), stddev_.begin(),
                 [](double a, double b) { return std::isnan(a) == std::isnan(b); });
  stddev_ = std::move(stddev);
  stddev_changed(same_mask);
}

void Covariance::for_each_entry(const EntryVisitor& visit) const {
  std::vector<std::pair<std::size_t, std::size_t>> entries;  // block, index
  for (std::size_t i = 0; i < size(); ++i) {
    if (used(i)) entries.emplace_back(block(i), i);
  }
  std::sort(entries.begin(), entries.end());
  std::size_t first = 0;
  for (std::size_t a = 0; a < entries.size(); ++a) {
    if (entries[a].first != entries[first].first) first = a;
    const std::size_t i = entries[a].second;
    for (std::size_t b = first; b <= a; ++b) {
      visit(i, entries[b].second, entry(i, entries[b].second));
    }
    internal::check_interrupt();
  }
}

}  // namespace obserr
