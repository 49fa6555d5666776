#include "reconditioning/lanczos.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "support/check.hpp"

namespace obserr::internal {
namespace {

double dot(const std::vector<double>& a, const std::vector<double>& b) {
  std::array<double, 8> sums{};  // several, so that the additions overlap
  std::size_t i = 0;
  for (; i + sums.size() <= a.size(); i += sums.size()) {
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += a[i + k] * b[i + k];
  }
  double total = 0;
  for (; i < a.size(); ++i) total += a[i] * b[i];
  for (const double sum : sums) total += sum;
  return total;
}

void scale(std::vector<double>& v, double factor) {
  for (double& value : v) value *= factor;
}

}  // namespace

Lanczos::Lanczos(std::vector<double> start)
    : current_(std::move(start)), previous_(current_.size()) {
  scale(current_, 1 / std::sqrt(dot(current_, current_)));
}

void Lanczos::step(const double* product) {
  std::vector<double>& next = previous_;
  const double last_beta = beta_.empty() ? 0 : beta_.back();
  for (std::size_t i = 0; i < next.size(); ++i) next[i] = product[i] - last_beta * next[i];
  const double alpha = dot(next, current_);
  for (std::size_t i = 0; i < next.size(); ++i) next[i] -= alpha * current_[i];
  const double beta = std::sqrt(dot(next, next));
  alpha_.push_back(alpha);
  beta_.push_back(beta);
  exhausted_ = !(beta > 16 * kEpsilon * (alpha + last_beta));
  if (exhausted_) return;
  scale(next, 1 / beta);
  std::swap(current_, previous_);
}

Lanczos::Estimate Lanczos::estimate() const {
  const std::size_t m = alpha_.size();
  double x = 0;
  for (std::size_t i = 0; i < m; ++i) {
    x = std::max(x, alpha_[i] + (i > 0 ? beta_[i - 1] : 0) + (i + 1 < m ? beta_[i] : 0));
  }
  // Laguerre's method on det(x I - T) falls from that bound to the greatest root, cubically.
  const auto order = static_cast<double>(m);
  for (int iteration = 0; iteration < 100; ++iteration) {
    double pivot = 1;
    double slope = 0;      // the pivot's derivative over the pivot
    double curvature = 0;  // its second derivative over the pivot
    double g = 0;
    double h = 0;
    for (std::size_t i = 0; i < m && pivot > 0; ++i) {
      const double coupling = i > 0 ? beta_[i - 1] * (beta_[i - 1] / pivot) : 0;
      pivot = x - alpha_[i] - coupling;
      curvature = coupling * (curvature - 2 * slope * slope) / pivot;
      slope = (1 + coupling * slope) / pivot;
      g += slope;
      h += slope * slope - curvature;
    }
    if (!(pivot > 0)) break;
    const double fall = order / (g + std::sqrt(std::max(0.0, (order - 1) * (order * h - g * g))));
    if (!(fall > kEpsilon * x)) break;
    x -= fall;
  }
  // The eigenvector from its last entry upwards, the direction in which it grows.
  double entry = 1;
  double below = 0;
  double squares = 1;
  for (std::size_t i = m - 1; i > 0 && squares < 1e100; --i) {
    below = std::exchange(entry, ((x - alpha_[i]) * entry - beta_[i] * below) / beta_[i - 1]);
    squares += entry * entry;
  }
  return {x, beta_.back() / std::sqrt(squares)};
}

}  // namespace obserr::internal
