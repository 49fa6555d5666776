import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import logsumexp, softmax
from scipy.stats import multivariate_normal, norm

import obserr
from obserr.likelihoods import GaussianMixture, fit_mixture
from support.models import KINDS, UNUSED, ar1, example

WEIGHTS, STDDEVS, MEANS = np.array([[0.85, 0.15], [1, 5], [0.2, -2]])


def log_terms(z, weights=WEIGHTS, stddevs=STDDEVS, means=MEANS):
    return np.log(weights) + norm.logpdf(np.expand_dims(z, -1), means, stddevs)


def draw(size, weights=WEIGHTS, stddevs=STDDEVS, means=MEANS):
    rng = np.random.default_rng(0)
    component = rng.choice(len(weights), size, p=weights)
    return rng.normal(np.take(means, component), np.take(stddevs, component))


def never_falls(values):
    return np.all(np.diff(values) >= -1e-13 * np.abs(values[1:]))


def test_against_scipy_even_where_every_density_underflows():
    d = np.array([[0, 1.5, -4], [np.nan, 1e3, -1e100]])
    J, used = GaussianMixture(WEIGHTS, STDDEVS, MEANS), ~np.isnan(d)
    shares = softmax(log_terms(d[used]), axis=-1)
    assert_allclose([J.cost(value) for value in d[used]], -logsumexp(log_terms(d[used]), axis=-1))
    assert_allclose(J.responsibilities(d)[used], shares)
    assert np.isnan(J.responsibilities(d)[~used]).all()
    assert_allclose(J.weights(d)[used], shares @ STDDEVS**-2)
    assert_allclose(J.gradient(d)[used], (shares * (d[used, None] - MEANS)) @ STDDEVS**-2)
    weights, bias = J.gaussian_step(d)
    assert_allclose(weights * np.nan_to_num(d - bias), J.gradient(d))
    assert_array_equal(weights, J.weights(d))


@pytest.mark.parametrize("kind", KINDS)
def test_a_mixture_of_the_whitened_departure(kind):
    case = example(kind, np.random.default_rng(1))
    d = np.where(np.arange(12) == 0, np.nan, draw(12))
    used = np.flatnonzero(case.R.used)[1:]
    gaussian = multivariate_normal(cov=case.part(used)).logpdf(d[used])
    assert_allclose(GaussianMixture([1, 0], [1, 3], R=case.R).cost(d), -gaussian)
    terms = log_terms(case.R.whiten(d.reshape(case.R.shape)).ravel()[used])
    J = GaussianMixture(WEIGHTS, STDDEVS, MEANS, R=case.R)
    assert_allclose(
        J.cost(d), np.linalg.slogdet(case.part(used))[1] / 2 - logsumexp(terms, 1).sum()
    )
    assert_allclose(J.responsibilities(d)[used], softmax(terms, axis=1))


@pytest.mark.parametrize(
    "truth",
    [
        (WEIGHTS, STDDEVS, MEANS),
        ([0.6, 0.4], [1, 0.5], [-3, 3]),
        ([0.5, 0.3, 0.2], [1, 0.5, 2], [280, 286, 270]),
        ([0.99, 0.01], [1e-6, 1e-3], [0, 0]),
        ([1], [2], [1]),
    ],
)
def test_em_never_lowers_the_likelihood_and_recovers_a_known_mixture(truth):
    d = draw(20_000, *truth)
    fit = fit_mixture(np.append(d, np.nan), len(truth[0]), tolerance=1e-8)
    found = fit.mixture.component_weights, fit.mixture.stddevs, fit.mixture.means
    assert fit.converged
    assert never_falls(fit.log_likelihoods)
    assert_allclose(fit.log_likelihoods[-1], logsumexp(log_terms(d, *found), axis=1).sum())
    assert fit.log_likelihoods[-1] > logsumexp(log_terms(d, *truth), axis=1).sum()
    standard_error = truth[1] / np.sqrt(d.size * np.array(truth[0]))
    assert_allclose(found[0], truth[0], atol=0.01)
    assert_allclose((found[1] - truth[1]) / standard_error, 0, atol=4)
    assert_allclose((found[2] - truth[2]) / standard_error, 0, atol=4)


def test_one_step_of_the_fit_is_the_textbook_one():
    d = draw(500)
    shares = softmax(log_terms(d), axis=1)
    means = d @ shares / shares.sum(0)
    with pytest.warns(obserr.ObserrWarning, match="has not converged in 1 steps"):
        fit = fit_mixture(d, GaussianMixture(WEIGHTS, STDDEVS, MEANS), max_iterations=1)
    assert not fit.converged
    assert_allclose(fit.mixture.component_weights, shares.mean(0))
    assert_allclose(fit.mixture.means, means)
    assert_allclose(fit.mixture.stddevs**2, np.average((d[:, None] - means) ** 2, 0, shares))


def test_a_fit_to_correlated_departures_of_many_cycles_about_zero():
    R = obserr.AR1([1, 2, np.nan, 4, 5], 0.9)
    fit = fit_mixture(R.unwhiten(draw((4000, 5), means=[0, 0])), R=R, fit_means=False)
    assert_allclose(fit.mixture.stddevs, STDDEVS, rtol=0.05)
    assert_array_equal(fit.mixture.means, 0)
    assert fit.mixture.weights(np.ones(5))[2] == 0


def test_a_component_on_a_single_outlier_earns_a_warning():
    with pytest.warns(obserr.ObserrWarning, match="closed in on a single value"):
        fit = fit_mixture(np.append(draw(200, [1], [1], [0]), 1e3))
    assert never_falls(fit.log_likelihoods)


@pytest.mark.parametrize("background", [True, False])
@pytest.mark.parametrize("kind", [*KINDS, None])
def test_the_em_analysis_descends_to_a_minimum_of_the_objective(kind, background):
    rng = np.random.default_rng(2)
    J = GaussianMixture(WEIGHTS, STDDEVS, MEANS, R=kind and example(kind, rng).R)
    H, xb, y = rng.standard_normal((12, 3)), rng.standard_normal(3), draw(12)
    y[UNUSED], y[0], y[5], H[UNUSED] = np.nan, np.nan, 30, np.nan
    problem = y, H, xb, ar1(3, 0.6) if background else None
    found, objective = J.analyse(*problem), J.objective(*problem)
    assert found.converged
    assert never_falls(-found.costs)
    assert_allclose(found.costs[[0, -1]], [objective(xb)[0], objective(found.x)[0]])
    assert_allclose(objective(found.x)[1], 0, atol=1e-4)


def test_each_step_of_the_analysis_is_a_weighted_gaussian_problem():
    H, y, B = np.random.default_rng(3).standard_normal((9, 2)), draw(9), ar1(2, 0.3)
    J, x = GaussianMixture(WEIGHTS, STDDEVS, MEANS), np.zeros(2)
    for steps in 1, 2:
        weights, bias = J.gaussian_step(y - H @ x)
        x = np.linalg.solve(np.linalg.inv(B) + H.T * weights @ H, H.T * weights @ (y - bias))
        with pytest.warns(obserr.ObserrWarning, match="has not converged"):
            assert_allclose(J.analyse(y, H, B=B, max_iterations=steps).x, x)


ONE = GaussianMixture([1], [1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: GaussianMixture([0.5, 0.4], [1, 2]), "weights sum to 0.9; they must sum to 1"),
        (lambda: GaussianMixture([1.5, -0.5], [1, 2]), r"weights\[1\] is -0.5; it must be from 0"),
        (lambda: GaussianMixture([], []), "weights sum to 0"),
        (lambda: GaussianMixture(1, 1), r"weights has the shape \(\)"),
        (lambda: GaussianMixture([1], [1, 2]), "one for each component"),
        (lambda: GaussianMixture([1], [0]), r"stddevs\[0\] is 0; it must be positive"),
        (lambda: GaussianMixture([1], [1], [np.nan]), r"means\[0\] is nan; it must be finite"),
        (lambda: ONE.cost([0, np.inf]), r"d\[1\] is inf; it must be finite"),
        (lambda: fit_mixture([1, 2, np.nan]), "d has 2 usable departures"),
        (lambda: fit_mixture([1, 2, 3], 10**15), "d has 3 usable departures"),
        (lambda: fit_mixture([1, 2, 3], 0), "components is 0; it must be at least 1"),
        (lambda: fit_mixture([4, 4, 4]), "d is 4 everywhere"),
        (lambda: fit_mixture([1, 2, np.inf], R=ar1(3, 0.5)), r"d\[2\] is inf"),
        (lambda: fit_mixture([1, 2], R=np.eye(3)), r"d has the shape \(2,\); it must be \(3,\)"),
        (lambda: fit_mixture([1, 2, 3], tolerance=-1), "tolerance is -1; it must not be negative"),
        (lambda: ONE.analyse([1], [[1, 1]]), "the observations do not determine the state"),
        (lambda: ONE.analyse([1], [[np.nan]]), r"H\(x\)\[0\] is nan"),
        (lambda: ONE.analyse([1], [[1]], max_iterations=0), "max_iterations is 0"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(obserr.Error, match=message):
        call()
