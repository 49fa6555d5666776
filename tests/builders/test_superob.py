import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import obserr
from obserr.builders import superob
from support.models import KINDS, example


@pytest.mark.parametrize("rho", [0, 0.3, 0.999])
def test_uniform_correlation(rho):
    counts, sigma = np.array([1, 4, 50]), 2
    R = obserr.LowRankPlusDiagonal(
        np.full((55, 1), sigma * np.sqrt(rho)), np.full(55, sigma * np.sqrt(1 - rho))
    )
    found = superob(np.zeros(55), R, np.repeat([0, 1, 2], counts))
    assert_array_equal(found.counts, counts)
    assert_allclose(found.covariance.to_dense(), sigma**2 * (rho + np.diag((1 - rho) / counts)))


@pytest.mark.parametrize("count", [1, 3, 12])
@pytest.mark.parametrize("kind", KINDS)
def test_a_r_at_for_any_model(kind, count):
    rng = np.random.default_rng(count)
    case = example(kind, rng)
    y, groups = rng.random(12), rng.permutation(12) % count
    y[0] = np.nan
    used = case.R.used.ravel() & ~np.isnan(y)
    members = (np.unique(groups[used])[:, None] == groups) & used
    A = members / members.sum(axis=1, keepdims=True)
    found = superob(y.reshape(case.R.shape), case.R, groups.reshape(case.R.shape))
    assert_array_equal(found.groups, np.unique(groups[used]))
    assert_allclose(found.A.toarray(), A)
    assert_allclose(found.values, A @ np.nan_to_num(y))
    expected = A @ case.matrix @ A.T
    assert_allclose(found.matrix.toarray(), expected, atol=1e-14)
    assert_allclose(found.covariance.solve(found.values), np.linalg.solve(expected, found.values))


def test_each_variable_is_averaged_apart():
    sigma = np.array([[1, 1], [2, np.nan], [1, 1]])
    R = obserr.CrossVariable(sigma, [[1, 0.5], [0.5, 1]])
    found = superob([[1, 10], [2, 20], [5, 30]], R, ["b", "a", "b"])
    assert found.groups.tolist() == ["a", "b"]
    assert_allclose(found.values, [[2, np.nan], [3, 20]])
    assert_array_equal(found.counts, [[1, 0], [2, 2]])
    covariance = pickle.loads(pickle.dumps(found)).covariance
    assert_array_equal(covariance.used, found.counts > 0)
    assert_allclose(covariance.to_dense(), [[4, 0, 0], [0, 0.5, 0.25], [0, 0.25, 0.5]])
    assert_allclose(pickle.loads(pickle.dumps(covariance)).diagonal(), covariance.diagonal())


def test_grid_cells_alone_and_within_groups():
    places = [[0.5, -1], [0.9, -9], [1.5, 1], [0.1, 3], [np.nan, 0], [0, -10]]
    y, R = [1, 2, 3, 4, np.nan, 6], obserr.Diagonal(np.ones(6))
    found = superob(y, R, coordinates=places, cell_size=[1, 10])
    assert_allclose(found.centres, [[0.5, -5], [0.5, 5], [1.5, 5]])
    assert_allclose(found.values, [3, 4, 3])
    assert isinstance(found.covariance, obserr.Diagonal)
    assert_allclose(found.covariance.diagonal(), [1 / 3, 1, 1])
    found = superob(y, R, [7, 7, 7, 7, 7, 5], coordinates=places, cell_size=[1, 10])
    assert_array_equal(found.groups, [5, 7, 7, 7])
    assert_allclose(found.values, [6, 1.5, 4, 3])


def test_a_point_on_an_edge_starts_its_cell():
    found = superob([1, 2, 4], np.eye(3), coordinates=[0.2, 0.3, 0.35], cell_size=0.1)
    assert_allclose(found.centres, [0.25, 0.35])
    assert_allclose(found.values, [1, 3])


def test_a_large_model_stays_block_sparse():
    R = obserr.CrossVariable(np.ones((20_000, 2)), [[1, 0.5], [0.5, 1]])
    found = superob(np.ones(R.shape), R, np.arange(20_000) // 10)
    assert found.covariance.nbytes < 2e6
    assert_allclose(found.covariance.solve(found.values), 10 / 1.5)


@pytest.mark.parametrize("n", [0, 2])
def test_nothing_to_average(n):
    found = superob(np.full(n, np.nan), obserr.Diagonal(np.ones(n)), np.zeros(n))
    assert found.values.shape == found.covariance.shape == (0,)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": [1]}, r"y has the shape \(1,\); it must be \(2,\)"),
        ({"groups": None}, "needs groups, or coordinates and cell_size"),
        ({"coordinates": [1, 2]}, "needs groups, or coordinates and cell_size"),
        ({"groups": [1, 2, 3]}, r"groups has the shape \(3,\); it must be \(2,\)"),
        ({"groups": [[1], [2, 3]]}, "groups is not an array"),
        ({"groups": [1, np.nan]}, r"groups\[1\] is missing"),
        ({"coordinates": [1], "cell_size": 1}, r"coordinates has the shape \(1,\)"),
        ({"coordinates": [1, 2], "cell_size": 0}, "cell_size is 0.0; it must be positive"),
        ({"coordinates": [1, 2], "cell_size": [1, 1]}, "one for each coordinate"),
        ({"coordinates": [1, np.nan], "cell_size": 1}, r"coordinates\[1\] is nan; it must be"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(obserr.Error, match=message):
        superob(**{"y": [1, 2], "R": np.eye(2), "groups": [0, 0]} | change)
