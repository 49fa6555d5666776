#include "within_group/correlation.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "support/check.hpp"
#include "support/sphere.hpp"

namespace obserr::internal {
namespace {

class Isotropic final : public PairCorrelation {
 public:
  Isotropic(Matrix positions, Span<const double> lengthscale, const WithinGroupOptions& options)
      : PairCorrelation(std::move(positions)),
        lengthscale_(lengthscale.begin(), lengthscale.end()),
        function_(options.function),
        distance_(options.distance),
        limit_(negligible_beyond(function_)),
        cut_off_(function_ == CorrelationFunction::kMarkov && options.markov_limit < limit_) {
    if (cut_off_) {
      limit_ = options.match_ufo ? std::nextafter(options.markov_limit, 0.0) : options.markov_limit;
    }
  }

  double operator()(std::size_t a, std::size_t b) const override {
    const double r = distance(positions().row(a), positions().row(b)) / lengthscale(a);
    return r <= limit_ ? correlation(function_, r) : 0;
  }

  // A chord is never longer than its arc, so this serves on the sphere too.
  double reach(std::size_t a) const override { return limit_ * lengthscale(a); }

  bool is_markov_chain() const override {
    return function_ == CorrelationFunction::kMarkov && !cut_off_ && positions().cols() == 1;
  }

  std::string describe(std::size_t a) const override {
    return describe_position(positions(), a, distance_);
  }

  std::string likely_fault() const override {
    if (!cut_off_) return PairCorrelation::likely_fault();
    return "a Markov function with a cut-off is indefinite as a rule, unless basic reconditioning "
           "is on";
  }

  std::size_t nbytes() const override { return PairCorrelation::nbytes() + bytes_of(lengthscale_); }

 private:
  double lengthscale(std::size_t a) const { return lengthscale_[lengthscale_.size() > 1 ? a : 0]; }

  double distance(const double* a, const double* b) const {
    if (positions().cols() == 1) return std::abs(*a - *b);
    if (distance_ == Distance::kHaversine) return arc_length(a, b);
    double sum = 0;
    for (std::size_t i = 0; i < positions().cols(); ++i) sum += (a[i] - b[i]) * (a[i] - b[i]);
    return std::sqrt(sum);
  }

  std::vector<double> lengthscale_;
  CorrelationFunction function_;
  Distance distance_;
  double limit_;
  bool cut_off_;
};

void check_lengthscale(Span<const double> lengthscale, Span<const std::int64_t> groups,
                       const Matrix& positions) {
  const char* const rule = "; it must be positive and finite";
  const auto valid = [](double value) { return value > 0 && std::isfinite(value); };
  if (lengthscale.size() == 1) {
    return require(valid(lengthscale[0]), "lengthscale is ", lengthscale[0], rule);
  }
  require(lengthscale.size() == groups.size(), "lengthscale has ", lengthscale.size(),
          " values; it must have one, or one for each of the ", groups.size(), " locations");
  std::unordered_map<std::int64_t, std::size_t> first_of;
  for (std::size_t a = 0; a < groups.size(); ++a) {
    if (std::isnan(positions(a, 0))) continue;
    require(valid(lengthscale[a]), "lengthscale[", a, "] is ", lengthscale[a], rule);
    const std::size_t first = first_of.try_emplace(groups[a], a).first->second;
    require(lengthscale[a] == lengthscale[first], "lengthscale[", a, "] is ", lengthscale[a],
            " but lengthscale[", first, "] is ", lengthscale[first],
            "; it must be constant within a record");
  }
}

}  // namespace

double negligible_beyond(CorrelationFunction function) {
  switch (function) {
    case CorrelationFunction::kGaspariCohn:
      return 1;
    case CorrelationFunction::kMarkov:
      return 39.2;
    case CorrelationFunction::kGaussian:
      return 8.85;
    case CorrelationFunction::kSoar:
      return 43;
    case CorrelationFunction::kMatern52:
      break;
  }
  return 20.5;
}

Matrix positions_of(Span<const double> coordinates, std::size_t locations, Distance distance,
                    double missing) {
  const bool on_sphere = distance == Distance::kHaversine;
  if (locations == 0 && coordinates.empty()) return {0, 1};
  require(locations > 0 && !coordinates.empty() && coordinates.size() % locations == 0,
          "coordinates has ", coordinates.size(), " values; it must have a row for each of the ",
          locations, " locations");
  const std::size_t width = coordinates.size() / locations;
  require(!on_sphere || width == 2, "coordinates has ", width,
          " values for each location; haversine needs two, latitude and longitude");
  Matrix positions(locations, on_sphere ? 3 : width);
  for (std::size_t a = 0; a < locations; ++a) {
    const Span<const double> row = coordinates.subspan(a * width, width);
    if (std::any_of(row.begin(), row.end(),
                    [=](double v) { return std::isnan(v) || v == missing; })) {
      positions(a, 0) = kNaN;
      continue;
    }
    for (const double value : row) {
      require(std::abs(value) < 1e150, "location ", a, " has the coordinate ", value,
              "; it must be finite, and its square too");
    }
    if (on_sphere) {
      require(std::abs(row[0]) <= 90, "location ", a, " has the latitude ", row[0],
              "; it must be from -90 to 90 degrees, and come before the longitude");
      std::copy_n(earth_position(row[0], row[1]).data(), 3, positions.row(a));
    } else {
      std::copy_n(row.data(), width, positions.row(a));
    }
  }
  return positions;
}

std::string describe_position(const Matrix& positions, std::size_t a, Distance distance) {
  const double* p = positions.row(a);
  if (distance == Distance::kHaversine) {
    return text("latitude ",
                number(std::atan2(p[2], std::hypot(p[0], p[1])) / kRadiansPerDegree, 7),
                ", longitude ", number(std::atan2(p[1], p[0]) / kRadiansPerDegree, 7));
  }
  std::string values = number(p[0]);
  for (std::size_t i = 1; i < positions.cols(); ++i) values += text(", ", p[i]);
  return positions.cols() == 1 ? values : text("(", values, ")");
}

std::unique_ptr<const PairCorrelation> isotropic_correlation(Span<const std::int64_t> groups,
                                                             Span<const double> coordinates,
                                                             Span<const double> lengthscale,
                                                             const WithinGroupOptions& options,
                                                             double missing) {
  require(options.markov_limit > 0, "markov_limit is ", options.markov_limit,
          "; it must be positive, or infinite for no cut-off");
  Matrix positions = positions_of(coordinates, groups.size(), options.distance, missing);
  check_lengthscale(lengthscale, groups, positions);
  return std::make_unique<Isotropic>(std::move(positions), lengthscale, options);
}

}  // namespace obserr::internal
