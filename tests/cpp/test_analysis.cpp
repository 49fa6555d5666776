// The builders, likelihoods and design, against closed forms.
#include <cmath>

#include "obserr/obserr.hpp"
#include "reference.hpp"

using namespace obserr;
using namespace test;

namespace {

double equal(std::size_t i, std::size_t j) { return i == j ? 1 : 0.4; }

}  // namespace

TEST(instrument_integrals_match_closed_forms) {
  const Vector ends = {0, 1};
  CHECK_CLOSE(instrument_covariance(ends, Vector{1, 1, 0, 2}, Vector{3, 3}), Vector{3, 3, 3, 6});
  const Instrument powers{2, [](auto at, auto responses, auto spectrum) {
                            for (std::size_t k = 0; k < at.size(); ++k) {
                              responses[k] = spectrum[k] = 1;
                              responses[at.size() + k] = at[k];
                            }
                          }};
  CHECK_CLOSE(instrument_covariance(ends, powers), Vector{1, 0.5, 0.5, 1.0 / 3}, 1e-9);
}

TEST(a_superob_of_equal_correlations) {
  const std::vector<std::int64_t> target = {0, 0, 0, 0, -1};
  CHECK_CLOSE(superob_covariance(Dense(tabulate(5, equal)), target, 1).values,
              Vector{0.4 + 0.6 / 4});
}

TEST(a_separable_matrix_is_its_own_nearest_product) {
  const Vector matrix =
      tabulate(6, [](auto i, auto j) { return 2 * equal(i / 3, j / 3) * equal(i % 3, j % 3); });
  const KroneckerFit fit = nearest_kronecker(matrix, 2, 3);
  CHECK_CLOSE(fit.spatial, Vector{2, 0.8, 0.8, 2});
  CHECK_CLOSE(fit.temporal, tabulate(3, equal));
}

TEST(modes_of_a_basis_and_of_a_sample) {
  CHECK_CLOSE(dct_modes(2, Vector{2, 8}), Vector{1, 2, 1, -2});
  const SampleModes found = leading_modes(Vector{1, 2, 0, 0, -1, -2}, 3, 1);
  CHECK_CLOSE(found.variance, Vector{1, 4});
  CHECK_CLOSE(found.modes[0] * found.modes[1], 2);
}

TEST(costs_match_closed_forms) {
  const Diagonal r(Vector{2, kNaN, 1});
  const Vector d = {2, 7, -3};
  Vector gradient(3);
  Vector weights(3);
  CHECK_CLOSE(gaussian_cost(r, d, gradient, weights), 5);
  CHECK_CLOSE(gradient, Vector{0.5, 0, -3});
  CHECK_CLOSE(huber_cost(r, 1.5, d, gradient, weights), 0.5 + 1.5 * 2.25);
  CHECK_CLOSE(weights, Vector{1, 0, 0.5});
  CHECK_CLOSE(block_huber_cost(r, 1.5, number_blocks(r), d, gradient, weights), 0.5 + 1.5 * 2.25);
  CHECK_CLOSE(state_dependent_cost(r, Vector{1, kNaN, 3}, {}, d, gradient, weights), 2.5);
}

TEST(a_mixture_of_one_is_the_sample_s_gaussian) {
  const Vector d = {1, 3, kNaN, 5, 7};
  const GaussianMixture mixture = fit_mixture(d, 1, true).mixture;
  CHECK_CLOSE(mixture.means(), Vector{4});
  CHECK_CLOSE(mixture.stddevs(), Vector{std::sqrt(5)});
  Vector increment(1);
  mixture.analyse(Vector{10, 12}, Vector{1, 1}, nullptr, nullptr, increment);
  CHECK_CLOSE(increment, Vector{7});
}

TEST(design_for_a_state_of_one) {
  const Diagonal r(Vector{1, 0.5, 2, 0.25});
  const Diagonal b(Vector{1});
  const Vector h(4, 1);
  Vector posterior(1);
  posterior_covariance(h, r, b, posterior);
  CHECK_CLOSE(posterior[0], 1 / 22.25);
  CHECK_CLOSE(degrees_of_freedom(h, r, b), 21.25 / 22.25);
  for (const auto method :
       {SelectionMethod::kExhaustive, SelectionMethod::kGreedy, SelectionMethod::kExchange}) {
    CHECK_CLOSE(select_observations(h, r, b, 2, Criterion::kA, method).value, 1.0 / 21);
    CHECK_CLOSE(select_observations(h, r, b, 2, Criterion::kD, method).value, -std::log(21));
  }
}
