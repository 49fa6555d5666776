#include "cross_variable/plan.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string_view>
#include <tuple>
#include <unordered_map>
#include <utility>

#include "kernels/dispatch.hpp"
#include "kernels/panel.hpp"
#include "support/distinct.hpp"
#include "support/parallel.hpp"

namespace obserr::internal {
namespace {

// A mask gets a basis of its own when enough locations share it to fill panels and to pay for it.
constexpr std::size_t kLeastForOwnBasis = 48;
// Direct factors are kept if they take no more than this for each location, or this much in all.
constexpr std::size_t kDirectBytesPerLocation = 15'000;
constexpr std::size_t kDirectBytesInAll = 1'000'000'000;

std::vector<std::uint64_t> mask_bits(Span<const double> stddev, std::size_t n, std::size_t words) {
  std::vector<std::uint64_t> bits(stddev.size() / n * words);
  parallel_ranges(stddev.size() / n, 1 + kValuesPerTask / n, [&](std::size_t from, std::size_t to) {
    for (std::size_t word = from * words; word < to * words; ++word) {
      const std::size_t first = word % words * 64;
      const double* sigma = stddev.data() + word / words * n + first;
      std::uint64_t set = 0;
      for (std::size_t i = std::min<std::size_t>(64, n - first); i-- > 0;) {
        set = set << 1 | static_cast<std::uint64_t>(!std::isnan(sigma[i]));
      }
      bits[word] = set;
    }
  });
  return bits;
}

// One distinct mask of a plan.
class MaskBits {
 public:
  MaskBits(const Plan& plan, std::size_t mask)
      : words_(plan.masks.data() + mask * plan.words, plan.words) {}

  bool has(std::size_t variable) const { return (words_[variable / 64] >> variable % 64 & 1) != 0; }
  std::string_view key() const {
    return {reinterpret_cast<const char*>(words_.data()), words_.size() * sizeof(std::uint64_t)};
  }
  std::size_t count() const {
    std::size_t total = 0;
    for (const std::uint64_t word : words_) total += __builtin_popcountll(word);
    return total;
  }
  Variables used() const {
    Variables list;
    list.reserve(count());
    for (std::uint32_t v = 0; v < 64 * words_.size(); ++v) {
      if (has(v)) list.push_back(v);
    }
    return list;
  }
  // The length of the shortest leading part of the basis that covers the mask.
  std::uint32_t cut(const Basis& basis) const {
    auto m = static_cast<std::uint32_t>(basis.variables.size());
    while (m > 0 && !has(basis.variables[m - 1])) --m;
    return m;
  }
  Variables holes(const Basis& basis, std::uint32_t cut) const {
    Variables list;
    list.reserve(cut - count());
    for (std::uint32_t row = 0; row < cut; ++row) {
      if (!has(basis.variables[row])) list.push_back(row);
    }
    return list;
  }

 private:
  Span<const std::uint64_t> words_;
};

// The variables that are used at all, the most used first.
Variables by_use(const Plan& plan, const DistinctRows& distinct, std::size_t n) {
  std::vector<std::size_t> uses(n);
  for (std::size_t mask = 0; mask < distinct.size(); ++mask) {
    const MaskBits bits(plan, mask);
    for (std::size_t v = 0; v < n; ++v) uses[v] += bits.has(v) * distinct.count[mask];
  }
  Variables order;
  for (std::uint32_t v = 0; v < n; ++v) {
    if (uses[v] > 0) order.push_back(v);
  }
  std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return uses[a] > uses[b]; });
  return order;
}

// Chooses and makes the recipe of each mask.
class Cook {
 public:
  Cook(const Matrix& c, const Plan& plan, const Plan* earlier) : c_(c), plan_(plan) {
    for (std::size_t mask = 0; earlier != nullptr && mask < earlier->recipes.size(); ++mask) {
      known_.emplace(MaskBits(*earlier, mask).key(), earlier->recipes[mask]);
    }
  }

  std::shared_ptr<const Recipe> recipe(const MaskBits& bits, std::uint32_t cut,
                                       std::size_t locations) const {
    const auto found = known_.find(bits.key());
    auto known = found == known_.end() ? nullptr : found->second;
    const std::size_t used = bits.count();
    const bool popular = used > 0 && locations >= std::max(kLeastForOwnBasis, c_.rows());
    // With as many holes as variables left, the correction would cost more than it saves.
    if (plan_.shared && cut < 2 * used && (cut == used || !popular)) {
      if (known && known->basis == plan_.shared) return known;
      if (auto made = corrected_recipe(plan_.shared, cut, bits.holes(*plan_.shared, cut))) {
        return made;
      }
    }
    if (popular) {
      const bool has_own = known && known->basis && known->basis->inverse_trace.empty();
      return has_own ? known : own_basis_recipe(c_, bits.used());
    }
    const bool keep = 4 * used * used <= std::max(kDirectBytesPerLocation * locations,
                                                  kDirectBytesInAll / plan_.recipes.size());
    if (known && !known->basis && (known->factor.rows() > 0) == keep) return known;
    return direct_recipe(c_, bits.used(), keep);
  }

 private:
  const Matrix& c_;
  const Plan& plan_;
  std::unordered_map<std::string_view, std::shared_ptr<const Recipe>> known_;
};

// Returns the masks in rising order of their cut. Making the recipes in that order, in which they
// are also used, lays them out in memory as the processor's prefetcher likes.
std::vector<std::size_t> make_recipes(const Matrix& c, const DistinctRows& distinct,
                                      const Plan* earlier, Plan& plan) {
  std::vector<std::uint32_t> cuts(distinct.size());
  for (std::size_t mask = 0; plan.shared && mask < cuts.size(); ++mask) {
    cuts[mask] = MaskBits(plan, mask).cut(*plan.shared);
  }
  std::vector<std::size_t> order(distinct.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](auto a, auto b) { return cuts[a] < cuts[b]; });

  plan.recipes.resize(distinct.size());
  const Cook cook(c, plan, earlier);
  const std::size_t grain = 1 + 2'000'000 / c.size();
  parallel_ranges(order.size(), grain, [&](std::size_t begin, std::size_t end) {
    for (const std::size_t mask : Span<const std::size_t>(order).subspan(begin, end - begin)) {
      plan.recipes[mask] = cook.recipe(MaskBits(plan, mask), cuts[mask], distinct.count[mask]);
    }
  });
  for (std::size_t mask = 0; mask < distinct.size(); ++mask) {
    if (!plan.recipes[mask]) throw FailedLocation{distinct.first[mask]};
    plan.logdet += plan.recipes[mask]->logdet * static_cast<double>(distinct.count[mask]);
  }
  return order;
}

// Lines the locations up so that neighbours need the same passes over the same basis.
void make_batches(const DistinctRows& distinct, std::vector<std::size_t> order, Plan& plan) {
  const auto kind = [&](const Recipe& recipe) {
    const bool on_shared = recipe.basis && recipe.basis == plan.shared;
    return std::make_tuple(on_shared, !recipe.holes.empty(), recipe.refine);
  };
  std::stable_sort(order.begin(), order.end(),
                   [&](auto a, auto b) { return kind(*plan.recipes[a]) < kind(*plan.recipes[b]); });
  std::vector<std::size_t> next(order.size());
  std::size_t total = 0;
  for (const std::size_t mask : order)
    next[mask] = std::exchange(total, total + distinct.count[mask]);
  plan.locations.resize(total);
  plan.recipe_of.resize(total);
  for (std::size_t location = 0; location < total; ++location) {
    const std::size_t mask = distinct.class_of[location];
    plan.locations[next[mask]] = location;
    plan.recipe_of[next[mask]++] = plan.recipes[mask].get();
  }
  const std::size_t lanes = kernels<PanelKernels>().lanes;
  for (std::size_t i = 0; i < total; ++i) {
    const Recipe& recipe = *plan.recipe_of[i];
    if (i == 0 || plan.batches.back().count == lanes ||
        recipe.basis != plan.recipe_of[i - 1]->basis ||
        kind(recipe) != kind(*plan.recipe_of[i - 1])) {
      plan.batches.push_back({i, 0});
    }
    ++plan.batches.back().count;
  }
  // Neighbouring locations share cache lines, so the batches keep to the order of memory.
  std::sort(plan.batches.begin(), plan.batches.end(), [&](const auto& a, const auto& b) {
    return plan.locations[a.first] < plan.locations[b.first];
  });
}

}  // namespace

Plan::Plan(const Matrix& c, Span<const double> stddev, Sharing sharing, const Plan* earlier)
    : words((c.rows() + 63) / 64) {
  if (stddev.empty()) return;
  const std::vector<std::uint64_t> bits = mask_bits(stddev, c.rows(), words);
  const DistinctRows distinct(bits.data(), bits.size() / words, words);
  masks.reserve(distinct.size() * words);
  for (const std::size_t location : distinct.first) {
    masks.insert(masks.end(), &bits[location * words], &bits[location * words] + words);
  }
  if (sharing == Sharing::kBest) {
    Variables order = by_use(*this, distinct, c.rows());
    if (earlier != nullptr && earlier->shared && earlier->shared->variables == order) {
      shared = earlier->shared;
    } else {
      shared = Basis::make(c, std::move(order), Basis::Contents::kCorrectable);
    }
  }
  make_batches(distinct, make_recipes(c, distinct, earlier, *this), *this);
}

std::size_t Plan::nbytes() const {
  std::size_t total = bytes_of(batches, locations, recipes, masks) +
                      recipe_of.size() * sizeof(void*) + (shared ? shared->nbytes() : 0);
  for (const auto& recipe : recipes) {
    total += recipe->nbytes();
    if (recipe->basis && recipe->basis != shared) total += recipe->basis->nbytes();
  }
  return total;
}

}  // namespace obserr::internal
