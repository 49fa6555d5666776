#include "within_group/diagnosis.hpp"

#include <algorithm>

#include "support/check.hpp"

namespace obserr::internal {

NotPositiveDefinite explain(const Records& records, FailedRecord failed) {
  const Matrix& positions = records.pairs().positions();
  Locations& used = failed.used;
  std::sort(used.begin(), used.end());
  std::stable_sort(used.begin(), used.end(), [&](std::uint32_t a, std::uint32_t b) {
    return std::lexicographical_compare(positions.row(a), positions.row(a + 1), positions.row(b),
                                        positions.row(b + 1));
  });
  const auto twin = std::adjacent_find(used.begin(), used.end(),
                                       [&](auto a, auto b) { return records.same_position(a, b); });
  const std::string cause = twin == used.end()
                                ? records.pairs().likely_fault()
                                : text("locations ", records.pairs().number_of(twin[0]), " and ",
                                       records.pairs().number_of(twin[1]),
                                       " repeat the coordinate ", records.pairs().describe(*twin));
  const std::int64_t label = records[failed.record].label;
  return NotPositiveDefinite(
      text("record ", label, " is not positive definite: ", cause,
           ". Give each observation some error of its own with 'uncorrelated fraction' "
           "(uncorrelated_fraction in Python), for example 0.1, or add reconditioning with "
           "'condition number'"),
      label);
}

std::optional<std::string> doubt_lengthscale(const Records& records) {
  constexpr double kNone = 1e-6;
  constexpr double kFull = 0.99;
  // Each location is compared with this many before it along the record's widest axis.
  constexpr std::size_t kCompared = 256;
  const PairCorrelation& pairs = records.pairs();
  bool any_spread = false;
  bool any_correlated = false;
  bool any_loose = false;
  for (std::size_t r = 0; r < records.size() && !(any_correlated && any_loose); ++r) {
    const Record& record = records[r];
    const Span<const std::uint32_t> at = record.locations;
    if (records.same_position(at[0], at[at.size() - 1])) continue;
    any_spread = true;
    any_loose = any_loose || pairs(at[0], at[at.size() - 1]) < kFull;
    const auto along = [&](std::size_t i) { return pairs.positions()(at[i], record.axis); };
    for (std::size_t i = 1; i < at.size() && !any_correlated; ++i) {
      for (std::size_t j = i; j-- > 0;) {
        if (i - j > kCompared || along(i) - along(j) > record.reach) break;
        if (!records.same_position(at[i], at[j]) && pairs(at[i], at[j]) > kNone)
          any_correlated = true;
      }
    }
  }
  if (!any_spread || (any_correlated && any_loose)) return std::nullopt;
  return text(any_loose ? "the length scale is so short that no pair of locations is correlated"
                        : "the length scale is so long that all pairs in a record are almost fully "
                          "correlated",
              "; is it in the unit of the coordinate?");
}

}  // namespace obserr::internal
