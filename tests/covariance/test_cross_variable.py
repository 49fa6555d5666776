"""What the oracle suite is too small or too tame to reach."""

import numpy as np
import pytest
from scipy.linalg import cho_factor, cho_solve

import obserr
from oracle import random_correlation


def cloudy_stddev(rng, locations, n, dropped=0.03):
    cut = np.where(rng.random(locations) < 0.25, n, rng.integers(n // 5, n + 1, locations))
    used = (rng.permutation(n) < cut[:, None]) & (rng.random((locations, n)) >= dropped)
    return np.where(used, rng.uniform(0.5, 2, used.shape), np.nan)


def nearly_repeated_channels(rng, n, condition):
    """Ill-conditioned only while both of a pair are used: a correction's worst case."""
    loadings = np.linalg.cholesky(random_correlation(rng, n, 10))
    loadings[1] = loadings[0] + 2 * loadings[1] / np.sqrt(condition)
    loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
    return loadings @ loadings.T


def smooth(rng, n, condition):
    c = np.exp(-((np.subtract.outer(range(n), range(n)) / 3) ** 2) / 2)
    own = np.linalg.eigvalsh(c)[-1] / condition
    return (c + own * np.eye(n)) / (1 + own)


def exact_solve(c, x):
    """Refined in extended precision, so that it is right where a plain solve is not."""
    factor = cho_factor(c)
    z = np.zeros(len(x), np.longdouble)
    for _ in range(6):
        z += cho_solve(factor, (x - c.astype(np.longdouble) @ z).astype(float))
    return z


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="needs extended precision")
@pytest.mark.parametrize("make", [random_correlation, nearly_repeated_channels, smooth])
@pytest.mark.parametrize("condition", [1e2, 1e3, 1e4, 1e6, 1e8, 1e12])
def test_accuracy_stays_near_a_direct_cholesky_solve(make, condition):
    rng = np.random.default_rng(3)
    c = make(rng, 40, condition)
    stddev = np.sign(cloudy_stddev(rng, 150, 40, dropped=0.1))
    x = rng.standard_normal(stddev.shape)
    r = obserr.CrossVariable(stddev, c)
    solved, logdet, ratios = r.solve(x), 0, []
    for row, used in enumerate(~np.isnan(stddev)):
        part = c[np.ix_(used, used)]
        exact = exact_solve(part, x[row, used])
        direct = cho_solve(cho_factor(part), x[row, used])
        # A direct solve is sometimes lucky; its usual error is ε and a share of condition · ε.
        usual = (1 + 0.05 * np.linalg.cond(part)) * np.finfo(float).eps * np.linalg.norm(exact)
        error = np.linalg.norm(solved[row, used] - exact)
        ratios.append(error / max(np.linalg.norm(direct - exact), usual))
        logdet += np.linalg.slogdet(part)[1]
    assert np.median(ratios) < 2
    assert max(ratios) < 20
    assert r.logdet() == pytest.approx(logdet, abs=1e-10 + 1e-14 * condition)


@pytest.mark.parametrize("dropped", [0, 0.03, 0.3, 0.7])
def test_many_locations_on_any_number_of_threads(dropped, threads):
    rng = np.random.default_rng(4)
    c, stddev = random_correlation(rng, 70), cloudy_stddev(rng, 4000, 70, dropped)
    x = rng.standard_normal(stddev.shape)
    results = []
    for count in (1, 2, 5):
        threads(count)
        r = obserr.CrossVariable(stddev, c)
        results.append([r.solve(x), r.whiten(x), r.sample(1), r.chi2(x), r.logdet()])
    np.testing.assert_equal(results[1:], results[:-1])
    for row in range(0, 4000, 37):
        used = ~np.isnan(stddev[row])
        covariance = (c * np.outer(stddev[row], stddev[row]))[np.ix_(used, used)]
        np.testing.assert_allclose(covariance @ results[0][0][row, used], x[row, used], atol=1e-11)


def test_cloudy_masks_cost_little_memory():
    rng = np.random.default_rng(5)
    r = obserr.CrossVariable(cloudy_stddev(rng, 3000, 174), random_correlation(rng, 174))
    r.factorize()
    assert r.nbytes / 3000 < 4000


INDEFINITE = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])


def test_only_the_used_submatrices_must_be_positive_definite():
    stddev = np.array([[1, 2, np.nan], [np.nan, 1, 3], [2, np.nan, 1]])
    r = obserr.CrossVariable(stddev, INDEFINITE)
    assert r.logdet() == pytest.approx(3 * np.log(1 - 0.81) + 2 * np.log(12))
    draws = r.sample(40_000)[:, r.used]
    np.testing.assert_allclose(np.cov(draws.T), r.to_dense(), atol=0.2)


def test_the_first_failing_location_is_named_with_the_remedy():
    stddev = np.ones((9, 3))
    stddev[:6, 0] = np.nan
    r = obserr.CrossVariable(stddev, INDEFINITE)
    np.testing.assert_allclose(r.multiply(np.ones((9, 3)))[8], INDEFINITE.sum(axis=1))
    for model in (r, r.subset(np.arange(15, 24))):
        with pytest.raises(obserr.NotPositiveDefinite, match=r"location 6.*condition number") as e:
            model.factorize()
        assert e.value.block == 6


def test_a_matrix_that_is_singular_to_rounding_error_is_refused():
    loadings = np.random.default_rng(6).standard_normal((12, 30))
    loadings[7] = loadings[2]
    with pytest.raises(obserr.NotPositiveDefinite):
        obserr.CrossVariable(np.ones((1, 12)), np.corrcoef(loadings)).factorize()


def test_direct_factors_beyond_the_memory_budget_are_made_for_each_call():
    rng = np.random.default_rng(7)
    n, count = 70, 66_000
    c = np.eye(n)
    c[:3, :3] = INDEFINITE  # rules out a shared factor
    stddev = np.full((count, n), 2.0)
    np.put_along_axis(
        stddev, rng.integers([0, 3, 3, 3, 3, 3], [3] + [n] * 5, (count, 6)), np.nan, 1
    )
    r = obserr.CrossVariable(stddev, c)
    x = np.where(r.used, rng.standard_normal(r.shape), np.nan)
    np.testing.assert_allclose(r.multiply(r.solve(x)), x, atol=1e-12)
    assert r.nbytes < 1500 * count


@pytest.mark.parametrize(
    ("stddev", "correlation", "message"),
    [
        ([[1, 1]], [[1, 0.5], [0.4, 1]], r"not symmetric: \[1, 0\] is 0.4 but \[0, 1\] is 0.5"),
        ([[1, 1]], [[4, 1], [1, 9]], r"correlation\[0, 0\] is 4.*covariance"),
        ([[1, 1]], [[1, np.nan], [np.nan, 1]], r"correlation\[0, 1\] is nan"),
        ([[1, 1]], [[1, 0, 0], [0, 1, 0]], "square"),
        ([[1, 1, 1]], np.eye(2), r"\(1, 3\); it must be \(locations, 2\)"),
        ([[1, 1], [1, -999]], np.eye(2), r"stddev\[1, 1\] is -999"),
    ],
)
def test_bad_arguments_are_named(stddev, correlation, message):
    with pytest.raises(obserr.Error, match=message):
        obserr.CrossVariable(stddev, correlation)
