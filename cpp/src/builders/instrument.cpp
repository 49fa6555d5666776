#include <algorithm>
#include <cmath>

#include "obserr/builders.hpp"
#include "support/check.hpp"
#include "support/linalg.hpp"

namespace obserr {

using internal::require;

std::vector<double> instrument_covariance(Span<const double> frequencies,
                                          Span<const double> responses,
                                          Span<const double> spectrum) {
  const std::size_t m = frequencies.size();
  require(m >= 2, "frequencies has ", m, " values; it must have at least 2");
  require(spectrum.size() == m, "spectrum has ", spectrum.size(), " values; it must have ", m);
  require(responses.size() % m == 0, "responses has ", responses.size(),
          " values; it must have rows of ", m);
  for (std::size_t f = 0; f < m; ++f) {
    require(std::isfinite(frequencies[f]) && (f == 0 || frequencies[f] > frequencies[f - 1]),
            "frequencies[", f, "] is ", frequencies[f],
            "; for tabulated values they must be finite and rise strictly");
    require(spectrum[f] >= 0 && std::isfinite(spectrum[f]), "spectrum[", f, "] is ", spectrum[f],
            "; it must be finite and not negative");
  }
  std::vector<double> roots(m);
  for (std::size_t f = 0; f < m; ++f) {
    const double width = frequencies[std::min(f + 1, m - 1)] - frequencies[f == 0 ? 0 : f - 1];
    roots[f] = std::sqrt(spectrum[f] * width / 2);
  }
  const std::size_t n = responses.size() / m;
  internal::Matrix weighted(n, m);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t f = 0; f < m; ++f) {
      const double value = responses[i * m + f];
      require(std::isfinite(value), "responses[", i, ", ", f, "] is ", value, "; it must be finite");
      weighted(i, f) = value * roots[f];
    }
  }
  internal::Matrix r(n, n);
  add_gram(1, weighted, internal::Form::kPlain, r);
  mirror_lower(r);
  return {r.data(), r.data() + r.size()};
}

}  // namespace obserr
