"""The nearest Kronecker product, and the builders of low-rank models."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.fft import idct

import obserr
from obserr.builders import low_rank_from_dct, low_rank_from_sample, nearest_kronecker
from oracle import random_correlation
from support.models import ar1


@pytest.mark.parametrize("unit", [1, 1e-200])
def test_a_separable_matrix_is_recovered(unit):
    Rs, Rt = unit * random_correlation(np.random.default_rng(0), 4), ar1(3, -0.6)
    fit = nearest_kronecker(np.kron(Rs, Rt), (4, 3))
    assert fit.relative_error < 1e-14
    assert_allclose(fit.Rs, Rs)
    assert_allclose(fit.Rt, Rt)
    assert fit.covariance.shape == (4, 3)


@pytest.mark.parametrize(("m", "n"), [(3, 5), (6, 2), (1, 4), (4, 1)])
def test_the_nearest_product_is_the_leading_singular_pair(m, n):
    matrix = random_correlation(np.random.default_rng(m), m * n, 1e4)
    u, s, vt = np.linalg.svd(matrix.reshape(m, n, m, n).swapaxes(1, 2).reshape(m * m, n * n))
    fit = nearest_kronecker(matrix, (m, n))
    nearest = s[0] * np.kron(u[:, 0].reshape(m, m), vt[0].reshape(n, n))
    assert_allclose(fit.covariance.to_dense(), nearest, atol=1e-11)
    assert_allclose(fit.relative_error, np.linalg.norm(s[1:]) / np.linalg.norm(s), atol=1e-14)
    assert_allclose(fit.covariance.logdet(), np.linalg.slogdet(nearest)[1])


def test_dct_modes_are_those_of_scipy():
    variances, sigma = np.array([4, 0, 2, 1]), np.where(np.arange(9) == 3, np.nan, 0.5)
    R = low_rank_from_dct(variances, sigma)
    U = idct(np.eye(9, 4), norm="ortho", axis=0) * np.sqrt(variances)
    assert_allclose(R.modes, U, atol=1e-15)
    assert_allclose(R.diagonal(), np.diag(U @ U.T) + sigma**2)


@pytest.mark.parametrize("members", [6, 12, 50])
def test_the_leading_modes_of_a_sample(members):
    sample = 280 + np.random.default_rng(members).standard_normal((members, 4, 3))
    sample[:, 1, 1] = np.nan
    covariance = np.cov(np.delete(sample.reshape(members, 12), 4, axis=1).T)
    values, vectors = np.linalg.eigh(covariance)
    leading = vectors[:, -3:] * values[-3:] @ vectors[:, -3:].T
    R = low_rank_from_sample(sample, 3)
    assert R.shape == (4, 3)
    assert_allclose(R.to_dense(), leading + np.diag(np.diag(covariance - leading)), atol=1e-12)
    assert_allclose(np.nansum(R.modes**2, axis=(0, 1)), values[:-4:-1])
    sigma = np.where(np.isnan(sample[0]), np.nan, 0.1)
    R = low_rank_from_sample(np.nan_to_num(sample, nan=np.inf), 3, stddev=sigma)
    assert_allclose(R.to_dense(), leading + 0.01 * np.eye(11), atol=1e-12)


def test_an_entry_that_some_members_lack_is_dropped_with_a_warning():
    with pytest.warns(obserr.ObserrWarning, match="1 entries of the sample are missing"):
        R = low_rank_from_sample([[1, 2], [np.nan, 3], [2, 7]], 0)
    assert_array_equal(R.diagonal().round(12), [np.nan, 7])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nearest_kronecker(np.eye(6), (2, 2)), r"shape is \(2, 2\); its product must be 6"),
        (lambda: nearest_kronecker(np.eye(6), 2), "shape is 2; it must be two whole numbers"),
        (lambda: nearest_kronecker(np.eye(6), (2, [3])), r"shape\[1\] is \[3\]"),
        (lambda: nearest_kronecker(np.eye(6), (-2, -3)), r"shape\[0\] is -2"),
        (lambda: nearest_kronecker(np.ones((2, 3)), (2, 1)), "it must be a square matrix"),
        (lambda: nearest_kronecker(np.tri(2), (2, 1)), "matrix is not symmetric"),
        (lambda: nearest_kronecker(-np.eye(2), (2, 1)), "a variance must be positive"),
        (lambda: low_rank_from_dct([1, 1], [1]), "variances has 2 values; there are only 1 modes"),
        (lambda: low_rank_from_dct([-1], [1]), r"variances\[0\] is -1; it must be finite and not"),
        (lambda: low_rank_from_dct([1], np.ones((2, 2))), r"stddev has the shape \(2, 2\)"),
        (lambda: low_rank_from_sample(np.eye(3), 3), "k is 3; it must be at most 2"),
        (lambda: low_rank_from_sample(np.eye(3), 2), "k is 2, which leaves entry 0"),
        (lambda: low_rank_from_sample([[1, 2]], 0), "sample has 1 members"),
        (lambda: low_rank_from_sample([1, 2], 1), r"sample has the shape \(2,\)"),
        (lambda: low_rank_from_sample([[1], [np.inf]], 0), r"sample\[1, 0\] is inf"),
        (lambda: low_rank_from_sample(np.eye(3), 1, stddev=[1]), r"stddev has the shape \(1,\)"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(obserr.Error, match=message):
        call()
