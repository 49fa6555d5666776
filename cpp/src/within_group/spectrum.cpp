// The eigenvalues of a smooth correlation crowd together at both ends, where Lanczos's iteration
// alone would crawl. So it runs on (A - s I)⁻¹, with s just below the least eigenvalue. Each round
// gives an upper bound; each s that can be factorised is a lower bound; the two meet in a few
// rounds.
#include "within_group/spectrum.hpp"

#include <algorithm>
#include <cmath>

#include "reconditioning/lanczos.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace obserr::internal {
namespace {

// Up to this order a dense solver is quicker.
constexpr std::size_t kSmall = 96;
constexpr std::size_t kStepsPerRound = 20;

// The factor of sign · C - shift · I, or null.
std::unique_ptr<Storage> shifted_factor(LaidOutBlock& part, double sign, double shift) {
  part.block.affine = {sign, -shift};
  std::unique_ptr<Storage> factor = store(part, {true, false});
  part.block.affine = {};
  return std::isnan(factor->logdet[0]) ? nullptr : std::move(factor);
}

Lanczos::Estimate greatest_of_inverse(const Storage& factor) {
  std::vector<double> start(factor.rows);
  NormalStream(0, 0).fill(0, start.size(), start.data());
  Lanczos lanczos(std::move(start));
  Buffer v(2 * factor.rows);
  Lookahead none;
  for (std::size_t step = 0; step < kStepsPerRound && !lanczos.exhausted(); ++step) {
    std::copy_n(lanczos.vector().data(), factor.rows, v.data());
    factor.apply(Operation::kSolve, v.data(), none);
    lanczos.step(v.data());
    check_interrupt();
  }
  return lanczos.estimate();
}

// The least eigenvalue of sign · C.
double least_of(LaidOutBlock& part, double sign) {
  // No entry exceeds the diagonal, so no eigenvalue exceeds n times that.
  const double diagonal = part.block(0, 0);
  double low = -2 * diagonal * static_cast<double>(part.block.size());
  double high = sign * diagonal;
  std::unique_ptr<Storage> factor = sign > 0 ? shifted_factor(part, sign, 0) : nullptr;
  if (factor) low = 0;
  if (!factor) factor = shifted_factor(part, sign, low);
  while (factor) {
    const Lanczos::Estimate inverse = greatest_of_inverse(*factor);
    factor.reset();
    high = std::min(high, low + 1 / inverse.value);
    const double tolerance = 1e-11 * std::abs(high) + 4 * kEpsilon * diagonal;
    if (high - low <= 2 * tolerance) break;
    const double doubt = 1 / inverse.value - 1 / (inverse.value + inverse.error);
    double step = std::max(tolerance, doubt / 2);
    while (!factor) {
      // A shift that fails is an upper bound, so halving the bracket always ends the search.
      const double shift = high - std::min(step, (high - low) / 2);
      factor = shifted_factor(part, sign, shift);
      (factor ? low : high) = shift;
      if (high - low <= 2 * tolerance && !factor) return (low + high) / 2;
      step *= 8;
    }
  }
  return std::max(low, high);
}

}  // namespace

bool eigenvalues_above(LaidOutBlock& part, double bound) {
  return shifted_factor(part, 1, bound) != nullptr;
}

double least_eigenvalue(LaidOutBlock& part) {
  return part.block.size() <= kSmall ? extreme_eigenvalues(part).least : least_of(part, 1);
}

Extremes extreme_eigenvalues(LaidOutBlock& part) {
  if (part.block.size() > kSmall) return {least_of(part, 1), -least_of(part, -1)};
  const std::vector<double> values = eigenvalues(part.block.to_dense());
  return {values.front(), values.back()};
}

}  // namespace obserr::internal
