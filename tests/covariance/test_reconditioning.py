import numpy as np
import pytest

import obserr
from obserr import Reconditioning
from obserr._reconditioning import recondition_with_report
from oracle import random_correlation
from oracle.reference import (
    FUNCTIONS,
    cross_variable_matrix,
    reconditioned,
    within_group_correlation,
)

INDEFINITE = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])
METHODS = ["ridge", "minimum_eigenvalue"]


@pytest.mark.parametrize(
    ("how", "column", "expected"),
    [
        (Reconditioning("ridge", fraction=0.9), 0, [1.11913, 0.2, 0.6]),
        (Reconditioning("ridge", shift=2), 0, [3, 0.2, 0.6]),
        (Reconditioning("minimum_eigenvalue", threshold=2), 1, [0.15298, 4.00212, 0.903267]),
        (Reconditioning("minimum_eigenvalue", fraction=0.9), 0, [1.10476, 0.19528, 0.59272]),
    ],
)
def test_the_values_of_ufos_own_tests(how, column, expected):
    c, stddev = np.array([[1, 0.1, 0.2], [0.1, 1, 0.15], [0.2, 0.15, 1]]), np.array([1, 2, 3])
    model = obserr.CrossVariable([stddev], c, how).to_dense()
    bare = obserr.recondition(c * np.outer(stddev, stddev), how)
    np.testing.assert_allclose([model[column], bare[column]], [expected] * 2, rtol=0, atol=1e-5)


@pytest.mark.parametrize(
    ("method", "stddev"), [("ridge", 2.26471), ("minimum_eigenvalue", 2.25439)]
)
def test_the_example_of_tabeart_and_others(method, stddev):
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    how = Reconditioning(method, condition_number=1000)
    options = {"lengthscale": 0.2, "function": "soar"}
    r = obserr.WithinGroup(np.full(200, 5**0.5), [0] * 200, points, reconditioning=how, **options)
    c = within_group_correlation(np.zeros(200), points, **options)
    matrix, bare = recondition_with_report(5 * c, how)
    for variances, report in ((r.diagonal(), r.reconditioning_report), (np.diag(matrix), bare)):
        np.testing.assert_allclose(np.sqrt(variances), stddev, atol=5e-6)
        assert report.condition_before == pytest.approx(81121.7, abs=0.05)
        assert report.condition_after == pytest.approx(1000)
        assert report.max_variance_growth == pytest.approx(stddev**2 / 5, rel=1e-5)
        assert report.mean_variance_growth == pytest.approx(stddev**2 / 5, rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_condition_number_is_met_exactly_from_an_indefinite_matrix(method):
    how = Reconditioning(method, condition_number=50)
    values = np.linalg.eigvalsh(obserr.recondition(INDEFINITE, how))
    assert values[-1] / values[0] == pytest.approx(50, rel=1e-12)
    assert (
        obserr.CrossVariable([[1] * 3], INDEFINITE, how).reconditioning_report.condition_before
        == np.inf
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_matrix_that_is_good_enough_is_unchanged(method):
    c = random_correlation(np.random.default_rng(1), 6, 10)
    np.testing.assert_array_equal(
        obserr.recondition(c, Reconditioning(method, condition_number=99)), c
    )
    with pytest.warns(obserr.ObserrWarning, match="left unchanged"):
        np.testing.assert_array_equal(
            obserr.recondition(c, Reconditioning(method, fraction=0.01)), c
        )


@pytest.mark.parametrize("method", METHODS)
def test_a_fraction_of_an_indefinite_matrix_starts_from_the_floor_and_warns(method):
    with pytest.warns(obserr.ObserrWarning, match="nearly singular.*condition number"):
        mended = obserr.recondition(4 * INDEFINITE, Reconditioning(method, fraction=0.5))
    assert np.linalg.eigvalsh(mended)[0] == pytest.approx(8e-8, rel=1e-6)


def test_an_indefinite_matrix_is_shifted_to_zero_first():
    for how in (Reconditioning("ridge", shift=0.5), Reconditioning(METHODS[1], threshold=0.5)):
        values = np.linalg.eigvalsh(obserr.recondition(INDEFINITE, how))
        np.testing.assert_allclose(
            values, np.array([0.5, 2.7, 2.7]) + [0, 1, 1] * np.array(how.shift or 0)
        )


@pytest.mark.parametrize("spread", [0, 0.01, 1])
@pytest.mark.parametrize("shape", ["random", "toeplitz", "identity"])
def test_ridge_at_many_channels_finds_each_locations_extremes(shape, spread):
    rng = np.random.default_rng(2)
    n = 90
    c = {
        "random": random_correlation(rng, n, 1e4),
        "toeplitz": 0.7 ** np.abs(np.subtract.outer(range(n), range(n))),
        "identity": np.eye(n),
    }[shape]
    stddev = np.exp(rng.normal(0, spread, (14, n))) * np.where(np.arange(n) % 2, 1, 3)
    stddev[rng.random(stddev.shape) < np.linspace(0, 0.8, 14)[:, None]] = np.nan
    how = Reconditioning("ridge", fraction=0.3)
    r = obserr.CrossVariable(stddev, c, how)
    used = r.used.ravel()
    expected = cross_variable_matrix(stddev, c, how)[np.ix_(used, used)]
    np.testing.assert_allclose(r.to_dense(), expected, rtol=1e-9, atol=1e-13)


def test_a_mean_that_stays_indefinite_suggests_a_condition_number():
    stddev = [[1, 1, 1]] + [[1, 1, np.nan]] * 30
    r = obserr.CrossVariable(stddev, INDEFINITE, Reconditioning("ridge", shift=0.01))
    with pytest.raises(obserr.NotPositiveDefinite, match=r"location 0. The mean.*condition number"):
        r.factorize()


def test_ranks_that_sum_get_their_part_of_the_whole():
    rng = np.random.default_rng(3)
    c, stddev = random_correlation(rng, 5), rng.uniform(1, 3, (8, 5))
    how, others = Reconditioning("ridge", fraction=0.5), []
    obserr.CrossVariable(stddev[3:], c, how, sum_over_ranks=lambda a: others.append(a) or a)
    mine = obserr.CrossVariable(stddev[:3], c, how, sum_over_ranks=lambda a: a + others[0])
    np.testing.assert_allclose(mine.to_dense(), cross_variable_matrix(stddev, c, how)[:15, :15])


@pytest.mark.parametrize("function", list(FUNCTIONS))
@pytest.mark.parametrize("layout", ["even", "uneven", "repeats", "plane"])
def test_the_extremes_of_large_records_match_a_dense_solver(function, layout):
    rng = np.random.default_rng(4)
    points = {
        "even": np.arange(700.0),
        "uneven": rng.uniform(0, 700, 700),
        "repeats": rng.integers(0, 700, 700).astype(float),
        "plane": rng.uniform(0, 45, (700, 2)),
    }[layout]
    options = {"lengthscale": 5.0, "function": function, "basic_reconditioning": False}
    how = Reconditioning("ridge", condition_number=3)
    r = obserr.WithinGroup(np.ones(700), [0] * 700, points, reconditioning=how, **options)
    expected = reconditioned(within_group_correlation(np.zeros(700), points, **options), how)
    np.testing.assert_allclose(r.diagonal(), np.diag(expected), rtol=1e-10)


def test_ridge_keeps_a_large_record_banded():
    n, how = 50_000, Reconditioning("ridge", condition_number=2)
    r = obserr.WithinGroup(np.ones(n), [0] * n, np.arange(n), lengthscale=2, reconditioning=how)
    swing = 2 * 5 / 24 * np.cos(np.pi / (n + 1))  # of a tridiagonal Toeplitz matrix's spectrum
    assert r.reconditioning_report.condition_before == pytest.approx(
        (1 + swing) / (1 - swing), rel=1e-10
    )
    r.factorize()
    assert r.nbytes < 100 * n


def test_nearest_correlation_gives_highams_example():
    a = 2 * np.eye(4) - np.eye(4, k=1) - np.eye(4, k=-1)
    nearest = obserr.nearest_correlation(a)
    expected = [[1, -0.8084, 0.1916, 0.1068], [-0.8084, 1, -0.6562, 0.1916]]
    np.testing.assert_allclose(nearest[:2], expected, atol=5e-5)


def test_nearest_correlation_meets_the_conditions_for_an_optimum():
    a = np.random.default_rng(5).uniform(-1, 1, (40, 40))
    a = (a + a.T) / 2
    x = obserr.nearest_correlation(a)
    np.testing.assert_array_equal(np.diag(x), 1)
    assert np.linalg.eigvalsh(x)[0] > -1e-13
    # X - A is a diagonal plus a positive semi-definite matrix that annihilates X.
    slack = x - a - np.diag(np.diag((x - a) @ x))
    np.testing.assert_allclose(slack @ x, 0, atol=1e-9)
    assert np.linalg.eigvalsh(slack)[0] > -1e-9


def test_a_correlation_matrix_is_its_own_nearest():
    c = random_correlation(np.random.default_rng(6), 9)
    np.testing.assert_allclose(obserr.nearest_correlation(c), c, atol=1e-14)


@pytest.mark.parametrize(
    ("method", "target", "message"),
    [
        ("tikhonov", {"shift": 1}, "method is 'tikhonov'"),
        ("ridge", {}, "no target; it must have exactly one"),
        ("ridge", {"shift": 1, "fraction": 0.5}, "fraction and shift"),
        ("ridge", {"threshold": 1}, "ridge takes shift"),
        ("minimum_eigenvalue", {"shift": 1}, "takes threshold"),
        ("ridge", {"condition_number": 1}, "is 1; it must be finite and above 1"),
        ("ridge", {"fraction": np.nan}, "fraction is nan"),
        ("ridge", {"shift": -1}, "shift is -1"),
    ],
)
def test_bad_options_are_named(method, target, message):
    with pytest.raises(obserr.Error, match=message):
        Reconditioning(method, **target)
