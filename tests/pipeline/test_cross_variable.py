"""`cross variable covariances`, against dense NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import obserr
from support import observer, write_matrix, write_obs
from support.datasets import floats

pytestmark = pytest.mark.usefixtures("workdir")
C = np.array([[1, 0.1, 0.2], [0.1, 1, 0.15], [0.2, 0.15, 1]])
INDEFINITE = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])


def model(matrix=C, labels=(1, 2, 3), kind="correlations", **keys):
    path = write_matrix("m.nc", matrix, list(labels), kind, "f8")
    keys = {key.replace("_", " "): value for key, value in keys.items()}
    return {"covariance model": "cross variable covariances", "input file": path} | keys


def run_one_location(error, **keys):
    write_obs("in.nc", {"ObsValue/bt": [[0.0] * 3], "ObsError/bt": [[1.0, 2, 3]]}, [1, 2, 3])
    return obserr.run(observer("in.nc", ["bt"], error=error, **keys))[0]


def test_rows_are_matched_by_label_and_the_output_is_in_the_files_order():
    rng = np.random.default_rng(0)
    stddev = rng.uniform(1, 2, (30, 5)).astype("f4").astype(float)
    departures = rng.normal(size=(30, 5)).astype("f4").astype(float)
    qc = (rng.random((30, 5)) < 0.3).astype(int)
    variables = {
        "ObsValue/bt": stddev,
        "ObsError/bt": stddev,
        "ombg/bt": departures,
        "PreQC/bt": qc,
    }
    write_obs("in.nc", variables, [8, 2, 6, 4, 1])
    config = observer("in.nc", ["bt"], channels="2,4,6,8", output="out.nc")
    config |= {"obs error": model(labels=[6, 8, 2]), "obs filters": [{"filter": "PreQC"}]}
    [result] = obserr.run(config)

    correlation = np.eye(5)
    correlation[np.ix_([2, 0, 1], [2, 0, 1])] = C
    solved, logdet = np.full((30, 5), np.nan), 0
    for row in range(30):
        used = np.flatnonzero(qc[row, :4] == 0)
        block = (correlation * np.outer(stddev[row], stddev[row]))[np.ix_(used, used)]
        solved[row, used] = np.linalg.solve(block, departures[row, used])
        logdet += np.linalg.slogdet(block)[1]
    assert result.variables == ["bt_2", "bt_4", "bt_6", "bt_8"]
    assert result.summary["logdet"] == pytest.approx(logdet)
    assert result.summary["chi2"] == pytest.approx(np.nansum(solved * departures))
    assert_allclose(floats("out.nc", "WeightedDeparture/bt"), solved, rtol=1e-6)
    assert_allclose(floats("out.nc", "EffectiveError/bt"), stddev + 0 * solved)
    assert_allclose(floats("out.nc", "EffectiveQC/bt"), 11 * qc * [1, 1, 1, 1, np.nan])
    assert result.summary["warnings"] == [
        "m.nc: the matrix lacks 1 of the 4 channels, which are taken as uncorrelated: 4"
    ]


def test_rows_labelled_by_names_in_any_spelling():
    names = ["windNorthward", "windEastward"]
    write_obs("in.nc", {f"{g}/{name}": [1.0] for g in ("ObsValue", "ObsError") for name in names})
    error = model(labels=["eastward_wind", "other", "windNorthward"])
    [result] = obserr.run(observer("in.nc", names, error=error))
    assert_allclose(result.covariance.to_dense(), [[1, 0.2], [0.2, 1]])
    named = run_one_location(model(labels=["bt_1", "bt_2", "bt_3"]))
    assert_allclose(named.covariance.to_dense(), C * np.outer([1, 2, 3], [1, 2, 3]))


@pytest.mark.parametrize(
    ("keys", "stddev", "told"),
    [
        ({}, [1, 2, 3], True),
        ({"standard_deviations": "observations"}, [1, 2, 3], False),
        ({"standard_deviations": "file"}, [6, 2, 4], False),
    ],
)
def test_the_variances_of_a_covariance_file(keys, stddev, told):
    covariance = C * np.outer([4, 5, 6], [4, 5, 6])
    result = run_one_location(model(covariance, [3, 7, 1], "covariances", **keys))
    assert_allclose(result.stddev, [stddev])
    assert result.covariance.to_dense()[0, 2] == pytest.approx(0.2 * stddev[0] * stddev[2])
    assert any("not from this file" in text for text in result.summary["warnings"]) == told


@pytest.mark.parametrize(
    ("method", "amount", "column", "expected"),
    [
        ("Ridge Regression", {"fraction": 0.9}, 0, [1.11913, 0.2, 0.6]),
        ("Ridge Regression", {"shift": 2, "threshold": 9}, 0, [3, 0.2, 0.6]),
        ("Minimum Eigenvalue", {"threshold": 2}, 1, [0.15298, 4.00212, 0.903267]),
        ("Minimum Eigenvalue", {"fraction": 0.9}, 0, [1.10476, 0.19528, 0.59272]),
        ("No reconditioning", {"fraction": 0.9}, 0, [1, 0.2, 0.6]),
    ],
)
def test_the_values_of_ufos_own_reconditioning_tests(method, amount, column, expected):
    result = run_one_location(model(reconditioning={"recondition method": method} | amount))
    assert_allclose(result.covariance.to_dense()[column], expected, atol=1e-5)
    assert result.stddev.tolist() == [[1, 2, 3]]


@pytest.mark.parametrize("method", ["Ridge Regression", "Minimum Eigenvalue"])
def test_a_condition_number_mends_an_indefinite_matrix_and_is_reported(method):
    block = {"recondition method": method, "condition number": 50}
    result = run_one_location(model(INDEFINITE, reconditioning=block))
    mended = result.covariance.to_dense() / np.outer([1, 2, 3], [1, 2, 3])
    assert np.linalg.cond(mended) == pytest.approx(50)
    report = result.summary["reconditioning"]
    assert (report["condition_before"], report["condition_after"]) == (None, pytest.approx(50))
    assert report["max_variance_growth"] == pytest.approx(mended.diagonal().max())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"matrix": INDEFINITE}, "m.nc: the matrix is not positive definite.*condition number"),
        ({"labels": [4, 5, 6]}, "none of the channels 1, 2, 3; its own are 4, 5, 6"),
        ({"labels": "abc"}, "none of the variables bt_1"),
        ({"standard_deviations": "file"}, "needs covariances"),
        ({"input_file": "absent.nc"}, "absent.nc does not exist"),
        ({"covariance_model": "cross variable"}, "did you mean 'cross variable covariances'"),
        ({"reconditioning": {"shift": 1}}, "'recondition method' is missing"),
        ({"reconditioning": {"recondition method": "Ridge Regression"}}, "needs one of"),
        (
            {"reconditioning": {"recondition method": "Ridge Regression", "condition number": 0.5}},
            r"\['condition number'\]: .*0.5",
        ),
    ],
)
def test_faults(workdir, keys, message):
    with pytest.raises(obserr.Error, match=message):
        run_one_location(model(**keys), output="out.nc")
    assert sorted(path.name for path in workdir.iterdir()) == ["in.nc", "m.nc"]
