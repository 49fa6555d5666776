import json
from pathlib import Path

import numpy as np
import pytest

import obserr
from support import write_matrix
from support.matrices import COVARIANCE, write_rcov

# Higham's (2002) example, and the nearest correlations that he gives for it.
INDEFINITE = np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]])
NEAREST = np.array([[1, 0.7607, 0.1573], [0.7607, 1, 0.7607], [0.1573, 0.7607, 1]])


@pytest.fixture
def recondition(cli):
    def call(values, *options, kind="covariances"):
        write_matrix("in.nc4", values, list(range(1, len(values) + 1)), kind, "f8")
        status, out, err = cli("recondition", "in.nc4", "out.csv", "--json", *options)
        assert status == 0, err
        return obserr.read_matrix("out.csv"), json.loads(out), err

    return call


@pytest.mark.parametrize(
    ("options", "row", "expected"),
    [
        (("--fraction", 0.9), 0, (1.11913, 0.2, 0.6)),
        (("--method", "ridge", "--shift", 2), 0, (3, 0.2, 0.6)),
        (("--threshold", 2), 1, (0.15298, 4.00212, 0.903267)),
        (("--method", "minimum_eigenvalue", "--fraction", 0.9), 0, (1.10476, 0.19528, 0.59272)),
    ],
)
def test_the_values_of_ufos_tests(recondition, options, row, expected):
    values = np.array([[1, 0.2, 0.6], [0.2, 4, 0.9], [0.6, 0.9, 9]])
    np.testing.assert_allclose(recondition(values, *options)[0].values[row], expected, atol=1e-5)


@pytest.mark.parametrize(
    ("method", "stddev"), [("ridge", 2.26471), ("minimum-eigenvalue", 2.25439)]
)
def test_tabearts_example_and_its_report(recondition, method, stddev):
    angles = np.arange(200) * np.pi / 200
    r = 2 * np.abs(np.sin(angles[:, None] - angles)) / 0.2
    soar = (1 + r) * np.exp(-r)
    matrix, report, _ = recondition(5 * soar, "--method", method, "--condition-number", 1000)
    np.testing.assert_allclose(matrix.stddev, stddev, rtol=3e-6)
    assert report == pytest.approx(
        {
            "condition_before": 81121.7,
            "condition_after": 1000,
            "mean_variance_growth": stddev**2 / 5,
            "max_variance_growth": stddev**2 / 5,
            "max_correlation_change": np.abs(matrix.values / matrix.values[0, 0] - soar).max(),
        },
        rel=1e-5,
    )


@pytest.mark.parametrize("method", ["ridge", "minimum-eigenvalue"])
def test_correlations_stay_correlations_and_reach_the_target(recondition, method):
    options = "--method", method, "--condition-number", 20
    matrix, report, err = recondition(INDEFINITE, *options, kind="correlations")
    assert (matrix.kind, err, report["condition_before"]) == ("correlation", "", None)
    np.testing.assert_array_equal(np.diagonal(matrix.values), 1)
    assert report["condition_after"] == pytest.approx(np.linalg.cond(matrix.values))
    assert 15 < report["condition_after"] < 20 + 1e-9


def test_keep_variances_serves_rows_of_different_units(recondition):
    scale = np.outer([1, 1e-4, 100], [1, 1e-4, 100])
    options = "--keep-variances", "--condition-number", 10
    matrix, report, _ = recondition(NEAREST * scale, *options)
    least, _, most = np.linalg.eigvalsh(NEAREST)
    shift = (most - 10 * least) / 9
    np.testing.assert_allclose(matrix.values, (NEAREST + shift * np.eye(3)) / (1 + shift) * scale)
    assert report["max_variance_growth"] == 1


def test_nearest_correlation_keeps_sigma_and_comes_before_reconditioning(recondition):
    scale = np.outer([1, 2, 3], [1, 2, 3])
    alone, _, err = recondition(INDEFINITE * scale, "--nearest-correlation")
    np.testing.assert_allclose(alone.values / scale, NEAREST, atol=5e-5)
    assert "not positive definite" in err
    both, _, err = recondition(INDEFINITE * scale, "--nearest-correlation", "--shift", 0.5)
    np.testing.assert_allclose(both.values, alone.values + 0.5 * np.eye(3), atol=1e-7)
    assert err == ""


def test_rcov_keeps_its_identifiers_and_header_and_the_report_is_printed(cli):
    status, out, _ = cli("recondition", write_rcov("Rcov", total=9), "Rcov_new", "--shift", 1)
    expected = write_rcov("expected", COVARIANCE + np.eye(3), total=9)
    assert (status, Path("Rcov_new").read_bytes()) == (0, expected.read_bytes())
    before, after = np.linalg.cond(COVARIANCE), np.linalg.cond(COVARIANCE + np.eye(3))
    assert f"condition number: {before:.6g} before, {after:.6g} after" in out
    assert "grew by a factor of 1.4537 on average and 2 at most" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("out",), "say how far to recondition"),
        (("out", "--method", "ridge"), "needs a target"),
        (("out", "--shift", 1, "--fraction", 0.5), "not allowed with"),
        (("out", "--method", "ridge", "--threshold", 1), "threshold"),
        (("out", "--condition-number", 0.5), "0.5"),
        (("out", "--condition-number", "nan"), "nan"),
        (("Rcov", "--shift", 1), "also an input"),
    ],
)
def test_faults(cli, workdir, arguments, message):
    before = write_rcov("Rcov").read_bytes()
    status, _, err = cli("recondition", "Rcov", *arguments)
    assert status == 2
    assert message in err.lower().splitlines()[-1]
    assert [path.read_bytes() for path in workdir.iterdir()] == [before]


def test_a_variance_that_grows_more_than_fourfold_is_named(recondition):
    values = np.diag([1, 0.01, 2])
    assert "variance of 2 more than 4 times" in recondition(values, "--shift", 0.031)[2]
    assert recondition(values, "--recondition", "ridge", "--shift", 0.029)[2] == ""


def test_a_fraction_above_one_is_warned_of_and_reported_truly(cli):
    write_matrix("in.nc4", np.diag([1.0, 4]), [1, 2], "covariances")
    status, out, err = cli("recondition", "in.nc4", "out.csv", "--fraction", 2)
    assert (status, "--fraction 2 asks for a higher condition number" in err) == (0, True)
    ratios = np.diagonal(obserr.read_matrix("out.csv").values) / [1, 4]
    assert f"shrank to {ratios.mean():.6g} of their size on average" in out
    assert f"the most changed to {ratios.min():.6g}" in out
