#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "obserr/likelihoods.hpp"
#include "support/check.hpp"
#include "support/linalg.hpp"

namespace obserr {
namespace {

using internal::require;

// The entries that take part in one evaluation.
class Active {
 public:
  Active(const Covariance& r, Span<const double> d, Span<double> gradient, Span<double> weights)
      : r_(r), d_(d), gradient_(gradient), weights_(weights) {
    require_vector("d", d.size());
    require_vector("gradient", gradient.size());
    require_vector("weights", weights.size());
    for_each([&](std::size_t i) {
      require(!std::isinf(d[i]), "d[", i, "] is ", d[i], "; it must be finite, or missing");
    });
  }

  void require_vector(const char* name, std::size_t size) const {
    require(size == r_.size(), name, " has ", size, " values; it must have ", r_.size());
  }

  // R on these entries, so that several operations share one factor. Its root may not be the one
  // that R itself takes for a vector with gaps.
  const Covariance& model() {
    bool gaps = false;
    for (std::size_t i = 0; i < d_.size(); ++i) gaps = gaps || r_.used(i) != has(i);
    if (gaps && !reduced_) reduced_ = r_.without(d_);
    return gaps ? *reduced_ : r_;
  }

  template <class Visit>
  void for_each(const Visit& visit) const {
    for (std::size_t i = 0; i < d_.size(); ++i) {
      if (has(i)) visit(i);
    }
  }

  void fill_the_rest(double value) const {
    for (std::size_t i = 0; i < d_.size(); ++i) {
      if (!has(i)) gradient_[i] = weights_[i] = value;
    }
  }

 private:
  bool has(std::size_t i) const {
    return r_.used(i) && !std::isnan(d_[i]) && d_[i] != r_.missing_value();
  }

  const Covariance& r_;
  Span<const double> d_;
  Span<double> gradient_;
  Span<double> weights_;
  std::unique_ptr<Covariance> reduced_;
};

struct Huber {
  explicit Huber(double threshold) : delta(threshold) {
    require(delta > 0, "delta is ", delta, "; it must be positive");
  }
  double cost(double norm) const {
    return norm <= delta ? norm * norm / 2 : delta * (norm - delta / 2);
  }
  double weight(double norm) const { return norm <= delta ? 1 : delta / norm; }

  double delta;
};

}  // namespace

double gaussian_cost(const Covariance& r, Span<const double> d, Span<double> gradient,
                     Span<double> weights) {
  const Active active(r, d, gradient, weights);
  r.solve(d, gradient);
  double sum = 0;
  active.for_each([&](std::size_t i) {
    sum += d[i] * gradient[i];
    weights[i] = 1;
  });
  active.fill_the_rest(0);
  return sum / 2;
}

double huber_cost(const Covariance& r, double delta, Span<const double> d, Span<double> gradient,
                  Span<double> weights) {
  const Huber huber(delta);
  const Active active(r, d, gradient, weights);
  r.whiten(d, gradient);
  double sum = 0;
  active.for_each([&](std::size_t i) {
    sum += huber.cost(std::abs(gradient[i]));
    weights[i] = huber.weight(std::abs(gradient[i]));
    gradient[i] *= weights[i];
  });
  r.apply(Operation::kWhitenAdjoint, gradient, gradient);
  active.fill_the_rest(0);
  return sum;
}

double block_huber_cost(const Covariance& r, double delta, Span<const std::int64_t> blocks,
                        Span<const double> d, Span<double> gradient, Span<double> weights) {
  const Huber huber(delta);
  const Active active(r, d, gradient, weights);
  active.require_vector("blocks", blocks.size());
  std::int64_t count = 0;
  for (const std::int64_t block : blocks) {
    require(block >= 0 && static_cast<std::size_t>(block) < r.size(), "blocks holds ", block,
            "; it must come from number_blocks()");
    count = std::max(count, block + 1);
  }
  r.solve(d, gradient);
  std::vector<double> norms(count);
  active.for_each([&](std::size_t i) { norms[blocks[i]] += d[i] * gradient[i]; });
  double sum = 0;
  for (double& norm : norms) {
    norm = std::sqrt(std::max(norm, 0.0));
    sum += huber.cost(norm);
  }
  active.for_each([&](std::size_t i) {
    weights[i] = huber.weight(norms[blocks[i]]);
    gradient[i] *= weights[i];
  });
  active.fill_the_rest(0);
  return sum;
}

std::vector<std::int64_t> number_blocks(const Covariance& r, Span<const std::int64_t> labels) {
  require(labels.empty() || labels.size() == r.size(), "groups has ", labels.size(),
          " labels; it must have ", r.size());
  std::unordered_map<std::size_t, std::int64_t> number_of;
  std::unordered_map<std::size_t, std::size_t> first_of;
  std::vector<std::int64_t> numbers(r.size());
  bool divided = false;
  for (std::size_t i = 0; i < r.size(); ++i) {
    if (!r.used(i)) continue;
    const std::size_t key = labels.empty() ? r.block(i) : static_cast<std::size_t>(labels[i]);
    numbers[i] = number_of.try_emplace(key, number_of.size()).first->second;
    divided = divided || numbers[first_of.try_emplace(r.block(i), i).first->second] != numbers[i];
  }
  if (!divided) return numbers;
  r.for_each_entry([&](std::size_t i, std::size_t j, double value) {
    require(value == 0 || numbers[i] == numbers[j], "groups separates the entries ", std::min(i, j),
            " and ", std::max(i, j), ", whose covariance is ", value,
            "; different groups must be uncorrelated");
  });
  return numbers;
}

double state_dependent_cost(const Covariance& r, Span<const double> stddev,
                            Span<const double> slope, Span<const double> d, Span<double> gradient,
                            Span<double> weights) {
  Active active(r, d, gradient, weights);
  active.require_vector("stddev", stddev.size());
  if (!slope.empty()) active.require_vector("derivative", slope.size());
  // R' = T R T.
  std::vector<double> t(r.size(), internal::kNaN);
  active.for_each([&](std::size_t i) {
    require(stddev[i] > 0 && std::isfinite(stddev[i]), "stddev[", i, "] is ", stddev[i],
            "; it must be positive and finite");
    require(slope.empty() || std::isfinite(slope[i]), "derivative[", i, "] is ",
            slope.empty() ? 0 : slope[i], "; it must be finite");
    t[i] = stddev[i] / std::sqrt(r.entry(i, i));
    gradient[i] = d[i] / t[i];
  });
  active.model().solve(gradient, gradient);
  double sum = slope.empty() ? 0 : active.model().logdet() + internal::log_variance_sum(t);
  active.for_each([&](std::size_t i) {
    gradient[i] /= t[i];
    const double term = d[i] * gradient[i];
    sum += term;
    weights[i] = 1 / (t[i] * t[i]);
    // ∂J/∂σ = (1 − term) / σ, and σ falls by `slope` as d grows.
    if (!slope.empty()) gradient[i] += slope[i] * (term - 1) / stddev[i];
  });
  active.fill_the_rest(0);
  return sum / 2;
}

double mixture_cost(const Covariance& r, const GaussianMixture& mixture, Span<const double> d,
                    Span<double> gradient, Span<double> weights) {
  Active active(r, d, gradient, weights);
  r.whiten(d, gradient);
  std::vector<double> z(r.size(), internal::kNaN);
  active.for_each([&](std::size_t i) { z[i] = gradient[i]; });
  const double cost = mixture.cost(z, gradient, weights);
  active.fill_the_rest(internal::kNaN);
  r.apply(Operation::kWhitenAdjoint, gradient, gradient);
  active.fill_the_rest(0);
  return cost + active.model().logdet() / 2;
}

}  // namespace obserr
