#include <array>

#include "estimation/moments.hpp"
#include "support/check.hpp"

namespace obserr {

using namespace internal;

namespace {

constexpr std::size_t kFewest = 5;
constexpr std::size_t kVariablesPerTask = 64;

// The 97.5 % point of Student's t, by Fisher's expansion: good to 0.03 % from 4 degrees of freedom.
double student_quantile(double freedom) {
  constexpr std::array kTerms = {1.959963985, 2.372271230, 2.822498616, 2.555849680, 1.589534054};
  double sum = 0;
  for (std::size_t k = kTerms.size(); k-- > 0;) sum = sum / freedom + kTerms[k];
  return sum;
}

// The scatter of numerator - ratio · denominator, which is what moves a ratio of two means.
struct Residuals {
  double squares = 0;
  double cubes = 0;
  double fourths = 0;

  void add(double residual) {
    const double square = residual * residual;
    squares += square;
    cubes += square * residual;
    fourths += square * square;
  }

  // Long tails make the scatter itself less certain: these are the degrees of freedom of the
  // chi-square that varies as much (Satterthwaite 1946).
  double freedom(double n) const {
    const double relative_variance = fourths / (squares * squares) - (n - 3) / (n * (n - 1));
    return relative_variance > 0 ? std::clamp(2 / relative_variance, kFewest - 1.0, n - 1) : n - 1;
  }

  void set_interval(Ratio& ratio, std::size_t count) const {
    const auto n = static_cast<double>(count);
    if (count < kFewest) {
      ratio.low = ratio.high = kNaN;
      return;
    }
    const double error = std::sqrt(squares / (n - 1) / n);
    // Hall's cubic takes the skewness out of the studentised mean; this is its inverse.
    const double a = squares > 0 ? cubes / (3 * squares * std::sqrt(squares)) : 0;
    const auto unskew = [a](double t) {
      const double root = std::cbrt(1 + 3 * a * (t - a / 2));
      return 3 * (t - a / 2) / (root * root + root + 1);
    };
    const double t = student_quantile(freedom(n));
    ratio.low = ratio.value - error * unskew(t);
    ratio.high = ratio.value - error * unskew(-t);
  }
};

void divide_sums(DepartureCheck& c) {
  for (double* sum : {&c.mean_omb, &c.mean_oma, &c.assumed, &c.innovation, &c.estimated}) {
    *sum /= static_cast<double>(c.count);
  }
  c.innovation_ratio.value = c.innovation / c.assumed;
  c.estimated_ratio.value = c.estimated / c.assumed;
  c.background_ratio.value = (c.innovation - c.estimated) / c.assumed;
}

}  // namespace

std::vector<DepartureCheck> check_departures(Span<const double> omb, Span<const double> oma,
                                             Span<const double> stddev, std::size_t variables,
                                             double missing) {
  const std::size_t locations = count_locations(omb.size(), oma.size(), variables);
  count_locations(omb.size(), stddev.size(), variables);
  require_memory(256 * static_cast<double>(variables),
                 text("a check of ", variables, " variables"));
  std::vector<DepartureCheck> checks(variables);
  std::vector<std::array<Residuals, 3>> residuals(variables);
  parallel_ranges(variables, kVariablesPerTask, [&](std::size_t begin, std::size_t end) {
    const auto for_each_used = [&](const auto& visit) {
      for (std::size_t row = 0; row < locations; ++row) {
        if (row % kRowsPerChunk == 0) check_interrupt();
        for (std::size_t v = begin, k = row * variables + begin; v < end; ++v, ++k) {
          if (stddev[k] > 0 && is_present(stddev[k], missing) && is_present(omb[k], missing) &&
              is_present(oma[k], missing)) {
            visit(v, omb[k], oma[k], stddev[k] * stddev[k]);
          }
        }
      }
    };
    for_each_used([&](std::size_t v, double b, double a, double variance) {
      DepartureCheck& c = checks[v];
      c.count += 1;
      c.mean_omb += b;
      c.mean_oma += a;
      c.assumed += variance;
      c.innovation += b * b;
      c.estimated += a * b;
    });
    for (std::size_t v = begin; v < end; ++v) divide_sums(checks[v]);
    for_each_used([&](std::size_t v, double b, double a, double variance) {
      const DepartureCheck& c = checks[v];
      const double innovation = (b * b - c.innovation_ratio.value * variance) / c.assumed;
      const double estimated = (a * b - c.estimated_ratio.value * variance) / c.assumed;
      residuals[v][0].add(innovation);
      residuals[v][1].add(estimated);
      residuals[v][2].add(innovation - estimated);
    });
  });
  for (std::size_t v = 0; v < variables; ++v) {
    DepartureCheck& c = checks[v];
    residuals[v][0].set_interval(c.innovation_ratio, c.count);
    residuals[v][1].set_interval(c.estimated_ratio, c.count);
    residuals[v][2].set_interval(c.background_ratio, c.count);
    if (c.innovation_ratio.low < 0) c.innovation_ratio.low = 0;
  }
  return checks;
}

}  // namespace obserr
