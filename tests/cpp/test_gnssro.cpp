#include <cmath>

#include "check.hpp"
#include "obserr/gnssro.hpp"

using namespace obserr::gnssro;
using namespace test;

namespace {

using Ids = std::vector<std::int32_t>;
// UFO's routines, which gave the values that are held to this, keep float32 coefficients.
constexpr double kAsUfo = 1e-5;

double nbam_at(double height, double latitude, std::int32_t satellite) {
  Vector stddev(1);
  nbam(Vector{height}, Vector{latitude}, Ids{satellite}, stddev);
  return stddev[0];
}

}  // namespace

TEST(nbam_gives_ufos_values) {
  CHECK_CLOSE(nbam_at(49994, 81.06, 44), 4.8809989e-07, kAsUfo);
  CHECK_CLOSE(nbam_at(18949, 82.09, 41), 9.0740759e-06, kAsUfo);
  CHECK_CLOSE(nbam_at(4911, 10.77, 755), 0.00084905239, kAsUfo);
  CHECK_CLOSE(nbam_at(25355, 13.73, 5), 6.0810501e-06, kAsUfo);
  CHECK(std::isnan(nbam_at(kMissing, 0, 5)));
}

TEST(ecmwf_has_three_layers) {
  Vector stddev(3);
  ecmwf(Vector{4e3, 32e3, 33e3}, Vector{0.01, 0.01, 0.01}, stddev);
  CHECK_CLOSE(stddev, {0.01 * 0.125, 0.01 * 0.0125, 3e-6});
  CHECK_THROWS("", ecmwf(Vector{4e3}, Vector{0.01}, stddev));
}

TEST(nrl_has_the_manuals_constants_or_the_codes) {
  const Vector height = {0, 20e3, 50e3};
  const Vector angle = {0.02, 0.002, 1e-5};
  Vector stddev(3);
  nrl(height, Vector(3, 0), angle, stddev);
  CHECK_CLOSE(stddev, {0.02 * 0.25 * (0.66 + 1. / 3), 0.002 * 0.015, 6e-6});
  nrl(height, Vector(3, 0), angle, stddev, kNrlUfoCode);
  CHECK_CLOSE(stddev, {0.02 * 0.2 * (0.66 + 1. / 3), 0.002 * 0.0125, 3e-6});
}

TEST(refractivity_differs_in_the_tropics) {
  Vector stddev(2);
  refractivity_ncep(Vector{21983, 0}, Vector{39.82, 0}, stddev);
  CHECK_CLOSE(stddev[0], 0.023308401, kAsUfo);
  CHECK_CLOSE(stddev[1], std::exp(1.18));
  refractivity_nbam(Vector{0, 1000}, stddev);
  CHECK_CLOSE(stddev, {std::exp(1.321), std::exp(1.321 - 0.341 + 0.005)});
}

TEST(met_office_takes_the_nearest_latitude_and_blends_temperatures) {
  const std::vector<MetOffice::Entry> entries = {{3, 94, 10, {0, 10e3}, {0.2, 0.1}, 0, 1e-3},
                                                 {3, 94, 50, {0, 10e3}, {0.4, 0.2}, 0, 2e-3}};
  const Ids satellite = {3, 3, 7};
  const Ids centre(3, 94);
  const Vector predictor = {20, 60, 60};
  const MetOffice::Keys keys{satellite, centre, predictor};
  const Vector height = {5e3, 15e3, 0};
  Vector stddev(3);

  const MetOffice by_latitude(entries, MetOffice::Predictor::kLatitude);
  const auto unlisted = by_latitude.errors(keys, height, Vector(3, 1), stddev);
  CHECK_CLOSE(stddev, {0.15, 0.2, 0.2});
  CHECK(unlisted == MetOffice::Unlisted({{7, 94}}));
  by_latitude.correlation_lengths(keys, stddev);
  CHECK_CLOSE(stddev, {1000, 500, 1000});

  const MetOffice by_temperature(entries, MetOffice::Predictor::kAverageTemperature);
  by_temperature.errors(keys, height, Vector(3, 1), stddev, true);
  CHECK_CLOSE(stddev, {0.75 * 0.15 + 0.25 * 0.3, 0.1, 0.2});
}
