// A small variational analysis of simulated observations, with correlated errors.
//
// The state is a temperature increment x = U v on 40 levels, with B = U Uᵀ. Conjugate gradients
// minimise
//
//   J(v) = ½ vᵀv + ½ Σ (H U v - d)ᵀ R⁻¹ (H U v - d),
//
// summed over a sounder and some radiosondes. All that the host asks of R in the loop is solve().
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <memory>
#include <numeric>
#include <obserr/obserr.hpp>
#include <vector>

namespace {

using Vector = std::vector<double>;
using Matrix = std::vector<Vector>;  // by rows

constexpr std::size_t kLevels = 40;
constexpr double kMissing = -9999;  // this host's own mark

struct Observer {
  Matrix hu;  // H U
  std::unique_ptr<obserr::Covariance> errors;
  Vector departures;
};

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add(Vector& sum, double factor, const Vector& x) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * x[i];
}

Vector times(const Matrix& matrix, const Vector& x) {
  Vector y(matrix.size());
  for (std::size_t i = 0; i < y.size(); ++i) y[i] = dot(matrix[i], x);
  return y;
}

// A row of U, or of H U for an observation that averages over some depth.
Vector weights(double level, double width) {
  Vector row(kLevels);
  for (std::size_t k = 0; k < kLevels; ++k)
    row[k] = std::exp(-std::pow((k - level) / width, 2)) / 2;
  return row;
}

// Eight channels at 30 locations. Cloud takes out the lowest few at most of them.
Observer make_sounder() {
  const std::size_t channels = 8;
  Matrix hu;
  Vector stddev;
  for (std::size_t location = 0; location < 30; ++location) {
    for (std::size_t c = 0; c < channels; ++c) {
      hu.push_back(weights(2 + 5.0 * c, 6));
      stddev.push_back(c < location % 4 ? kMissing : 0.8);
    }
  }
  Vector correlation(channels * channels, 0.6);
  for (std::size_t c = 0; c < channels; ++c) correlation[c * channels + c] = 1;
  const obserr::StandardDeviations sigma{stddev, kMissing};
  return {hu, std::make_unique<obserr::CrossVariable>(sigma, correlation), {}};
}

// Three ascents, each with errors that are correlated over five levels.
Observer make_sondes() {
  Matrix hu;
  std::vector<std::int64_t> ascent;
  Vector level;
  for (std::size_t i = 0; i < 3 * kLevels; ++i) {
    ascent.push_back(static_cast<std::int64_t>(i / kLevels));
    level.push_back(static_cast<double>(i % kLevels));
    hu.push_back(weights(level.back(), 3));
  }
  const Vector stddev(hu.size(), 0.5);
  const obserr::StandardDeviations sigma{stddev, kMissing};
  return {hu, std::make_unique<obserr::WithinGroup>(sigma, ascent, level, Vector{5}), {}};
}

// sum += (H U)ᵀ R⁻¹ y
void add_weighted(Vector& sum, const Observer& observer, Vector y) {
  observer.errors->solve(y, y);
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (y[i] != kMissing) add(sum, y[i], observer.hu[i]);
  }
}

double cost(const std::vector<Observer>& observers, const Vector& v) {
  double twice = dot(v, v);
  for (const Observer& observer : observers) {
    Vector misfit = times(observer.hu, v);
    add(misfit, -1, observer.departures);
    twice += observer.errors->chi2(misfit);
  }
  return twice / 2;
}

Vector minimise(const std::vector<Observer>& observers) {
  Vector v(kLevels);
  Vector residual(kLevels);
  for (const Observer& observer : observers) add_weighted(residual, observer, observer.departures);
  Vector direction = residual;
  const double goal = 1e-16 * dot(residual, residual);
  for (int iteration = 0; iteration < 200 && dot(residual, residual) > goal; ++iteration) {
    if (iteration % 10 == 0)
      std::printf("iteration %3d: J = %.4f\n", iteration, cost(observers, v));
    Vector product = direction;
    for (const Observer& observer : observers) {
      add_weighted(product, observer, times(observer.hu, direction));
    }
    const double before = dot(residual, residual);
    const double step = before / dot(direction, product);
    add(v, step, direction);
    add(residual, -step, product);
    Vector next = residual;
    add(next, dot(residual, residual) / before, direction);
    direction = next;
  }
  return v;
}

double rms_temperature(const Vector& v) {
  double sum = 0;
  for (std::size_t k = 0; k < kLevels; ++k) sum += std::pow(dot(weights(k, 3), v), 2);
  return std::sqrt(sum / kLevels);
}

bool analyse() {
  Vector truth(kLevels);
  obserr::Diagonal(Vector(kLevels, 1)).sample(truth);

  std::vector<Observer> observers;
  observers.push_back(make_sounder());
  observers.push_back(make_sondes());
  obserr::SampleOptions noise;
  double used = 0;
  for (Observer& observer : observers) {
    ++noise.seed;
    observer.departures.resize(observer.errors->size());
    observer.errors->sample(observer.departures, noise);
    for (std::size_t i = 0; i < observer.departures.size(); ++i) {
      if (!observer.errors->used(i)) continue;
      observer.departures[i] += dot(observer.hu[i], truth);
      ++used;
    }
  }

  Vector error = minimise(observers);
  // With the right B and R, twice the least J is χ² with a degree of freedom per observation.
  const double ratio = 2 * cost(observers, error) / used;
  add(error, -1, truth);
  std::printf("2 J / %.0f observations = %.3f\n", used, ratio);
  std::printf("RMS error: background %.3f K, analysis %.3f K\n", rms_temperature(truth),
              rms_temperature(error));
  return std::abs(ratio - 1) < 4 * std::sqrt(2 / used) &&
         rms_temperature(error) < rms_temperature(truth) / 2;
}

}  // namespace

int main() {
  try {
    return analyse() ? 0 : 1;
  } catch (const obserr::Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
}
