#include <algorithm>
#include <array>
#include <cmath>

#include "obserr/builders.hpp"
#include "support/check.hpp"
#include "support/linalg.hpp"
#include "support/parallel.hpp"

namespace obserr {
namespace {

using internal::Matrix;
using internal::require;
using Vector = std::vector<double>;

// hᵢ √(S w) at each frequency, whose weight is w. R is this times its transpose.
Matrix weighted_responses(Span<const double> frequencies, Span<const double> weights,
                          Span<const double> responses, Span<const double> spectrum) {
  const std::size_t m = frequencies.size();
  require(spectrum.size() == m, "spectrum has ", spectrum.size(), " values; it must have ", m);
  require(responses.size() % m == 0, "responses has ", responses.size(),
          " values; it must have rows of ", m);
  Vector roots(m);
  for (std::size_t f = 0; f < m; ++f) {
    require(spectrum[f] >= 0 && std::isfinite(spectrum[f]), "spectrum is ", spectrum[f],
            " at the frequency ", frequencies[f], "; it must be finite and not negative");
    roots[f] = std::sqrt(spectrum[f] * weights[f]);
  }
  Matrix weighted(responses.size() / m, m);
  for (std::size_t i = 0; i < weighted.rows(); ++i) {
    for (std::size_t f = 0; f < m; ++f) {
      const double value = responses[i * m + f];
      require(std::isfinite(value), "responses[", i, "] is ", value, " at the frequency ",
              frequencies[f], "; it must be finite");
      weighted(i, f) = value * roots[f];
    }
  }
  return weighted;
}

void require_rising(Span<const double> frequencies) {
  require(frequencies.size() >= 2, "frequencies has ", frequencies.size(),
          " values; it must have at least 2");
  for (std::size_t f = 1; f < frequencies.size(); ++f) {
    require(frequencies[f] > frequencies[f - 1], "frequencies[", f, "] is ", frequencies[f],
            " after ", frequencies[f - 1], "; they must rise strictly");
  }
}

Vector whole_matrix(Matrix& lower) {
  mirror_lower(lower);
  return {lower.data(), lower.data() + lower.size()};
}

// The 7-point Kronrod extension of Lobatto's 4-point rule, on [0, 1]. A rule that has the ends
// cannot miss the edge of a band; they are moved just inside, away from any singularity.
constexpr std::size_t kPoints = 7;
using Rule = std::array<double, kPoints>;
constexpr Rule kNodes = {1e-12,    0.09175170953613698, 0.27639320225002106,
                         0.5,      0.7236067977499789,  0.908248290463863,
                         1 - 1e-12};
constexpr Rule kKronrod = {11.0 / 420,  36.0 / 245, 125.0 / 588, 8.0 / 35,
                           125.0 / 588, 36.0 / 245, 11.0 / 420};
constexpr Rule kLobatto = {1.0 / 12, 0, 5.0 / 12, 0, 5.0 / 12, 0, 1.0 / 12};

// An interval of t. The frequency is t; or, in a tail out to infinity, origin + scale (1/t − 1).
struct Panel {
  double low;
  double high;
  double origin = 0;
  double scale = 0;

  double at(double node) const { return low + node * (high - low); }
  double frequency(double t) const { return scale == 0 ? t : origin + scale * (1 / t - 1); }
  double width(double t) const { return (high - low) * (scale == 0 ? 1 : std::abs(scale) / t / t); }
  bool can_be_halved() const { return high - low > 8 * internal::kEpsilon * std::abs(high); }
  Panel part(double from, double to) const { return {at(from), at(to), origin, scale}; }
};
using Panels = std::vector<Panel>;

Panels first_panels(Span<const double> breaks) {
  constexpr std::size_t kLeast = 1024;
  Vector ends(breaks.begin(), breaks.end());
  if (std::isinf(ends[0]) && std::isinf(ends[1])) ends.insert(ends.begin() + 1, 0);
  const std::size_t pieces = kLeast / (ends.size() - 1) + 1;
  const double step = 1 / static_cast<double>(pieces);
  double scale = 0;
  for (const double end : ends) scale = std::isinf(end) ? scale : std::max(scale, std::abs(end));
  if (scale == 0) scale = 1;
  Panels panels;
  for (std::size_t e = 1; e < ends.size(); ++e) {
    Panel whole{ends[e - 1], ends[e]};
    if (std::isinf(whole.low)) whole = {0, 1, ends[e], -scale};
    if (std::isinf(whole.high)) whole = {0, 1, ends[e - 1], scale};
    for (std::size_t j = 0; j < pieces; ++j) {
      panels.push_back(
          whole.part(static_cast<double>(j) * step, static_cast<double>(j + 1) * step));
    }
  }
  return panels;
}

// Calls visit(first, values) for batches of panels, with the weighted responses at their nodes.
template <class Visit>
void sample_panels(const Instrument& instrument, const Panels& panels, const Visit& visit) {
  constexpr std::size_t kBatch = 512;
  for (std::size_t first = 0; first < panels.size(); first += kBatch) {
    Vector frequencies;
    Vector weights;
    for (std::size_t p = first; p < std::min(first + kBatch, panels.size()); ++p) {
      for (std::size_t k = 0; k < kPoints; ++k) {
        const double t = panels[p].at(kNodes[k]);
        frequencies.push_back(panels[p].frequency(t));
        weights.push_back(kKronrod[k] * panels[p].width(t));
      }
    }
    Vector responses(instrument.channels * frequencies.size());
    Vector spectrum(frequencies.size());
    instrument.evaluate(frequencies, responses, spectrum);
    visit(first, weighted_responses(frequencies, weights, responses, spectrum));
    internal::check_interrupt();
  }
}

// How far the two rules differ on h² S, and on h |h| S, which shows a jump in the sign too.
double disagreement(const double* values) {
  double plain = 0;
  double with_sign = 0;
  for (std::size_t k = 0; k < kPoints; ++k) {
    const double term = (1 - kLobatto[k] / kKronrod[k]) * values[k];
    plain += term * values[k];
    with_sign += term * std::abs(values[k]);
  }
  return std::max(std::abs(plain), std::abs(with_sign));
}

// Halves the panels until the rules agree on each, for every channel.
Panels refined(const Instrument& instrument, Panels open) {
  // Of the channel's variance. An edge can be located no better than its frequency is rounded.
  constexpr double kTolerance = 1e-12;
  constexpr double kToleranceAtRounding = 1e-7;
  constexpr std::size_t kMostHalvings = 150;
  constexpr std::size_t kMostPanels = 4'000'000;
  const std::size_t n = instrument.channels;
  Panels settled;
  Vector settled_variance(n);
  for (std::size_t halvings = 0; !open.empty(); ++halvings) {
    require(halvings < kMostHalvings && settled.size() + open.size() < kMostPanels,
            "the integral does not converge near the frequency ",
            open[0].frequency(open[0].at(0.5)),
            "; h² S must be integrable, and smooth but for some jumps");
    Matrix errors(open.size(), n);
    Matrix parts(open.size(), n);
    Vector variance = settled_variance;
    sample_panels(instrument, open, [&](std::size_t first, const Matrix& values) {
      for (std::size_t i = 0; i < n; ++i) {
        for (std::size_t p = 0; p < values.cols() / kPoints; ++p) {
          const double* at_nodes = values.row(i) + p * kPoints;
          errors(first + p, i) = disagreement(at_nodes);
          // By the midpoint alone, which a singularity at an end cannot inflate.
          parts(first + p, i) = at_nodes[3] * at_nodes[3] / kKronrod[3];
          variance[i] += parts(first + p, i);
        }
      }
    });
    Panels halves;
    for (std::size_t p = 0; p < open.size(); ++p) {
      const double tolerance = open[p].can_be_halved() ? kTolerance : kToleranceAtRounding;
      const auto small = [&](double error, double whole) { return error <= tolerance * whole; };
      if (std::equal(errors.row(p), errors.row(p + 1), variance.begin(), small)) {
        settled.push_back(open[p]);
        for (std::size_t i = 0; i < n; ++i) settled_variance[i] += parts(p, i);
      } else {
        halves.insert(halves.end(), {open[p].part(0, 0.5), open[p].part(0.5, 1)});
      }
    }
    open = std::move(halves);
  }
  return settled;
}

}  // namespace

Vector instrument_covariance(Span<const double> frequencies, Span<const double> responses,
                             Span<const double> spectrum) {
  require_rising(frequencies);
  const std::size_t m = frequencies.size();
  require(std::isfinite(frequencies[m - 1] - frequencies[0]), "frequencies runs from ",
          frequencies[0], " to ", frequencies[m - 1], "; for tabulated values it must be finite");
  Vector weights(m);
  for (std::size_t f = 0; f < m; ++f) {
    weights[f] = (frequencies[std::min(f + 1, m - 1)] - frequencies[f == 0 ? 0 : f - 1]) / 2;
  }
  const Matrix weighted = weighted_responses(frequencies, weights, responses, spectrum);
  Matrix r(weighted.rows(), weighted.rows());
  add_gram(1, weighted, internal::Form::kPlain, r);
  return whole_matrix(r);
}

Vector instrument_covariance(Span<const double> frequencies, const Instrument& instrument) {
  require_rising(frequencies);
  Matrix r(instrument.channels, instrument.channels);
  sample_panels(
      instrument, refined(instrument, first_panels(frequencies)),
      [&](std::size_t, const Matrix& values) { add_gram(1, values, internal::Form::kPlain, r); });
  return whole_matrix(r);
}

}  // namespace obserr
