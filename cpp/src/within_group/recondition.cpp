#include "within_group/recondition.hpp"

#include <algorithm>
#include <atomic>

#include "support/check.hpp"
#include "support/parallel.hpp"
#include "within_group/spectrum.hpp"

namespace obserr::internal {
namespace {

// A record whose least eigenvalue ends below this gives some direction a million times the weight
// that its σ suggests.
constexpr double kNearlySingular = 1e-6;

// Calls work(r, part) for each whole record.
template <class Work>
void for_each_record(const Records& records, const Work& work) {
  parallel_ranges(records.size(), records.size() / 1024 + 1,
                  [&](std::size_t begin, std::size_t end) {
                    for (std::size_t r = begin; r < end; ++r) {
                      LaidOutBlock part(Block(records, r));
                      work(r, part);
                      check_interrupt();
                    }
                  });
}

void require_room_for_dense(const Records& records, const std::vector<std::size_t>& clipped) {
  double bytes = 0;
  std::size_t largest = 0;
  for (const std::size_t r : clipped) {
    const std::size_t n = records[r].locations.size();
    bytes += 8.0 * static_cast<double>(n * n);
    largest = std::max(largest, n);
  }
  require_memory(
      bytes + 32.0 * static_cast<double>(largest * largest),
      text("minimum eigenvalue reconditioning makes records dense, which ridge does not. "
           "With the largest at ",
           largest, " locations, it"));
}

}  // namespace

std::optional<std::string> recondition_basic(Records& records) {
  std::atomic<std::size_t> nearly_singular{0};
  for_each_record(records, [&](std::size_t r, LaidOutBlock& part) {
    if (eigenvalues_above(part, kNearlySingular)) return;
    const double least = least_eigenvalue(part);
    const double shift = std::max({-1.1 * least, kSingularFloor - least, 0.0});
    records[r].affine.shift += shift;
    if (least + shift < kNearlySingular) ++nearly_singular;
  });
  if (nearly_singular == 0) return std::nullopt;
  return text(nearly_singular.load(), " of ", records.size(),
              " records are nearly singular after basic reconditioning, as happens when locations "
              "share a position, so R⁻¹ gives their differences a huge weight; use reconditioning "
              "with 'condition number', or an 'uncorrelated fraction'");
}

ReconditioningReport recondition_records(Records& records, const Reconditioning& reconditioning) {
  std::vector<Extremes> before(records.size());
  for_each_record(
      records, [&](std::size_t r, LaidOutBlock& part) { before[r] = extreme_eigenvalues(part); });
  std::vector<double> variances(records.size());
  std::vector<Remedy> remedies(records.size());
  std::vector<std::size_t> clipped;
  for (std::size_t r = 0; r < records.size(); ++r) {
    Affine& affine = records[r].affine;
    variances[r] = affine.scale + affine.shift;
    remedies[r] = choose_remedy(reconditioning, before[r], variances[r]);
    if (remedies[r].clips(before[r])) {
      clipped.push_back(r);
    } else {
      affine.shift += remedies[r].shift;
    }
  }
  require_room_for_dense(records, clipped);
  parallel_for(clipped.size(), [&](std::size_t i) {
    auto c = std::make_unique<Matrix>(Block(records, clipped[i]).to_dense());
    apply_remedy(remedies[clipped[i]], eigendecomposition(*c), *c);
    records[clipped[i]].dense = std::move(c);
  });

  Tally tally;
  double worst_before = 1;
  double worst_after = 1;
  for (std::size_t r = 0; r < records.size(); ++r) {
    tally.add(remedies[r]);
    for (const std::size_t a : records[r].locations) {
      tally.add_growth(records.entry(records[r], a, a) / variances[r]);
    }
    worst_before = std::max(worst_before, before[r].condition());
    worst_after = std::max(worst_after, remedies[r].after(before[r]).condition());
  }
  ReconditioningReport report = tally.report("records");
  report.condition_before = worst_before;
  report.condition_after = worst_after;
  return report;
}

}  // namespace obserr::internal
