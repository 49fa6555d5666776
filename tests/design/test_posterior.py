from fractions import Fraction

import numpy as np
import pytest
from numpy.linalg import inv
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import aslinearoperator

import obserr
from obserr import design
from oracle import random_correlation
from support.models import KINDS, UNUSED, ar1, example


@pytest.mark.parametrize("n", [1, 5, 11, 20])
@pytest.mark.parametrize("kind", KINDS)
def test_against_dense_inverses(kind, n):
    rng = np.random.default_rng(n)
    case = example(kind, rng)
    used = np.flatnonzero(case.R.used)
    H, B = rng.standard_normal((12, n)), 2 * random_correlation(rng, n, 50)
    H[UNUSED] = np.nan
    hessian = inv(B) + H[used].T @ inv(case.part(used)) @ H[used]
    problem = H.reshape(*case.R.shape, n), case.R, B
    assert_allclose(design.posterior_covariance(*problem), inv(hessian), atol=1e-12)
    assert_allclose(design.degrees_of_freedom(*problem), n - np.trace(inv(hessian) @ inv(B)))
    assert_allclose(design.condition_number(*problem), np.linalg.cond(hessian))
    spectrum = eigh(hessian, inv(B), eigvals_only=True)
    whitened = design.condition_number(*problem, prewhitened=True)
    assert_allclose(whitened, spectrum[-1] / spectrum[0])


@pytest.mark.parametrize("form", [np.ndarray.tolist, sparse.csr_array, aslinearoperator])
def test_any_form_of_the_operator_and_a_model_for_b(form):
    H = np.random.default_rng(0).standard_normal((4, 6))
    A = design.posterior_covariance(form(H), np.eye(4), obserr.AR1(np.full(6, 2), 0.8))
    assert_allclose(A, inv(inv(4 * ar1(6, 0.8)) + H.T @ H), atol=1e-13)


def test_no_observations_leave_the_background():
    B = ar1(3, 0.5)
    for R in obserr.Diagonal([np.nan] * 4), obserr.Diagonal([]):
        problem = np.ones((*R.shape, 3)), R, B
        assert_allclose(design.posterior_covariance(*problem), B)
        assert design.degrees_of_freedom(*problem) == 0
        assert_allclose(design.condition_number(*problem, prewhitened=True), 1)


@pytest.mark.parametrize("repeats", [1, 5])
def test_precise_observations_cost_the_unobserved_directions_no_digits(repeats):
    h, sigma = np.array([0.3, -0.7, 1.1]), 1e-6
    problem = np.tile(h, (repeats, 1)), obserr.Diagonal(np.full(repeats, sigma)), np.eye(3)
    total = h @ h + sigma**2 / repeats
    expected = np.eye(3) - np.outer(h, h) / total
    assert_allclose(design.posterior_covariance(*problem), expected, atol=1e-9)
    assert_allclose(design.degrees_of_freedom(*problem), h @ h / total, rtol=1e-9)
    condition = float(1 + repeats * Fraction(h @ h) / Fraction(sigma) ** 2)
    assert_allclose(design.condition_number(*problem), condition, rtol=1e-8)
    assert_allclose(design.condition_number(*problem, prewhitened=True), condition, rtol=1e-8)


INDEFINITE = [[1, 2], [2, 1]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"H": np.ones((3, 2))}, r"H has the shape \(3, 2\); it must be \(2, 2\)"),
        ({"H": np.ones(4)}, r"H has the shape \(4,\)"),
        ({"H": 1.0}, r"H has the shape \(\)"),
        ({"H": [[1, np.nan], [0, 1]]}, r"H\[0, 1\] is nan; it must be finite"),
        ({"H": "text"}, "H has the type"),
        ({"R": [1, 1]}, r"R has the shape \(2,\); it must be a square matrix"),
        ({"R": [[1, 0.5], [0, 1]]}, "R: matrix is not symmetric"),
        ({"R": INDEFINITE}, "R: the matrix is not positive definite"),
        ({"B": INDEFINITE}, "B: the matrix is not positive definite"),
        ({"B": obserr.Diagonal([1, np.nan])}, "B does not use its entry 1"),
        ({"B": None}, "B has the type"),
        ({"H": np.ones((2, 0)), "B": np.ones((0, 0))}, "the state has no entries"),
    ],
)
@pytest.mark.parametrize(
    "function", [design.posterior_covariance, design.degrees_of_freedom, design.condition_number]
)
def test_bad_arguments(function, change, message):
    with pytest.raises(obserr.Error, match=message):
        function(**{"H": np.eye(2), "R": np.eye(2), "B": np.eye(2)} | change)
