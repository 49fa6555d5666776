#include <algorithm>
#include <cmath>
#include <numeric>

#include "obserr/builders.hpp"
#include "support/check.hpp"
#include "support/linalg.hpp"

namespace obserr {
namespace {

using internal::Form;
using internal::Matrix;
using internal::require;

// X such that XᵀX is the sample covariance, with zeros for the entries whose `variance` is NaN.
Matrix anomalies(Span<const double> sample, std::size_t members, std::vector<double>& variance) {
  const std::size_t n = sample.size() / members;
  std::vector<double> mean(n);
  for (std::size_t e = 0; e < members; ++e) {
    for (std::size_t i = 0; i < n; ++i) {
      const double value = sample[e * n + i];
      require(!std::isinf(value), "sample[", e, ", ", i, "] is ", value, "; it must be finite");
      mean[i] += value;
    }
  }
  for (double& value : mean) value /= static_cast<double>(members);
  const double scale = 1 / std::sqrt(static_cast<double>(members - 1));
  Matrix x(members, n);
  variance.assign(n, 0);
  for (std::size_t e = 0; e < members; ++e) {
    for (std::size_t i = 0; i < n; ++i) {
      const double value = (sample[e * n + i] - mean[i]) * scale;
      variance[i] += value * value;
      x(e, i) = std::isnan(value) ? 0 : value;
    }
  }
  return x;
}

}  // namespace

std::vector<double> dct_modes(std::size_t n, Span<const double> variances) {
  const std::size_t k = variances.size();
  require(k <= n, "variances has ", k, " values; there are only ", n, " modes");
  const auto length = static_cast<double>(n);
  internal::require_memory(8 * length * static_cast<double>(k), "U");
  std::vector<double> amplitudes(k);
  for (std::size_t j = 0; j < k; ++j) {
    require(variances[j] >= 0 && std::isfinite(variances[j]), "variances[", j, "] is ",
            variances[j], "; it must be finite and not negative");
    amplitudes[j] = std::sqrt(variances[j] * (j == 0 ? 1 : 2) / length);
  }
  const double step = std::acos(0.0) / length;
  std::vector<double> u(n * k);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < k; ++j) {
      u[i * k + j] =
          amplitudes[j] * std::cos(step * static_cast<double>((2 * i + 1) * j % (4 * n)));
    }
  }
  return u;
}

SampleModes leading_modes(Span<const double> sample, std::size_t members, std::size_t k) {
  require(members >= 2, "sample has ", members, " members; it must have at least 2");
  require(sample.size() % members == 0, "sample has ", sample.size(), " values; it must hold ",
          members, " whole vectors");
  const std::size_t n = sample.size() / members;
  require(k <= std::min(members - 1, n), "k is ", k, "; it must be at most ",
          std::min(members - 1, n), " for ", members, " members of ", n, " values");
  SampleModes result{std::vector<double>(n * k), {}, std::vector<double>(n)};
  const Matrix x = anomalies(sample, members, result.variance);

  const bool few_members = members < n;
  const std::size_t order = std::min(members, n);
  Matrix gram(order, order);
  add_gram(1, x, few_members ? Form::kPlain : Form::kTransposed, gram);
  const internal::Spectrum spectrum = eigendecomposition(gram);
  Matrix leading(order, k);
  for (std::size_t j = 0; j < k; ++j) {
    const std::size_t from = order - 1 - j;
    const double scale = few_members ? 1 : std::sqrt(std::max(spectrum.values[from], 0.0));
    for (std::size_t i = 0; i < order; ++i) leading(i, j) = spectrum.vectors(from, i) * scale;
  }
  const internal::MatrixView u(result.modes.data(), n, k);
  if (few_members) {
    add_product(1, x, Form::kTransposed, leading, Form::kPlain, u);
  } else {
    std::copy_n(leading.data(), leading.size(), u.data);
  }
  for (std::size_t i = 0; i < n; ++i) {
    if (std::isnan(result.variance[i])) std::fill_n(u.row(i), k, internal::kNaN);
    const double explained = std::inner_product(u.row(i), u.row(i + 1), u.row(i), 0.0);
    result.residual[i] = std::max(result.variance[i] - explained, 0.0);
  }
  return result;
}

}  // namespace obserr
