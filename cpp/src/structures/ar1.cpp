#include "obserr/ar1.hpp"

#include <algorithm>
#include <cmath>

#include "support/check.hpp"
#include "support/linalg.hpp"
#include "support/parallel.hpp"

namespace obserr {
namespace {

constexpr std::size_t kShortGaps = 64;
constexpr std::size_t kNone = -1;

}  // namespace

AR1::AR1(const StandardDeviations& stddev, double phi) : Covariance(stddev), phi_(phi) {
  internal::require(std::abs(phi) < 1, "phi is ", phi, "; it must be above -1 and below 1");
  short_links_.push_back({0, 1, 1});
  while (short_links_.size() < kShortGaps) short_links_.push_back(link(short_links_.size()));
}

AR1::Link AR1::link(std::size_t gap) const {
  if (gap < short_links_.size()) return short_links_[gap];
  const auto steps = static_cast<double>(gap);
  // 1 - rho² would lose its digits as |phi| nears 1.
  const double noise = std::sqrt(-std::expm1(2 * steps * std::log(std::abs(phi_))));
  return {std::pow(phi_, steps), noise, 1 / noise};
}

// Calls step(i, before, link) for each entry that is used and has a value, `before` being the one
// visited last, or i itself at the start. Gives the others NaN. Returns the last, or kNone.
template <bool kBackward, class Step>
std::size_t AR1::walk(const double* x, double* out, Step step) const {
  const double* sigma = stddev().data();
  const std::size_t n = size();
  const auto at = [=](std::size_t k) { return kBackward ? n - 1 - k : k; };
  const auto absent = [=](std::size_t k) { return std::isunordered(sigma[at(k)], x[at(k)]); };
  const Link next = short_links_[1];
  std::size_t last = kNone;
  for (std::size_t k = 0; k < n; ++k) {
    if (!absent(k)) {
      if (last == kNone) last = k;
      step(at(k), at(last), link(k - last));
      for (++k; k < n && !absent(k); ++k) step(at(k), at(k - 1), next);
      last = k - 1;
    }
    if (k < n) out[at(k)] = internal::kNaN;
  }
  return last == kNone ? kNone : at(last);
}

void AR1::apply_to_vector(Operation operation, const double* x, double* out) const {
  const double* sigma = stddev().data();
  // The transposed operations finish an entry when they reach the next, and the last at the end.
  switch (operation) {
    case Operation::kWhiten:
      walk<false>(x, out, [=, earlier = 0.0](std::size_t i, std::size_t, Link link) mutable {
        const double value = x[i] / sigma[i];
        out[i] = (value - link.rho * earlier) * link.inverse_noise;
        earlier = value;
      });
      return;
    case Operation::kWhitenAdjoint:
    case Operation::kSolve: {
      const bool whiten_first = operation == Operation::kSolve;
      double earlier = 0;
      double pending = 0;
      const std::size_t last =
          walk<false>(x, out, [&](std::size_t i, std::size_t before, Link link) {
            double value = x[i];
            if (whiten_first) {
              const double scaled = value / sigma[i];
              value = (scaled - link.rho * earlier) * link.inverse_noise;
              earlier = scaled;
            }
            value *= link.inverse_noise;
            out[before] = (pending - link.rho * value) / sigma[before];
            pending = value;
          });
      if (last != kNone) out[last] = pending / sigma[last];
      return;
    }
    case Operation::kMultiply:
    case Operation::kUnwhitenAdjoint: {
      double sum = 0;
      const std::size_t last =
          walk<true>(x, out, [&](std::size_t i, std::size_t before, Link link) {
            const double value = x[i] * sigma[i];
            out[before] = link.noise * sum;
            sum = value + link.rho * sum;
          });
      if (last != kNone) out[last] = sum;
      if (operation == Operation::kMultiply) apply_to_vector(Operation::kUnwhiten, out, out);
      return;
    }
    case Operation::kUnwhiten:
    case Operation::kCorrelate:
      walk<false>(x, out, [=, state = 0.0](std::size_t i, std::size_t, Link link) mutable {
        state = link.rho * state + link.noise * x[i];
        out[i] = state * sigma[i];
      });
      return;
  }
}

double AR1::logdet() const {
  const Span<const double> sigma = stddev();
  std::vector<double> counts(kShortGaps);
  double sum = 0;
  std::size_t last = kNone;
  std::size_t neighbours = 0;
  for (std::size_t i = 0; i < size(); ++i) {
    if (std::isnan(sigma[i])) continue;
    const std::size_t gap = last == kNone ? 0 : i - last;
    if (gap == 1) {
      ++neighbours;
    } else if (gap < kShortGaps) {
      ++counts[gap];
    } else {
      sum += std::log(link(gap).noise);
    }
    last = i;
  }
  counts[1] = static_cast<double>(neighbours);
  for (std::size_t gap = 1; gap < kShortGaps; ++gap) sum += counts[gap] * std::log(link(gap).noise);
  return 2 * sum + internal::log_variance_sum(sigma);
}

std::unique_ptr<Covariance> AR1::clone() const { return std::make_unique<AR1>(*this); }

double AR1::entry(std::size_t i, std::size_t j) const {
  const auto steps = static_cast<double>(std::max(i, j) - std::min(i, j));
  return (i == j ? 1 : std::pow(phi_, steps)) * (stddev()[i] * stddev()[j]);
}

void AR1::for_each_entry(const EntryVisitor& visit) const {
  std::vector<double> powers;  // up to where they underflow
  for (double power = 1; power != 0 && powers.size() < size();) {
    powers.push_back(power);
    power = std::pow(phi_, static_cast<double>(powers.size()));
  }
  for (std::size_t i = 0; i < size(); ++i) {
    if (!used(i)) continue;
    for (std::size_t gap = 0; gap <= i && gap < powers.size(); ++gap) {
      if (used(i - gap)) visit(i, i - gap, powers[gap] * (stddev()[i] * stddev()[i - gap]));
    }
    internal::check_interrupt();
  }
}

}  // namespace obserr
