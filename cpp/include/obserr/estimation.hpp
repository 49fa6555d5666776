// Estimating R from a system's own departures, OMB = y - H(x_b) and OMA = y - H(x_a).
//
// If the analysis used the right R and B, then E[OMA OMBᵀ] = R (Desroziers et al. 2005) and
// E[OMB OMBᵀ] = R + HBHᵀ. If it did not, the first is only a step from the assumed R towards the
// true one. After each analysis a host does
//
//   sums.add(oma, omb);                  // CovarianceSums sums(channels), kept between cycles
//
// and, when it has enough, takes symmetrised(sums.covariance()) and reconditions it.
//
// Arrays are location-major: entry location · variables + v. NaN, an infinity, a magnitude from
// 3e36 up and the host's own `missing` value all mark an entry as not used.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "obserr/correlation.hpp"
#include "obserr/error.hpp"
#include "obserr/span.hpp"
#include "obserr/within_group.hpp"

namespace obserr {

inline constexpr double kNoMissingValue = std::numeric_limits<double>::quiet_NaN();

// All that is kept of the data: four row-major n × n matrices. Element (i, j) of each is over the
// samples that have both x_i and y_j, and is zero if there are none.
struct Moments {
  std::vector<double> count;
  std::vector<double> mean_x;
  std::vector<double> mean_y;
  std::vector<double> comoment;  // Σ (x_i - mean_x)(y_j - mean_y)
};

// Running sums for the covariance of x and y, between all pairs of n variables, with gaps.
//
// Products are summed about local means and joined by the update of Chan, Golub and LeVeque, so a
// mean far larger than the spread costs no digits. Results do not depend on the number of threads.
// A call that throws, or is interrupted, leaves the sums as they were.
class CovarianceSums {
 public:
  explicit CovarianceSums(std::size_t variables);
  // Resumes from what moments() gave, perhaps in another process.
  explicit CovarianceSums(Moments moments);

  std::size_t variables() const { return variables_; }
  const Moments& moments() const { return moments_; }

  // Adds locations. An entry counts only if both x and y have it. For cov(OMB), pass the same
  // array twice, which halves the work.
  void add(Span<const double> x, Span<const double> y, double missing = kNoMissingValue);

  // Adds the samples of `other`, whose variable k is our places[k]; or our k, without `places`.
  void merge(const CovarianceSums& other, Span<const std::int64_t> places = {});

  // The mean of x_i y_j, each element with its own count as the divisor and, if `centre`, its own
  // two means removed. NaN where there is no sample. Since the elements come from different
  // samples, even cov(OMB) can be indefinite.
  std::vector<double> covariance(bool centre = true) const;

 private:
  std::size_t variables_;
  Moments moments_;
};

// (A + Aᵀ) / 2 of a square matrix.
std::vector<double> symmetrised(Span<const double> matrix);

// The pairs of distinct locations whose separation falls in one bin.
struct SeparationBin {
  CovarianceSums sums;        // x at one location and y at the other, each pair both ways round
  double pairs = 0;           // how many there were
  double separation_sum = 0;  // over those pairs
};

// Running sums for covariance as a function of the separation of two locations of a record.
//
// With OMA and OMB they show how observation errors are correlated along a sounding. With OMB twice
// they serve Hollingsworth and Lönnberg's method: see extrapolate_to_zero().
class SeparationSums {
 public:
  // Bin k holds separations above edges[k] and up to edges[k + 1]; the first also holds edges[0].
  SeparationSums(std::size_t variables, Span<const double> edges,
                 Distance distance = Distance::kLinear);

  // `groups` labels the record of each location, and `coordinates` is locations × dimensions. A
  // location with a missing coordinate is left out. Pairs form within one call only. The time
  // goes with the number of pairs within the last edge.
  void add(Span<const double> x, Span<const double> y, Span<const std::int64_t> groups,
           Span<const double> coordinates, double missing = kNoMissingValue);
  void merge(const SeparationSums& other);

  // Of each location with itself.
  const CovarianceSums& same_location() const { return same_location_; }
  const std::vector<SeparationBin>& bins() const { return bins_; }
  // Pairs at one position, which make a correlation matrix singular.
  double coincident_pairs() const { return coincident_pairs_; }

 private:
  std::vector<double> edges_;
  Distance distance_;
  CovarianceSums same_location_;
  std::vector<SeparationBin> bins_;
  double coincident_pairs_ = 0;
};

// value ≈ amplitude · correlation(function, separation / lengthscale)
struct CorrelationFit {
  double lengthscale = 0;
  double amplitude = 0;
  double misfit = 0;      // the weighted root mean square of the residuals
  bool resolved = false;  // false if the best length lies at an end of the range that was tried
};

// Weighted least squares, over the points with a value and a positive weight. The amplitude stays
// within the bounds; make them equal to fix it.
CorrelationFit fit_correlation(CorrelationFunction function, Span<const double> separations,
                               Span<const double> values, Span<const double> weights,
                               double least_amplitude = 0,
                               double most_amplitude = std::numeric_limits<double>::infinity());

struct Extrapolation {
  std::vector<double> covariance;    // n × n, at zero separation; NaN where no bin has a pair
  std::vector<CorrelationFit> fits;  // of each variable; NaN for one with fewer than two bins
};

// Hollingsworth and Lönnberg (1986): if observation errors at distinct locations are independent,
// then cov(OMB) between them is HBHᵀ alone, and R is cov(OMB) at one location less the result of
// this function. Each variable has its own length scale, and two variables their geometric mean.
Extrapolation extrapolate_to_zero(const std::vector<SeparationBin>& bins,
                                  CorrelationFunction function, bool centre = true);

// A ratio of two means, with its 95 % confidence interval. The interval allows for skewed products
// (Hall 1992) and long tails, but takes the locations to be independent: it is too narrow if they
// are not.
struct Ratio {
  double value = 0;
  double low = 0;
  double high = 0;
};

// Plain means over the entries of one variable that have OMB, OMA and a positive σ. They are NaN
// without any, and the intervals are NaN with fewer than five.
struct DepartureCheck {
  std::size_t count = 0;
  double mean_omb = 0;
  double mean_oma = 0;
  double assumed = 0;     // mean(σ²)
  double innovation = 0;  // mean(OMB²)
  double estimated = 0;   // mean(OMA · OMB)
  // Each over `assumed`. The background's part is `innovation` less `estimated`.
  Ratio innovation_ratio;
  Ratio estimated_ratio;
  Ratio background_ratio;
};

// Tests the σ that an analysis assumed against its departures, variable by variable.
std::vector<DepartureCheck> check_departures(Span<const double> omb, Span<const double> oma,
                                             Span<const double> stddev, std::size_t variables,
                                             double missing = kNoMissingValue);

}  // namespace obserr
