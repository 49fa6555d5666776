#include "obserr/rescalable.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/scaling.hpp"
#include "support/check.hpp"
#include "support/linalg.hpp"

namespace obserr {
namespace {

std::vector<double> square_roots(std::vector<double> values) {
  for (double& value : values) value = std::sqrt(value);
  return values;
}

}  // namespace

Rescalable::Rescalable(std::vector<double> variances, double missing)
    : Covariance({square_roots(std::move(variances)), missing}) {}

double Rescalable::scale(std::size_t i, std::size_t j) const {
  return rescaled_ ? (stddev()[i] / (*original_)[i]) * (stddev()[j] / (*original_)[j]) : 1;
}

double Rescalable::logdet() const {
  if (!rescaled_) return unscaled_logdet();
  std::vector<double> ratios(size());
  for (std::size_t i = 0; i < size(); ++i) ratios[i] = stddev()[i] / (*original_)[i];
  return unscaled_logdet() + internal::log_variance_sum(ratios);
}

double Rescalable::entry(std::size_t i, std::size_t j) const {
  return unscaled_entry(i, j) * scale(i, j);
}

std::size_t Rescalable::nbytes() const {
  return Covariance::nbytes() + (original_ ? internal::bytes_of(*original_) : 0);
}

void Rescalable::apply_to_vector(Operation operation, const double* x, double* out) const {
  if (!rescaled_) return apply_unscaled(operation, x, out);
  const internal::Scaling scaling = internal::scaling_of(operation);
  const double* above = scaling.inverse ? original_->data() : stddev().data();
  const double* below = scaling.inverse ? stddev().data() : original_->data();
  const auto rescale = [&](const double* from) {
    for (std::size_t i = 0; i < size(); ++i) out[i] = from[i] * (above[i] / below[i]);
  };
  if (scaling.before) rescale(x);
  apply_unscaled(operation, scaling.before ? out : x, out);
  if (scaling.after) rescale(out);
}

void Rescalable::prepare_update(std::vector<double>& stddev) {
  const Span<const double> original = original_ ? *original_ : this->stddev();
  for (std::size_t i = 0; i < size(); ++i) {
    internal::require(std::isnan(stddev[i]) || !std::isnan(original[i]), "stddev[", i, "] is ",
                      stddev[i],
                      "; it must be missing, since the model was made without that entry and has "
                      "no correlations for it");
  }
  if (!original_) {
    original_ = std::make_shared<const std::vector<double>>(original.begin(), original.end());
  }
}

void Rescalable::stddev_changed(bool same_mask) {
  rescaled_ = original_ &&
              !std::equal(stddev().begin(), stddev().end(), original_->begin(),
                          [](double now, double was) { return std::isnan(now) || now == was; });
  if (!same_mask) mask_changed();
}

}  // namespace obserr
