#include <algorithm>
#include <cmath>
#include <numeric>

#include "design/chooser.hpp"
#include "design/problem.hpp"
#include "obserr/dense.hpp"
#include "support/check.hpp"

namespace obserr {
namespace {

using internal::Chooser;
using internal::Matrix;
using Indices = std::vector<std::size_t>;

// Tries every subset. Each one of size k − 1 is built once and scores all its completions.
class ExhaustiveSearch {
 public:
  ExhaustiveSearch(Chooser& chooser, const Indices& candidates, std::size_t k)
      : chooser_(chooser), candidates_(candidates), k_(k) {
    extend(0, 0);
  }

  // Roughly, in multiplications.
  static double work(std::size_t candidates, std::size_t k, std::size_t p, std::size_t n) {
    double subsets = 1;
    for (std::size_t i = 1; i < k; ++i) {
      subsets *= static_cast<double>(candidates - k + 1 + i) / static_cast<double>(i);
    }
    return subsets * static_cast<double>(p * (k + 2 * n + 20) + 1000);
  }

  const Indices& best() const { return best_; }

 private:
  void extend(std::size_t from, double gained) {
    const std::size_t wanted = k_ - chooser_.chosen().size();
    const Chooser::Conditional here = wanted > 1 ? chooser_.conditional() : Chooser::Conditional();
    for (std::size_t a = from; a + wanted <= candidates_.size(); ++a) {
      const double total = gained + chooser_.gain(candidates_[a]);
      if (wanted > 1) {
        chooser_.add(candidates_[a]);
        extend(a + 1, total);
        chooser_.undo(here);
      } else if (best_.empty() || total > most_) {
        most_ = total;
        best_ = chooser_.chosen();
        best_.push_back(candidates_[a]);
      }
    }
  }

  Chooser& chooser_;
  const Indices& candidates_;
  std::size_t k_;
  Indices best_;
  double most_ = 0;
};

// The first of the best among those not chosen.
std::size_t best_addition(const Chooser& chooser, const Indices& candidates) {
  std::vector<bool> taken(candidates.back() + 1);
  for (const std::size_t j : chooser.chosen()) taken[j] = true;
  std::size_t best = 0;
  double most = -1;
  for (const std::size_t j : candidates) {
    if (taken[j]) continue;
    if (const double gain = chooser.gain(j); gain > most) {
      most = gain;
      best = j;
    }
  }
  return best;
}

// Takes out each in turn and puts the best in its place, until a whole round changes nothing.
void exchange(Chooser& chooser, const Indices& candidates) {
  // A swap must beat rounding error; and the rounds are bounded in case that is larger still.
  constexpr double kMargin = 1 + 1e-9;
  constexpr std::size_t kMostRounds = 200;
  const std::size_t k = chooser.chosen().size();
  for (std::size_t kept = 0, turn = 0; kept < k && turn < kMostRounds * k; ++turn) {
    const std::size_t out = chooser.chosen().front();
    chooser.remove_first();
    const std::size_t in = best_addition(chooser, candidates);
    const bool better = chooser.gain(in) > kMargin * chooser.gain(out);
    chooser.add(better ? in : out);
    kept = better ? 1 : kept + 1;
  }
}

// tr A as tr B − tr(B Hᵀ (H B Hᵀ + R)⁻¹ H B), from fewer rows of G than columns. It forms no n × n
// matrix, but gives NaN where the difference would lose digits.
double trace_by_difference(Matrix g, const Covariance& b) {
  const std::vector<double> variances = internal::variances_of(b);
  const double prior = std::accumulate(variances.begin(), variances.end(), 0.0);
  const Matrix lower = internal::hessian_factor(internal::shorter_rows(g));
  internal::apply_to_rows(b, Operation::kUnwhiten, g);
  Matrix gain = internal::shorter_rows(g);
  solve_rows(lower, internal::Form::kPlain, gain);
  const double trace =
      prior - std::inner_product(gain.data(), gain.data() + gain.size(), gain.data(), 0.0);
  return trace > 1e-3 * prior ? trace : internal::kNaN;
}

// Afresh, so that it carries no rounding from the updates.
double criterion_of(Span<const double> h, const Covariance& r, const Covariance& b,
                    const Indices& chosen, Criterion criterion) {
  const std::size_t n = b.size();
  Matrix rows(chosen.size(), n);
  Matrix errors(chosen.size(), chosen.size());
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    std::copy_n(&h[chosen[i] * n], n, rows.row(i));
    for (std::size_t j = 0; j <= i; ++j)
      errors(i, j) = errors(j, i) = r.entry(chosen[i], chosen[j]);
  }
  const Dense part(errors);
  Matrix g = rows;
  internal::to_control_space(b, g);
  internal::apply_to_columns(part, Operation::kWhiten, g);
  if (criterion == Criterion::kD) {
    return b.logdet() - cholesky_logdet(internal::hessian_factor(internal::shorter_rows(g)));
  }
  if (chosen.size() < n) {
    if (const double trace = trace_by_difference(g, b); !std::isnan(trace)) return trace;
  }
  Matrix a(n, n);
  posterior_covariance(rows, part, b, a);
  double trace = 0;
  for (std::size_t j = 0; j < n; ++j) trace += a(j, j);
  return trace;
}

}  // namespace

Selection select_observations(Span<const double> h, const Covariance& r, const Covariance& b,
                              std::size_t k, Criterion criterion, SelectionMethod method) {
  constexpr double kQuickWork = 1e9;
  constexpr double kMostWork = 1e13;
  const Indices candidates = internal::used_entries(r);
  internal::require(k >= 1 && k <= candidates.size(), "k is ", k, "; it must be from 1 to ",
                    candidates.size(), ", the number of observations that R uses");
  const double work = ExhaustiveSearch::work(candidates.size(), k, r.size(), b.size());
  if (method == SelectionMethod::kAuto) {
    method = work <= kQuickWork ? SelectionMethod::kExhaustive : SelectionMethod::kExchange;
  }
  internal::require(method != SelectionMethod::kExhaustive || work <= kMostWork, "k is ", k, " of ",
                    candidates.size(),
                    "; trying every subset would take hours or more, so the method must be greedy "
                    "or exchange");

  Chooser chooser(h, r, b, k, criterion);
  Indices chosen;
  if (k == candidates.size() && method != SelectionMethod::kGreedy) {
    chosen = candidates;
  } else if (method == SelectionMethod::kExhaustive) {
    internal::require_memory(static_cast<double>(k * chooser.conditional().cross.nbytes()),
                             "trying every subset");
    chosen = ExhaustiveSearch(chooser, candidates, k).best();
  } else {
    while (chooser.chosen().size() < k) chooser.add(best_addition(chooser, candidates));
    if (method == SelectionMethod::kExchange) exchange(chooser, candidates);
    chosen = chooser.chosen();
    if (method == SelectionMethod::kExchange) std::sort(chosen.begin(), chosen.end());
  }
  return {{chosen.begin(), chosen.end()}, criterion_of(h, r, b, chosen, criterion), method};
}

}  // namespace obserr
