#include <algorithm>
#include <unordered_map>

#include "obserr/builders.hpp"
#include "obserr/within_group.hpp"
#include "structures/parts.hpp"
#include "support/check.hpp"

namespace obserr {
namespace {

using Targets = std::vector<std::int64_t>;
// The sums of R over pairs of targets, by row · count + column in the lower triangle.
using Sums = std::vector<std::pair<std::size_t, double>>;

Sums sum_entries(const Covariance& r, const Targets& target, std::size_t count) {
  std::unordered_map<std::size_t, double> sums;
  r.for_each_entry([&](std::size_t i, std::size_t j, double value) {
    const auto [column, row] = std::minmax(target[i], target[j]);
    if (column < 0 || value == 0) return;
    sums[row * count + column] += row == column && i != j ? 2 * value : value;
  });
  Sums sorted(sums.begin(), sums.end());
  std::sort(sorted.begin(), sorted.end());
  return sorted;
}

Sums sum_products(const Covariance& r, const Targets& target, std::size_t count) {
  const std::size_t batch = std::max<std::size_t>(1, (std::size_t{1} << 22) / r.size());
  Sums sums;
  for (std::size_t first = 0; first < count; first += batch) {
    internal::Matrix members(std::min(batch, count - first), r.size());
    for (std::size_t i = 0; i < r.size(); ++i) {
      const auto row = static_cast<std::size_t>(target[i]);
      if (row >= first && row < first + members.rows()) members(row - first, i) = 1;
    }
    internal::apply_to_rows(r, Operation::kMultiply, members);
    for (std::size_t row = first; row < first + members.rows(); ++row) {
      std::vector<double> line(count);
      for (std::size_t i = 0; i < r.size(); ++i) {
        if (target[i] >= 0) line[target[i]] += members(row - first, i);
      }
      for (std::size_t column = 0; column <= row; ++column) {
        if (line[column] != 0) sums.emplace_back(row * count + column, line[column]);
      }
    }
  }
  return sums;
}

// Whether visiting R's entries is less work than a product with R for each average.
bool has_few_entries(const Covariance& r, std::size_t count) {
  // Its records are visited sparsely, however large they are.
  if (dynamic_cast<const WithinGroup*>(&r) != nullptr) return true;
  std::unordered_map<std::size_t, std::size_t> sizes;
  std::size_t entries = 0;
  for (const std::size_t i : internal::used_entries(r)) entries += ++sizes[r.block(i)];
  return 4 * entries <= count * r.size();
}

}  // namespace

SparseTriangle superob_covariance(const Covariance& r, Span<const std::int64_t> target,
                                  std::size_t count) {
  internal::require(target.size() == r.size(), "target has ", target.size(),
                    " values; it must have ", r.size());
  Targets joined(r.size(), -1);
  std::vector<double> members(count);
  for (std::size_t i = 0; i < r.size(); ++i) {
    if (target[i] < 0 || !r.used(i)) continue;
    internal::require(static_cast<std::size_t>(target[i]) < count, "target[", i, "] is ", target[i],
                      "; it must be below ", count);
    joined[i] = target[i];
    ++members[target[i]];
  }
  SparseTriangle result;
  for (const auto& [key, sum] :
       (has_few_entries(r, count) ? sum_entries : sum_products)(r, joined, count)) {
    result.rows.push_back(static_cast<std::int64_t>(key / count));
    result.columns.push_back(static_cast<std::int64_t>(key % count));
    result.values.push_back(sum / (members[key / count] * members[key % count]));
  }
  return result;
}

}  // namespace obserr
