// Covariance::subset() and localize().
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "kernels/scaling.hpp"
#include "obserr/dense.hpp"
#include "support/check.hpp"
#include "support/linalg.hpp"

namespace obserr {
namespace {

using internal::kNaN;
using internal::require;

// R = D P D, where P is an inner model on some of its entries, and D scales it to stddev().
class Subset final : public Covariance {
 public:
  struct Link {
    std::size_t position = 0;  // in the inner model
    double stddev = kNaN;      // there; NaN for an entry that it lacks
    std::size_t block = 0;     // in the whole model, since a dense inner one has but one
  };

  Subset(const StandardDeviations& stddev, std::unique_ptr<Covariance> inner,
         std::vector<Link> links)
      : Covariance(stddev), whole_(std::move(inner)), inner_(whole_), links_(std::move(links)) {}

  double logdet() const override {
    double sum = inner_->logdet();
    for (std::size_t i = 0; i < size(); ++i) sum += used(i) ? 2 * std::log(scale(i)) : 0;
    return sum;
  }

  std::unique_ptr<Covariance> clone() const override { return std::make_unique<Subset>(*this); }

  double entry(std::size_t i, std::size_t j) const override {
    return inner_->entry(links_[i].position, links_[j].position) * (scale(i) * scale(j));
  }

  std::size_t block(std::size_t i) const override { return links_[i].block; }

  void for_each_entry(const EntryVisitor& visit) const override {
    std::vector<std::size_t> outer(inner_->size());
    for (std::size_t i = 0; i < size(); ++i) {
      if (used(i)) outer[links_[i].position] = i;
    }
    inner_->for_each_entry([&](std::size_t a, std::size_t b, double value) {
      visit(outer[a], outer[b], value * (scale(outer[a]) * scale(outer[b])));
    });
  }

  std::size_t nbytes() const override {
    return Covariance::nbytes() + internal::bytes_of(links_) + inner_->nbytes();
  }

 private:
  double scale(std::size_t i) const { return stddev()[i] / links_[i].stddev; }

  void apply_to_vector(Operation operation, const double* x, double* out) const override {
    // The inner model's draws could need noise at entries that this one does not have.
    if (operation == Operation::kCorrelate) operation = Operation::kUnwhiten;
    const internal::Scaling scaling = internal::scaling_of(operation);
    const auto scaled = [&](double value, std::size_t i, bool wanted) {
      if (!wanted) return value;
      return scaling.inverse ? value / scale(i) : value * scale(i);
    };
    std::vector<double> v(inner_->size());
    for (std::size_t i = 0; i < size(); ++i) {
      if (used(i)) v[links_[i].position] = scaled(x[i], i, scaling.before);
    }
    inner_->apply(operation, v, v);
    for (std::size_t i = 0; i < size(); ++i) {
      out[i] = used(i) ? scaled(v[links_[i].position], i, scaling.after) : kNaN;
    }
  }

  void prepare_update(std::vector<double>& stddev) override {
    for (std::size_t i = 0; i < size(); ++i) {
      require(std::isnan(stddev[i]) || !std::isnan(links_[i].stddev), "stddev[", i, "] is ",
              stddev[i], ", but the whole model did not use that entry; it must stay missing");
    }
  }

  void stddev_changed(bool same_mask) override {
    if (same_mask) return;
    std::vector<double> mask(whole_->size(), kNaN);
    for (std::size_t i = 0; i < size(); ++i) {
      if (used(i)) mask[links_[i].position] = stddev()[i];
    }
    inner_ = whole_->without(mask);
  }

  std::shared_ptr<const Covariance> whole_;
  std::shared_ptr<const Covariance> inner_;  // whole_ under this model's mask
  std::vector<Link> links_;
};

void require_distinct_entries(Span<const std::size_t> indices, std::size_t size) {
  if (indices.empty()) return;
  std::vector<std::size_t> sorted(indices.begin(), indices.end());
  std::sort(sorted.begin(), sorted.end());
  require(sorted.back() < size, "indices holds ", sorted.back(), "; each must be below ", size);
  const auto twice = std::adjacent_find(sorted.begin(), sorted.end());
  if (twice != sorted.end()) {
    throw Error(internal::text("indices holds ", *twice, " twice, which would make R singular"));
  }
}

}  // namespace

std::unique_ptr<Covariance> Covariance::subset(Span<const std::size_t> indices) const {
  require_distinct_entries(indices, size());
  std::vector<std::size_t> entries;
  std::copy_if(indices.begin(), indices.end(), std::back_inserter(entries),
               [&](std::size_t i) { return used(i); });
  Part inner = part(entries);
  std::vector<Subset::Link> links(indices.size());
  std::vector<double> stddev(indices.size(), kNaN);
  auto position = inner.positions.begin();
  for (std::size_t k = 0; k < indices.size(); ++k) {
    if (!used(indices[k])) continue;
    stddev[k] = std::sqrt(entry(indices[k], indices[k]));
    links[k] = {*position++, stddev[k], block(indices[k])};
  }
  return std::make_unique<Subset>(StandardDeviations(stddev, missing_), std::move(inner.model),
                                  std::move(links));
}

std::unique_ptr<Covariance> Covariance::localize(Span<const double> weights,
                                                 std::vector<std::size_t>* kept) const {
  require(weights.size() == size(), "weights has ", weights.size(), " values; it must have ",
          size());
  std::vector<std::size_t> indices;
  std::vector<double> given;
  for (std::size_t i = 0; i < size(); ++i) {
    if (std::isnan(weights[i]) || weights[i] == missing_) continue;
    indices.push_back(i);
    given.push_back(weights[i]);
  }
  return localize(given, indices, kept);
}

std::unique_ptr<Covariance> Covariance::localize(Span<const double> weights,
                                                 Span<const std::size_t> indices,
                                                 std::vector<std::size_t>* kept) const {
  require(weights.size() == indices.size(), "weights has ", weights.size(),
          " values; it must have one for each of the ", indices.size(), " indices");
  require_distinct_entries(indices, size());
  std::vector<std::size_t> entries;
  std::vector<double> stddev;
  for (std::size_t k = 0; k < indices.size(); ++k) {
    const std::size_t i = indices[k];
    if (std::isnan(weights[k]) || weights[k] == missing_) continue;
    require(weights[k] > 0 && std::isfinite(weights[k]), "the weight of entry ", i, " is ",
            weights[k], "; it must be positive and finite, or missing to leave the entry out");
    if (!used(i)) continue;
    entries.push_back(i);
    stddev.push_back(std::sqrt(entry(i, i)) / std::sqrt(weights[k]));
  }
  std::unique_ptr<Covariance> local = subset(entries);
  local->update(stddev);
  if (kept != nullptr) *kept = std::move(entries);
  return local;
}

Covariance::Part Covariance::part(Span<const std::size_t> entries) const {
  const std::size_t m = entries.size();
  // A dense factor of a few hundred costs little; beyond that, it must beat a pass over the whole.
  if (m > 400 && m * m > 16 * size()) {
    std::vector<double> mask(size(), kNaN);
    for (const std::size_t i : entries) mask[i] = stddev_[i];
    return {without(mask), {entries.begin(), entries.end()}};
  }
  internal::Matrix r(m, m);
  for (std::size_t a = 0; a < m; ++a) {
    for (std::size_t b = 0; b <= a; ++b) r(a, b) = r(b, a) = entry(entries[a], entries[b]);
  }
  std::vector<std::size_t> positions(m);
  std::iota(positions.begin(), positions.end(), 0);
  return {std::make_unique<Dense>(r), std::move(positions)};
}

Covariance::Rows Covariance::rows_holding(Span<const std::size_t> entries,
                                          std::size_t width) const {
  Rows rows;
  std::vector<std::size_t>& numbers = rows.numbers;
  for (const std::size_t i : entries) numbers.push_back(i / width);
  std::sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  rows.stddev.assign(numbers.size() * width, kNaN);
  for (const std::size_t i : entries) {
    const auto row = std::lower_bound(numbers.begin(), numbers.end(), i / width) - numbers.begin();
    rows.positions.push_back(row * width + i % width);
    rows.stddev[rows.positions.back()] = stddev_[i];
  }
  return rows;
}

}  // namespace obserr
