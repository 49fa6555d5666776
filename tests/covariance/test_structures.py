"""What the oracle's small cases do not reach in the structured models."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import cho_factor, cho_solve

import obserr
from oracle import random_correlation
from oracle.flow_reference import flow_correlation
from oracle.structures import ar1_correlation


def relative_error(actual, expected):
    return np.abs(actual - expected).max() / np.abs(expected).max()


@pytest.mark.parametrize("phi", [0.999999, -0.999999])
def test_ar1_keeps_its_digits_as_phi_nears_one(phi):
    r = obserr.AR1(np.full(1000, 2.0), phi)
    one_minus_square = (1 - abs(phi)) * (1 + abs(phi))
    assert r.logdet() == pytest.approx(1000 * np.log(4) + 999 * np.log(one_minus_square), rel=1e-13)
    # The series that follows its own prediction has no innovation after the first.
    assert r.chi2(2 * phi ** np.arange(1000)) == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("condition", [1e2, 1e4, 1e8])
def test_a_wide_kronecker_product_is_as_accurate_as_direct_solves(condition):
    """Wide enough for a dense part to take many rows at once."""
    rng = np.random.default_rng(1)
    spatial, temporal = random_correlation(rng, 90, condition), random_correlation(rng, 70, 10)
    truth = rng.standard_normal((90, 70))
    x = (spatial.astype(np.longdouble) @ truth @ temporal).astype(float)
    direct = cho_solve(cho_factor(temporal), cho_solve(cho_factor(spatial), x).T).T
    solved = obserr.Kronecker(obserr.Dense(spatial), obserr.Dense(temporal)).solve(x)
    assert relative_error(solved, truth) < 30 * relative_error(direct, truth)


@pytest.mark.parametrize("unused", [[], [3, 17]])
def test_a_dense_part_has_one_root_for_few_rows_and_for_many(unused):
    rng = np.random.default_rng(6)
    stddev = rng.uniform(1, 2, 37)
    stddev[unused] = np.nan
    part, x = obserr.Dense(random_correlation(rng, 37), stddev=stddev), rng.random((40, 37))
    r = obserr.Kronecker(obserr.Diagonal(np.ones(40)), part)
    for name in ("whiten", "unwhiten"):
        for adjoint in (False, True):
            many, single = (getattr(model, name)(x, adjoint=adjoint) for model in (r, part))
            assert_allclose(many, single, atol=1e-12)


@pytest.mark.parametrize("temporal", ["dense", "ar1"])
@pytest.mark.parametrize("share", [0.05, 0.4, 0.9])
def test_kronecker_with_more_holes_than_one_panel(temporal, share):
    rng = np.random.default_rng(2)
    spatial, series = random_correlation(rng, 20), ar1_correlation(70, 0.7)
    used = rng.random((20, 70)) > share
    rt = obserr.AR1(np.ones(70), 0.7) if temporal == "ar1" else obserr.Dense(series)
    parts, stddev = (obserr.Dense(spatial), rt), np.where(used, 1.0, np.nan)
    matrix = np.kron(spatial, series)[used.ravel()][:, used.ravel()]
    x = rng.standard_normal(used.shape)
    expected = np.linalg.solve(matrix, x[used])
    r = obserr.Kronecker(*parts, stddev=stddev)
    iterative = obserr.Kronecker(*parts, stddev=stddev, max_factor_bytes=0)
    for result in (r.solve(x), r.whiten(r.whiten(x), adjoint=True), iterative.solve(x)):
        assert relative_error(result[used], expected) < 1e-11
    assert relative_error(r.unwhiten(r.whiten(x))[used], x[used]) < 1e-11
    assert r.logdet() == pytest.approx(np.linalg.slogdet(matrix)[1], rel=1e-12)


def test_large_structures_hold_only_what_their_structure_needs():
    n = 1000
    series = obserr.AR1(np.ones(n), 0.5)
    product = obserr.Kronecker(series, series)
    low_rank = obserr.LowRankPlusDiagonal(np.ones((n * n, 2)), np.ones(n * n))
    assert product.logdet() == pytest.approx(2 * n * (n - 1) * np.log(0.75))
    assert low_rank.logdet() == pytest.approx(np.log(1 + 2 * n * n))
    assert_allclose(low_rank.solve(np.ones(n * n)), 1 / (1 + 2 * n * n), atol=1e-13)
    assert max(product.nbytes, low_rank.nbytes) < 40 * n * n


@pytest.mark.parametrize("tiny", [1e-2, 1e-6, 1e-9, 1e-100])
def test_low_rank_does_not_cancel_where_a_stddev_is_tiny(tiny):
    r = obserr.LowRankPlusDiagonal([[1, 0], [0, 1], [0, 1]], [tiny, 1, 1])
    assert_allclose(r.solve([1, 3, 0]), [1 / (1 + tiny**2), 2, -1], rtol=1e-14)
    assert r.logdet() == pytest.approx(np.log(3 * (1 + tiny**2)), rel=1e-14)


def flow(places, wind, **options):
    return obserr.FlowDependent(np.ones(len(places)), places, wind, **options)


def test_a_steady_wind_gives_its_two_lengths():
    c = flow([[0, 0], [3, 4], [-4, 3]], [[6, 8]] * 3, along=10, across=2, function="gaussian")
    assert_allclose(c.to_dense()[0], [1, np.exp(-((5 / 10) ** 2) / 2), np.exp(-((5 / 2) ** 2) / 2)])


def test_calm_air_is_isotropic():
    places = np.random.default_rng(3).random((30, 2))
    calm = flow(places, np.zeros((30, 2)), along=1, across=0.1)
    same = obserr.WithinGroup(np.ones(30), np.zeros(30), places, lengthscale=0.1, function="soar")
    assert_allclose(calm.to_dense(), same.to_dense(), atol=1e-14)


@pytest.mark.parametrize("function", ["soar", "markov", "gaussian", "matern52"])
def test_any_wind_leaves_no_negative_eigenvalue_even_around_a_pole(function):
    rng = np.random.default_rng(4)
    places, wind = rng.uniform([85, -180], [90, 180], (200, 2)), rng.normal(0, 20, (200, 2))
    r = flow(places, wind, along=800e3, across=40e3, function=function, distance="haversine")
    assert np.linalg.eigvalsh(r.to_dense())[0] > -1e-12


def test_a_taper_makes_the_flow_dependent_model_sparse():
    rng = np.random.default_rng(5)
    places, wind = rng.random((900, 2)), rng.standard_normal((900, 2))
    options = {"along": 0.05, "across": 0.02, "taper": 0.08, "uncorrelated_fraction": 0.1}
    r, x = flow(places, wind, **options), rng.standard_normal(900)
    expected = np.linalg.solve(flow_correlation(places, wind, **options), x)
    assert relative_error(r.solve(x), expected) < 1e-12
    assert r.to_sparse().nnz < 25 * 900
    assert r.nbytes < 8 * 900**2 / 4


ONE = obserr.Diagonal([1.0])
INDEFINITE = [[1, 2], [2, 1]]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: obserr.AR1([1, 1], -1), "phi is -1; it must be above -1 and below 1"),
        (lambda: obserr.AR1([1, 1], np.nan), "phi is nan"),
        (lambda: obserr.AR1([[1, 1]], 0.5), r"stddev has the shape \(1, 2\); it must be \(n,\)"),
        (lambda: obserr.Dense([[1, 0.5], [0.4, 1]]), "not symmetric"),
        (lambda: obserr.Dense([[1, 0], [0, -1]]), r"matrix\[1, 1\] is -1"),
        (lambda: obserr.Dense([[1, 0, 0]]), "square"),
        (lambda: obserr.Dense(INDEFINITE).logdet(), r"not positive definite.*recondition\(\)"),
        (lambda: obserr.Dense(np.diag([1, np.nan])).update([1, 1]), "made without that entry"),
        (lambda: obserr.BlockDiagonal([ONE, np.eye(2)]), r"parts\[1\] has the type ndarray"),
        (lambda: obserr.BlockDiagonal([ONE, obserr.Dense(INDEFINITE)]).logdet(), r"^parts\[1\]: "),
        (lambda: obserr.Kronecker(ONE, obserr.Dense(INDEFINITE)).solve([[1, 1]]), "^Rt: "),
        (lambda: obserr.Kronecker(ONE, ONE, stddev=[1]), r"it must be \(1, 1\)"),
        (lambda: obserr.LowRankPlusDiagonal([[1]], [1, 1]), r"U has the shape \(1, 1\)"),
        (lambda: obserr.LowRankPlusDiagonal([[np.nan]], [1]), "row 0 of U has a missing value"),
        (lambda: flow([[0, 0]], [[np.nan, 0]], along=1, across=1), "missing wind"),
        (lambda: flow([[0, 0]], [[1, 0]], along=0, across=1), "along is 0"),
        (lambda: flow([[0, 0]], [[1, 0]], along=1, across=1, function="gc99"), "taper"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(obserr.Error, match=message):
        make()


def test_a_subset_keeps_the_blocks_of_its_whole():
    whole = obserr.BlockDiagonal([obserr.Dense([[1, 0.5], [0.5, 1]]), ONE])
    huber = obserr.likelihoods.Huber(whole.subset([2, 0]), 1.0, per="block")
    assert huber.cost([3, 5]) == pytest.approx(2.5 + 4.5)
