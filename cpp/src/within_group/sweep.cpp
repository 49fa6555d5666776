#include "within_group/sweep.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>

#include "kernels/scaling.hpp"
#include "kernels/skyline.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace obserr::internal {
namespace {

using Member = RecordPlan::Member;
using Unit = RecordPlan::Unit;

// One thread's share of a sweep. Banded solves do so little arithmetic that memory sets their
// pace, so every loop also fetches a little of the next unit.
class Worker {
 public:
  Worker(Operation operation, std::size_t variables, const double* stddev, const double* x,
         double* out)
      : operation_(operation),
        scaling_(scaling_of(operation)),
        variables_(variables),
        stddev_(stddev),
        x_(x),
        out_(out) {}

  void run(const Unit& unit, const Unit* next) {
    const Storage& storage = *unit.pack->storage;
    const std::vector<Member>& members = unit.pack->members;
    const std::size_t size = storage.rows * storage.lanes;
    if (after_.size() < size) {
      values_.resize(2 * size);
      after_.resize(size);
    }
    Lookahead ahead{ranges_.data(), ranges_.data()};
    if (next != nullptr) expect(*next, ahead);

    std::size_t rounds = 0;
    for (const auto& variables : unit.variables) rounds = std::max(rounds, variables.size());
    for (std::size_t round = 0; round < rounds; ++round) {
      std::array<bool, kSkylineLanes> active{};
      for (std::size_t lane = 0; lane < storage.lanes; ++lane) {
        if (lane < members.size() && round < unit.variables[lane].size()) {
          const std::uint32_t variable = unit.variables[lane][round];
          active[lane] = gather(members[lane], variable, storage, lane, ahead);
          if (!active[lane]) gaps.push_back({members[lane].record, variable});
        }
        for (auto i = active[lane] ? members[lane].used : 0; i < storage.rows; ++i) {
          values_[i * storage.lanes + lane] = 0;
        }
      }
      storage.apply(operation_, values_.data(), ahead);
      for (std::size_t lane = 0; lane < members.size(); ++lane) {
        if (active[lane]) scatter(members[lane], unit.variables[lane][round], storage, lane, ahead);
      }
    }
  }

  std::vector<Column> gaps;

 private:
  static constexpr std::size_t kRowsPerFetch = 8;

  void expect(const Unit& unit, Lookahead& ahead) const {
    for (const Member& member : unit.pack->members) {
      const std::size_t span = member.high - member.low + 1;
      if (span > 2 * member.locations.size() || span * variables_ > 4096) continue;
      ahead.add(member.locations.data(), member.locations.size());
      ahead.add(x_ + member.low * variables_, span * variables_);
      ahead.add(stddev_ + member.low * variables_, span * variables_);
      if (out_ != x_) ahead.add(out_ + member.low * variables_, span * variables_);
    }
    unit.pack->storage->expect(ahead);
  }

  // False if x has a gap.
  bool gather(const Member& member, std::size_t variable, const Storage& storage, std::size_t lane,
              Lookahead& shared) {
    const Scaling scaling = scaling_;
    const std::size_t lanes = storage.lanes;
    double* const values = values_.data() + lane;
    double* const after = after_.data() + lane * storage.rows;
    Lookahead ahead = shared;
    bool gap = false;
    for (std::size_t i = 0; i < member.used; ++i) {
      if (i % kRowsPerFetch == 0) ahead.fetch<3>();
      const std::size_t at = member.locations[i] * variables_ + variable;
      const double factor = after[i] = scaling.inverse ? 1 / stddev_[at] : stddev_[at];
      gap |= std::isnan(x_[at]);
      values[i * lanes] = scaling.before ? x_[at] * factor : x_[at];
    }
    shared = ahead;
    return !gap;
  }

  void scatter(const Member& member, std::size_t variable, const Storage& storage, std::size_t lane,
               Lookahead& shared) {
    const bool scale = scaling_.after;
    const std::size_t lanes = storage.lanes;
    const double* const values = values_.data() + lane;
    const double* const after = after_.data() + lane * storage.rows;
    double* const out = out_ + variable;
    Lookahead ahead = shared;
    for (std::size_t i = 0; i < member.used; ++i) {
      if (i % kRowsPerFetch == 0) ahead.fetch<3>();
      out[member.locations[i] * variables_] =
          scale ? values[i * lanes] * after[i] : values[i * lanes];
    }
    shared = ahead;
    for (std::size_t i = member.used; i < member.locations.size(); ++i) {
      out[member.locations[i] * variables_] = kNaN;
    }
  }

  Operation operation_;
  Scaling scaling_;
  std::size_t variables_;
  const double* stddev_;
  const double* x_;
  double* out_;
  Buffer values_;
  Buffer after_;
  std::array<Lookahead::Range, 4 * kSkylineLanes + 1> ranges_{};
};

}  // namespace

std::vector<Column> sweep(Operation operation, const RecordPlan& plan, std::size_t variables,
                          const double* stddev, const double* x, double* out) {
  std::vector<Column> gaps;
  std::mutex mutex;
  parallel_for(plan.tasks.size() - 1, [&](std::size_t task) {
    Worker worker(operation, variables, stddev, x, out);
    const std::size_t end = plan.tasks[task + 1];
    for (std::size_t i = plan.tasks[task]; i < end; ++i) {
      worker.run(plan.units[i], i + 1 < end ? &plan.units[i + 1] : nullptr);
    }
    const std::scoped_lock lock(mutex);
    gaps.insert(gaps.end(), worker.gaps.begin(), worker.gaps.end());
  });
  std::sort(gaps.begin(), gaps.end());
  return gaps;
}

}  // namespace obserr::internal
