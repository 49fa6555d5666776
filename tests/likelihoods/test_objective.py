import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import approx_fprime, minimize
from scipy.sparse.linalg import aslinearoperator

import obserr
from obserr.likelihoods import Gaussian, Huber, StateDependent
from support.models import UNUSED, ar1, example


@pytest.mark.parametrize("form", [np.array, sparse.coo_array, sparse.csr_matrix, aslinearoperator])
def test_minimize_finds_the_gaussian_analysis(form):
    rng = np.random.default_rng(0)
    case = example("cross", rng)
    H, y, xb, B = rng.random((12, 3)), rng.random(12), rng.random(3), ar1(3, 0.5)
    y[0], H[UNUSED] = np.nan, 0 if form is aslinearoperator else np.nan
    used = np.flatnonzero(case.R.used)[1:]
    h = H[used]
    expected = xb + B @ h.T @ np.linalg.solve(h @ B @ h.T + case.part(used), y[used] - h @ xb)
    J = Gaussian(case.R).objective(y.reshape(4, 3), form(H), xb, B)
    assert_allclose(minimize(J, xb, jac=True, tol=1e-10).x, expected, atol=1e-7)


def test_minimize_takes_a_likelihood_itself():
    J = Huber(obserr.CrossVariable(np.ones((2, 2)), ar1(2, 0.5)))
    assert_allclose(minimize(J, [5, -3, 1, 9], jac=True).x, 0, atol=1e-4)
    assert_allclose(minimize(J.cost, [5, -3, 1, 9], jac=J.gradient).x, 0, atol=1e-4)


def test_an_outlier_pulls_huber_by_its_threshold_only():
    y = np.array([0.0] * 9 + [1000])
    J = Huber(obserr.Diagonal(np.ones(10)), 1.5).objective(y, np.ones((10, 1)))
    assert_allclose(minimize(J, [50], jac=True, tol=1e-10).x, 1.5 / 9, rtol=1e-6)


def test_the_gradient_through_a_nonlinear_operator_and_a_sigma_that_follows_it():
    rng = np.random.default_rng(1)
    R, M = example("kronecker", rng).R, rng.standard_normal((12, 3))
    likelihood = StateDependent(R, lambda h: 0.2 + 0.3 * h, of="hofx", derivative=lambda _: 0.3)
    J = likelihood.objective(
        rng.random(12),
        lambda x: np.exp(M @ x),
        B=obserr.AR1(np.ones(3), 0.4),
        jacobian=lambda x: np.exp(M @ x)[:, None] * M,
    )
    x = rng.random(3)
    assert_allclose(J(x)[1], approx_fprime(x, lambda at: J(at)[0]), rtol=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": [1]}, r"y has the shape \(1,\); it must be \(2,\)"),
        ({"y": [1, np.inf]}, r"y\[1\] is inf; it must be finite"),
        ({"H": np.ones((3, 2))}, r"H has the shape \(3, 2\); it must be \(2, n\)"),
        ({"H": sparse.eye(2), "B": np.eye(3)}, r"H has the shape \(2, 2\); it must be \(2, 3\)"),
        ({"H": np.ones((2, 3))}, "x has 2 values; it must have 3"),
        ({"xb": [1, np.nan]}, r"xb\[1\] is nan; it must be finite"),
        ({"H": [[1, 0], [0, np.nan]]}, r"H\(x\)\[1\] is nan; it must be finite where y is used"),
        ({"H": np.sin}, "jacobian is None; since H is a function"),
        ({"jacobian": np.diag}, "jacobian is given, but H is a matrix"),
        ({"H": np.sum, "jacobian": np.diag}, r"H\(x\) has the shape \(\)"),
        ({"H": np.sin, "jacobian": np.cos}, r"jacobian\(x\) has the shape \(2,\)"),
        ({"H": np.sin, "jacobian": np.diag, "xb": [0]}, "x has 2 values; it must have 1"),
        ({"H": np.sin, "jacobian": lambda x: np.diag(x * np.nan)}, "derivatives of H must be"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(obserr.Error, match=message):
        Gaussian(np.eye(2)).objective(**{"y": [1, 2], "H": np.eye(2)} | change)([0.5, 0.5])
