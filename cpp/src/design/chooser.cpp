#include "design/chooser.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "design/problem.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace obserr::internal {
namespace {

// In four sums, which do not wait for one another.
double square_norm(const double* v, std::size_t n) {
  double sums[4] = {};
  std::size_t i = 0;
  for (; i + 4 <= n; i += 4) {
    for (std::size_t lane = 0; lane < 4; ++lane) sums[lane] += v[i + lane] * v[i + lane];
  }
  return std::inner_product(v + i, v + n, v + i, (sums[0] + sums[1]) + (sums[2] + sums[3]));
}

// Row `slot` holds column j of a covariance. Makes it the next column of the Cholesky factor.
void eliminate(MatrixView factor, std::size_t slot, std::size_t j, double pivot) {
  Matrix earlier(1, slot);
  for (std::size_t s = 0; s < slot; ++s) earlier(0, s) = factor(s, j);
  add_product(-1, earlier, Form::kPlain, factor.block(0, 0, slot, factor.cols), Form::kPlain,
              factor.block(slot, 0, 1, factor.cols));
  const double scale = 1 / std::sqrt(pivot);
  for (std::size_t i = 0; i < factor.cols; ++i) factor(slot, i) *= scale;
}

// Makes the factor that of the same observations with the first one last, by Givens rotations.
void rotate_first_to_last(MatrixView factor, const std::vector<std::size_t>& chosen) {
  for (std::size_t s = 1; s < chosen.size(); ++s) {
    double* upper = factor.row(s - 1);
    double* lower = factor.row(s);
    const double length = std::hypot(upper[chosen[s]], lower[chosen[s]]);
    const double cosine = upper[chosen[s]] / length;
    const double sine = lower[chosen[s]] / length;
    for (std::size_t i = 0; i < factor.cols; ++i) {
      const double above = upper[i];
      upper[i] = cosine * above + sine * lower[i];
      lower[i] = cosine * lower[i] - sine * above;
    }
  }
}

}  // namespace

Chooser::Chooser(Span<const double> h, const Covariance& r, const Covariance& b,
                 std::size_t capacity, Criterion criterion)
    : r_(r), g_(checked_operator(h, r.stddev(), b.size())), noise_factor_(capacity, r.size()) {
  to_control_space(b, g_);
  if (criterion == Criterion::kA) {
    prior_cross_ = g_;
    apply_to_rows(b, Operation::kUnwhiten, prior_cross_);
  }
  total_factor_ = Matrix(capacity, r.size() + prior_cross_.cols());
  given_ = {variances_of(r), {}, prior_cross_};
  for (std::size_t j = 0; j < r.size(); ++j) {
    least_noise_.push_back(given_.noise[j] * singular_pivot(capacity));
    given_.total.push_back(given_.noise[j] + square_norm(g_.row(j), g_.cols()));
    require(!std::isinf(given_.total[j]), "row ", j, " of H is too large; H B Hᵀ must be finite");
  }
}

double Chooser::gain(std::size_t j) const {
  const double noise = given_.noise[j];
  if (!(noise > least_noise_[j])) {
    throw NotPositiveDefinite(text("R is not positive definite on observation ", j, " and ",
                                   chosen_.size(),
                                   " others; mend it with recondition() and a condition_number"));
  }
  const double total = std::max(given_.total[j], noise);
  if (given_.cross.size() == 0) return std::log(total / noise);
  return square_norm(given_.cross.row(j), given_.cross.cols()) / total;
}

void Chooser::add(std::size_t j) {
  const std::size_t slot = chosen_.size();
  const std::size_t p = r_.size();
  double* noise = noise_factor_.row(slot);
  double* total = total_factor_.row(slot);
  for (std::size_t i = 0; i < p; ++i) total[i] = noise[i] = r_.used(i) ? r_.entry(j, i) : 0;
  add_product(1, {g_.row(j), 1, g_.cols()}, Form::kPlain, g_, Form::kTransposed, {total, 1, p});
  std::copy_n(prior_cross_.row(j), prior_cross_.cols(), total + p);
  eliminate(noise_factor_, slot, j, given_.noise[j]);
  eliminate(total_factor_, slot, j, std::max(given_.total[j], given_.noise[j]));
  update_conditional(slot, -1);
  chosen_.push_back(j);
  check_interrupt();
}

void Chooser::remove_first() {
  rotate_first_to_last(noise_factor_, chosen_);
  rotate_first_to_last(total_factor_, chosen_);
  chosen_.erase(chosen_.begin());
  update_conditional(chosen_.size(), 1);
}

void Chooser::undo(const Conditional& earlier) {
  given_ = earlier;
  chosen_.pop_back();
}

void Chooser::update_conditional(std::size_t slot, double sign) {
  const double* noise = noise_factor_.row(slot);
  const double* total = total_factor_.row(slot);
  const double* state = total + r_.size();
  const std::size_t n = given_.cross.cols();
  for (std::size_t j = 0; j < r_.size(); ++j) {
    const double step = sign * total[j];
    given_.noise[j] += sign * noise[j] * noise[j];
    given_.total[j] += step * total[j];
    double* cross = given_.cross.row(j);
    for (std::size_t i = 0; i < n; ++i) cross[i] += step * state[i];
  }
}

}  // namespace obserr::internal
