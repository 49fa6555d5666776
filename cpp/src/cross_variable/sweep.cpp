#include "cross_variable/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <numeric>

#include "cross_variable/panel_solver.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace obserr::internal {
namespace {

using Locations = Span<const std::size_t>;

// One thread's share of a sweep, with its scratch memory.
class Worker {
 public:
  Worker(Operation operation, std::size_t variables, const LocationVectors& vectors)
      : operation_(operation),
        scaling_(scaling_of(operation)),
        n_(variables),
        vectors_(vectors),
        solver_(variables),
        scratch_(kernels_.lanes * variables),
        ranges_(4 * kernels_.lanes) {}

  // `next` is the locations that will follow, whose data is fetched meanwhile.
  void run_panel(Locations locations, Span<const Recipe* const> recipes, Locations next,
                 bool keep_unused) {
    const PanelSource source{locations.data(), locations.size(), n_,
                             recipes[0]->basis->row_of.data()};
    std::uint32_t with_gaps = kernels_.gather(source, vectors_.x, vectors_.stddev.data(), scaling_,
                                              keep_unused, solver_.input(), scratch_.data());
    if (keep_unused) with_gaps = 0;
    Lookahead lookahead{ranges_.data(), ranges_.data()};
    if (!recipes[0]->holes.empty()) {
      for (const Recipe* recipe : recipes) recipe->factor.expect(lookahead);
    }
    for (const std::size_t location : next) {
      lookahead.add(vectors_.x + location * n_, n_);
      lookahead.add(vectors_.stddev.data() + location * n_, n_);
      if (vectors_.out != vectors_.x) lookahead.add(vectors_.out + location * n_, n_);
    }
    kernels_.scatter(source, solver_.run(operation_, recipes, lookahead), scratch_.data(),
                     with_gaps, vectors_.out);
    for (std::size_t lane = 0; with_gaps != 0 && lane < locations.size(); ++lane) {
      if ((with_gaps >> lane & 1) != 0) gaps.push_back(locations[lane]);
    }
  }

  void run_direct(std::size_t location, const Recipe& recipe, const Matrix& c) {
    const double* x = vectors_.x + location * n_;
    const double* stddev = vectors_.stddev.data() + location * n_;
    const auto scaled = [&](double value, std::size_t variable, bool wanted) {
      if (!wanted) return value;
      return scaling_.inverse ? value / stddev[variable] : value * stddev[variable];
    };
    const Variables& used = recipe.used;
    for (std::size_t i = 0; i < used.size(); ++i) {
      if (std::isnan(x[used[i]])) return gaps.push_back(location);
      scratch_[i] = scaled(x[used[i]], used[i], scaling_.before);
    }
    if (recipe.factor.rows() == used.size()) {
      recipe.factor.apply(operation_, scratch_.data());
    } else {
      if (!remade_ || remade_->used != used) remade_ = direct_recipe(c, used, true);
      remade_->factor.apply(operation_, scratch_.data());
      check_interrupt();
    }
    double* out = vectors_.out + location * n_;
    std::fill_n(out, n_, kNaN);
    for (std::size_t i = 0; i < used.size(); ++i) {
      out[used[i]] = scaled(scratch_[i], used[i], scaling_.after);
    }
  }

  std::vector<std::size_t> gaps;

 private:
  const PanelKernels& kernels_ = kernels<PanelKernels>();
  Operation operation_;
  Scaling scaling_;
  std::size_t n_;
  LocationVectors vectors_;
  PanelSolver solver_;
  Buffer scratch_;
  std::vector<Lookahead::Range> ranges_;
  std::shared_ptr<const Recipe> remade_;
};

// Calls work(worker, begin, end) for ranges of batches, and collects the workers' gaps.
template <class Work>
std::vector<std::size_t> share_out(Operation operation, std::size_t variables, std::size_t batches,
                                   const LocationVectors& vectors, const Work& work) {
  std::vector<std::size_t> gaps;
  std::mutex mutex;
  const std::size_t grain = std::clamp<std::size_t>(8'000'000 / (variables * variables), 1, 64);
  parallel_ranges(batches, grain, [&](std::size_t begin, std::size_t end) {
    Worker worker(operation, variables, vectors);
    work(worker, begin, end);
    const std::scoped_lock lock(mutex);
    gaps.insert(gaps.end(), worker.gaps.begin(), worker.gaps.end());
  });
  std::sort(gaps.begin(), gaps.end());
  return gaps;
}

}  // namespace

std::vector<std::size_t> sweep(Operation operation, const Matrix& c, const Plan& plan,
                               const LocationVectors& vectors) {
  const auto locations = [&](std::size_t b) {
    return Locations(plan.locations).subspan(plan.batches[b].first, plan.batches[b].count);
  };
  const auto work = [&](Worker& worker, std::size_t begin, std::size_t end) {
    for (std::size_t b = begin; b < end; ++b) {
      const Span<const Recipe* const> recipes(&plan.recipe_of[plan.batches[b].first],
                                              plan.batches[b].count);
      if (recipes[0]->basis) {
        worker.run_panel(locations(b), recipes, b + 1 < end ? locations(b + 1) : Locations(),
                         false);
        continue;
      }
      for (std::size_t i = 0; i < recipes.size(); ++i) {
        worker.run_direct(locations(b)[i], *recipes[i], c);
      }
    }
  };
  return share_out(operation, c.rows(), plan.batches.size(), vectors, work);
}

std::vector<std::size_t> sweep(Operation operation, const std::shared_ptr<const Basis>& whole,
                               const LocationVectors& vectors) {
  const std::size_t n = whole->variables.size();
  const std::size_t count = vectors.stddev.size() / n;
  const std::size_t lanes = kernels<PanelKernels>().lanes;
  Recipe recipe;
  recipe.basis = whole;
  recipe.cut = static_cast<std::uint32_t>(n);
  const std::vector<const Recipe*> recipes(lanes, &recipe);
  const auto work = [&](Worker& worker, std::size_t begin, std::size_t end) {
    std::vector<std::size_t> all(std::min(end * lanes, count) - begin * lanes);
    std::iota(all.begin(), all.end(), begin * lanes);
    const auto batch = [&](std::size_t first) {
      first = std::min(first, all.size());
      return Locations(all).subspan(first, std::min(lanes, all.size() - first));
    };
    for (std::size_t first = 0; first < all.size(); first += lanes) {
      worker.run_panel(batch(first), {recipes.data(), batch(first).size()}, batch(first + lanes),
                       operation == Operation::kCorrelate);
    }
  };
  return share_out(operation, n, (count + lanes - 1) / lanes, vectors, work);
}

}  // namespace obserr::internal
