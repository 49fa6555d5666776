import pickle

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import huber

import obserr
from obserr.likelihoods import Gaussian, GaussianMixture, Huber, StateDependent
from support.models import KINDS, UNUSED, ar1, example

GAP = 4
USED = np.setdiff1d(np.arange(12), [*UNUSED, GAP])


def spread(value):
    return 0.5 + 0.1 * value**2


def slope(value):
    return 0.2 * value


LIKELIHOODS = {
    "gaussian": Gaussian,
    "huber": Huber,
    "block huber": lambda R: Huber(R, 3, per="block"),
    "of y": lambda R: StateDependent(R, spread, of="y"),
    "of hofx": lambda R: StateDependent(R, spread, of="hofx", derivative=slope),
    "mixture": lambda R: GaussianMixture([0.8, 0.2], [1, 4], [0.1, -1], R=R),
}


@pytest.fixture(params=KINDS)
def problem(request):
    """A model with unused entries, a departure with a gap of its own, and observations."""
    rng = np.random.default_rng(5)
    d = 3 * rng.standard_normal(12)
    d[GAP] = np.nan
    return example(request.param, rng), d, rng.standard_normal(12)


@pytest.mark.parametrize("name", LIKELIHOODS)
def test_gradients_match_finite_differences(problem, name):
    case, d, y = problem
    J = LIKELIHOODS[name](case.R)
    numeric = [(J.cost(d + step, y) - J.cost(d - step, y)) / 2e-6 for step in 1e-6 * np.eye(12)]
    assert_allclose(J.gradient(d, y), numeric, rtol=1e-6, atol=1e-6)
    assert_array_equal(np.flatnonzero(J.gradient(d, y)), USED)
    assert_array_equal(np.flatnonzero(J.weights(d, y)), USED)


def test_gaussian(problem):
    case, d, _ = problem
    J = Gaussian(case.R)
    assert_allclose(J.cost(d), d[USED] @ np.linalg.solve(case.part(USED), d[USED]) / 2)
    assert_array_equal(J.weights(d)[USED], 1)
    assert_allclose(Huber(case.R, np.inf).cost(d), J.cost(d))


def test_huber_on_each_entry_of_the_whitened_departure(problem):
    case, d, _ = problem
    z = case.R.whiten(d.reshape(case.R.shape)).ravel()[USED]
    J = Huber(case.R, 1.5)
    assert_allclose(J.cost(d), huber(1.5, z).sum())
    assert_allclose(J.weights(d)[USED], np.minimum(1, 1.5 / abs(z)))


def test_huber_on_the_norm_of_each_block(problem):
    case, d, _ = problem
    blocks = [USED[case.blocks[USED] == label] for label in np.unique(case.blocks[USED])]
    norms = [np.sqrt(d[b] @ np.linalg.solve(case.part(b), d[b])) for b in blocks]
    labels = case.blocks.reshape(case.R.shape)
    for J in Huber(case.R, 2, per="block"), Huber(case.R, 2, per="block", groups=labels):
        assert_allclose(J.cost(d), huber(2, norms).sum())
        for block, norm in zip(blocks, norms, strict=True):
            assert_allclose(J.weights(d)[block], min(1, 2 / norm))


def test_only_huber_on_entries_depends_on_the_root():
    R, d = ar1(4, 0.8), np.array([9.0, 0, 0, 1])
    assert Huber(R).cost(d) != pytest.approx(Huber(R).cost(d[::-1]), rel=0.01)
    assert_allclose(Huber(R, per="block").cost(d), Huber(R, per="block").cost(d[::-1]))


def test_groups_join_the_variables_of_a_location_or_divide_a_matrix_at_its_zeros():
    d = np.array([[3.0, 4], [0, 1], [0, 12]])
    J = Huber(obserr.Diagonal(np.ones((3, 2))), 2, per="block", groups=["a", "b", "a"])
    assert_allclose(J.weights(d), [[2 / 13] * 2, [1, 1], [2 / 13] * 2])
    J = Huber(np.kron(np.eye(2), ar1(2, 0.5)), 2, per="block", groups=[0, 0, 1, 1])
    assert_allclose(J.weights([0, 0, 0, 4]), [1, 1, *[np.sqrt(0.75) / 2] * 2])


@pytest.mark.parametrize("of", ["y", "hofx"])
def test_state_dependent(problem, of):
    case, d, y = problem
    scale = spread(y if of == "y" else y - d)[USED] / np.sqrt(np.diag(case.part(USED)))
    R = case.part(USED) * np.outer(scale, scale)
    twice = d[USED] @ np.linalg.solve(R, d[USED]) + (of == "hofx") * np.linalg.slogdet(R)[1]
    J = StateDependent(case.R, spread, of=of, derivative=slope)
    assert_allclose(J.cost(d, y), twice / 2)
    assert_allclose(J.weights(d, y)[USED], scale**-2)


@pytest.mark.parametrize("name", LIKELIHOODS)
def test_labels_masks_updates_and_pickles(name):
    make, sigma = LIKELIHOODS[name], np.array([[1.0, 2], [3, 1], [2, 2]])
    R = obserr.CrossVariable(np.where(sigma == 2, np.nan, sigma), ar1(2, 0.5))
    J = make(R)
    R.update(sigma)
    d = y = np.array([[1.0, 9], [np.nan, 2], [-4, 3]])
    cost, gradient = make(obserr.CrossVariable(sigma, ar1(2, 0.5)))(d, y)
    assert_allclose(J.cost(d, y), cost)
    assert_allclose(pickle.loads(pickle.dumps(J)).cost(d, y), cost)
    assert_allclose(J.cost(np.ma.masked_equal(np.nan_to_num(d), 0).astype("f4"), y), cost)
    labelled = J.gradient(xr.DataArray(d, dims=("location", "channel")), y)
    assert labelled.dims == ("location", "channel")
    assert_allclose(labelled, gradient)
    assert J.cost(np.full((3, 2), np.nan), y) == 0


EYE, D = np.eye(2), [1.0, 2.0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Gaussian(EYE).cost([1, 2, 3]), r"d has the shape \(3,\); it must be \(2,\)"),
        (lambda: Gaussian(EYE).cost([1, np.inf]), r"d\[1\] is inf; it must be finite"),
        (lambda: Gaussian(None), "R has the type"),
        (lambda: Gaussian([[1, 2], [2, 1]]).cost(D), "R: the matrix is not positive definite"),
        (lambda: Huber(EYE, 0), "delta is 0; it must be positive"),
        (lambda: Huber(EYE, np.nan), "delta is nan; it must be positive"),
        (lambda: Huber(EYE, per="row"), "per is 'row'; it must be one of"),
        (lambda: Huber(EYE, groups=[0, 1]), "with groups it must be 'block'"),
        (lambda: Huber(EYE, per="block", groups=[0]), r"groups has the shape \(1,\)"),
        (lambda: Huber(ar1(2, 0.5), per="block", groups=D), "entries 0 and 1, whose covariance"),
        (lambda: StateDependent(EYE, D, of="y"), "stddev has the type list; it must be a function"),
        (lambda: StateDependent(EYE, abs, of="x"), "of is 'x'; it must be one of 'y', 'hofx'"),
        (lambda: StateDependent(EYE, abs, of="hofx"), "derivative is None"),
        (lambda: StateDependent(EYE, abs, of="y").cost(D), "y is None"),
        (lambda: StateDependent(EYE, abs, of="y").cost(D, [1, 0]), r"stddev\[1\] is 0; it must be"),
        (lambda: StateDependent(EYE, np.diag, of="y").cost(D, D), "stddev returned the shape"),
        (
            lambda: StateDependent(EYE, np.exp, of="hofx", derivative=lambda _: np.nan).cost(D, D),
            r"derivative\[0\] is nan; it must be finite",
        ),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(obserr.Error, match=message):
        call()
