#include "within_group/plan.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <optional>
#include <tuple>

#include "kernels/skyline.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace obserr::internal {
namespace {

using Unit = RecordPlan::Unit;

// Wider bands keep the SIMD lanes busy by themselves, and eight of them would overflow the cache.
constexpr std::size_t kWidestInterleaved = 20;
// What padding may add to the memory of interleaved blocks.
constexpr double kMostPadding = 1.6;

// The variables of one record that have one mask.
struct Job {
  std::uint32_t record;
  std::vector<std::uint32_t> variables;
  std::optional<LaidOutBlock> part;
};

class Masks {
 public:
  Masks(const Records& records, Span<const double> stddev)
      : records_(records), stddev_(stddev), variables_(stddev.size() / records.locations()) {}

  bool used(std::size_t location, std::size_t variable) const {
    return !std::isnan(stddev_[location * variables_ + variable]);
  }

  std::vector<Job> jobs(const std::vector<Column>& columns) const {
    std::vector<Job> jobs;
    std::size_t first = 0;  // of the record in hand
    for (const Column& column : columns) {
      if (!jobs.empty() && jobs.back().record != column.record) first = jobs.size();
      const Span<const std::uint32_t> locations = records_[column.record].locations;
      const auto same = std::find_if(jobs.begin() + first, jobs.end(), [&](const Job& job) {
        return std::all_of(locations.begin(), locations.end(), [&](std::uint32_t a) {
          return used(a, column.variable) == used(a, job.variables[0]);
        });
      });
      Job& job = same != jobs.end() ? *same : jobs.emplace_back(Job{column.record, {}, {}});
      job.variables.push_back(column.variable);
    }
    return jobs;
  }

  bool fits(const RecordPlan::Member& member, const Job& job) const {
    for (std::size_t i = 0; i < member.locations.size(); ++i) {
      if (used(member.locations[i], job.variables[0]) != (i < member.used)) return false;
    }
    return true;
  }

  void lay_out(Job& job) const {
    Block block(records_, job.record);
    Locations& kept = block.locations;
    const auto unused = [&](std::uint32_t a) { return !used(a, job.variables[0]); };
    kept.erase(std::remove_if(kept.begin(), kept.end(), unused), kept.end());
    job.part.emplace(std::move(block));
  }

  RecordPlan::Member member(const Job& job, const Locations& in_order) const {
    const Span<const std::uint32_t> all = records_[job.record].locations;
    const auto [low, high] = std::minmax_element(all.begin(), all.end());
    RecordPlan::Member made{job.record, in_order.size(), {}, *low, *high};
    made.locations.reserve(all.size());
    made.locations = in_order;
    std::copy_if(all.begin(), all.end(), std::back_inserter(made.locations),
                 [&](std::uint32_t a) { return !used(a, job.variables[0]); });
    return made;
  }

 private:
  const Records& records_;
  Span<const double> stddev_;
  std::size_t variables_;
};

// Takes over each pack of which at least half still serves a job, and removes those jobs.
std::vector<Unit> take_over(const RecordPlan& earlier, const Masks& masks, std::vector<Job>& jobs) {
  std::vector<Unit> units;
  for (const Unit& old : earlier.units) {
    const std::vector<RecordPlan::Member>& members = old.pack->members;
    std::vector<std::pair<std::size_t, Job*>> served;
    for (std::size_t lane = 0; lane < members.size(); ++lane) {
      if (old.variables[lane].empty()) continue;
      auto job = std::partition_point(jobs.begin(), jobs.end(), [&](const Job& other) {
        return other.record < members[lane].record;
      });
      for (; job != jobs.end() && job->record == members[lane].record; ++job) {
        if (!job->variables.empty() && masks.fits(members[lane], *job))
          served.emplace_back(lane, &*job);
      }
    }
    if (2 * served.size() < members.size()) continue;
    Unit& unit = units.emplace_back(Unit{old.pack, {members.size(), std::vector<std::uint32_t>()}});
    for (const auto& [lane, job] : served) unit.variables[lane].swap(job->variables);
  }
  const auto done = [](const Job& job) { return job.variables.empty(); };
  jobs.erase(std::remove_if(jobs.begin(), jobs.end(), done), jobs.end());
  return units;
}

// A job with its layout, once it has one.
struct Ready {
  Job* job;
  const LaidOutBlock* part;

  bool is_narrow() const {
    return part->layout.kind == Layout::Kind::kSkyline &&
           part->layout.entries() <= kWidestInterleaved * part->block.size();
  }
  // Blocks that sort together are alike. The steps are coarse, so that they mostly stay in order.
  auto likeness() const {
    const std::size_t rows = part->block.size();
    return std::make_tuple(is_narrow(), job->variables.size(),
                           (part->layout.entries() + rows) / (2 * rows + 1),
                           std::lround(16 * std::log(rows + 1.0)));
  }
};

bool worth_interleaving(Span<const Ready> group) {
  std::vector<std::size_t> widths;
  std::size_t needed = 0;
  for (const Ready& ready : group) {
    if (!ready.is_narrow()) return false;
    widths.resize(std::max(widths.size(), ready.part->block.size()));
    for (std::size_t i = 0; i < ready.part->block.size(); ++i) {
      widths[i] = std::max(widths[i], ready.part->layout.width(i));
    }
    needed += ready.part->layout.entries();
  }
  std::size_t padded = 0;
  for (const std::size_t width : widths) padded += kSkylineLanes * (width + 1);
  return static_cast<double>(padded) <= kMostPadding * static_cast<double>(needed);
}

std::vector<Span<const Ready>> into_packs(std::vector<Ready>& all) {
  std::vector<std::pair<decltype(all[0].likeness()), std::size_t>> keys;
  keys.reserve(all.size());
  for (std::size_t i = 0; i < all.size(); ++i) keys.emplace_back(all[i].likeness(), i);
  std::sort(keys.begin(), keys.end());
  const std::vector<Ready> unsorted = all;
  for (std::size_t i = 0; i < all.size(); ++i) all[i] = unsorted[keys[i].second];

  std::vector<Span<const Ready>> packs;
  for (std::size_t i = 0; i < all.size(); i += packs.back().size()) {
    const Span<const Ready> next(&all[i], std::min(kSkylineLanes, all.size() - i));
    packs.push_back(worth_interleaving(next) ? next : next.subspan(0, 1));
  }
  return packs;
}

Unit make_unit(Span<const Ready> group, const Masks& masks, Role role) {
  auto pack = std::make_shared<RecordPlan::Pack>();
  Unit unit{pack, {}};
  std::vector<const LaidOutBlock*> parts;
  for (const Ready& ready : group) {
    parts.push_back(ready.part);
    pack->members.push_back(masks.member(*ready.job, ready.part->block.locations));
    unit.variables.push_back(ready.job->variables);
  }
  pack->storage = parts.size() > 1 ? store_skylines(parts, role) : store(*parts[0], role);
  for (const Ready& ready : group) ready.job->part.reset();
  return unit;
}

double total_logdet(const std::vector<Unit>& units) {
  double sum = 0;
  const RecordPlan::Member* failed = nullptr;
  for (const Unit& unit : units) {
    for (std::size_t lane = 0; lane < unit.variables.size(); ++lane) {
      const RecordPlan::Member& member = unit.pack->members[lane];
      const double logdet = unit.pack->storage->logdet[lane];
      if (std::isnan(logdet) && (!failed || member.record < failed->record)) failed = &member;
      sum += logdet * static_cast<double>(unit.variables[lane].size());
    }
  }
  if (failed == nullptr) return sum;
  throw FailedRecord{failed->record,
                     {failed->locations.begin(), failed->locations.begin() + failed->used}};
}

// Enough work for each task that starting one costs little.
std::vector<std::size_t> into_tasks(const std::vector<Unit>& units) {
  constexpr std::size_t kBytesPerTask = 3'000'000;
  std::vector<std::size_t> tasks;
  std::size_t bytes = kBytesPerTask;
  for (std::size_t i = 0; i < units.size(); ++i) {
    if (bytes >= kBytesPerTask) {
      tasks.push_back(i);
      bytes = 0;
    }
    bytes += units[i].pack->storage->nbytes();
  }
  tasks.push_back(units.size());
  return tasks;
}

}  // namespace

RecordPlan::RecordPlan(const Records& records, const std::vector<Column>& columns,
                       Span<const double> stddev, Role role, const RecordPlan* earlier)
    : tasks{0} {
  if (columns.empty()) return;
  const Masks masks(records, stddev);
  std::vector<Job> jobs = masks.jobs(columns);
  if (earlier != nullptr) units = take_over(*earlier, masks, jobs);

  std::vector<Ready> ready(jobs.size());
  parallel_ranges(jobs.size(), jobs.size() / 256 + 1, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      masks.lay_out(jobs[i]);
      ready[i] = {&jobs[i], &*jobs[i].part};  // NOLINT(bugprone-unchecked-optional-access)
    }
  });
  double bytes = 0;
  std::size_t largest = 0;
  for (const Ready& one : ready) {
    if (role.factor || one.part->layout.kind == Layout::Kind::kSkyline) {
      bytes += one.part->layout.factor_bytes();
    }
    largest = std::max(largest, one.part->block.size());
  }
  require_memory(bytes, text("storing the records, the largest of ", largest, " locations,"));

  const std::vector<Span<const Ready>> packs = into_packs(ready);
  const std::size_t kept = units.size();
  units.resize(kept + packs.size());
  parallel_for(packs.size(),
               [&](std::size_t i) { units[kept + i] = make_unit(packs[i], masks, role); });
  if (role.factor) logdet = total_logdet(units);
  tasks = into_tasks(units);
}

std::size_t RecordPlan::nbytes() const {
  std::size_t total = bytes_of(units, tasks);
  for (const Unit& unit : units) {
    total += unit.pack->storage->nbytes() + bytes_of(unit.variables, unit.pack->members);
    for (const Member& member : unit.pack->members) total += bytes_of(member.locations);
  }
  return total;
}

}  // namespace obserr::internal
