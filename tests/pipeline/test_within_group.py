"""`within group covariances`, against dense NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import obserr
from support import observer, write_obs
from support.datasets import floats
from support.files import NOON

pytestmark = pytest.mark.usefixtures("workdir")
nan = np.nan
X = np.array([3.0, 0, 1, 7, 0.5, 2, 4])
Y = np.array([1.0, 0, 2, 1, 0, 1, 3])
GROUPS = np.array([5, 5, 5, 5, 2, 2, 5])
STDDEV = np.array([1.0, 2, 1.5, 1, 3, 2, 0.5])
DISTANCE = np.abs(X[:, None] - X)
BY_NUMBER = {"group variables": ["sequenceNumber"]}


def gc99(r):
    near = 1 - 20 / 3 * r**2 + 5 * r**3 + 8 * r**4 - 8 * r**5
    far = 4 - 10 * r + 20 / 3 * r**2 + 5 * r**3 - 8 * r**4 + 8 / 3 * r**5 - 1 / (3 * r + 1e-300)
    return np.select([r < 0.5, r < 1], [near, far])


def model(keys=()):
    block = {
        "covariance model": "within group covariances",
        "correlation variable names": ["x"],
        "correlation lengthscale": 3,
    } | dict(keys)
    return {key: value for key, value in block.items() if value is not None}


def write(path="in.nc", changes=()):
    variables = {
        "ObsValue/t": X,
        "ObsError/t": STDDEV,
        "MetaData/x": X,
        "Other/y": Y,
        "MetaData/sequenceNumber": GROUPS,
        "MetaData/latitude": X,
        "MetaData/longitude": 179 + Y,
    }
    return write_obs(path, variables | dict(changes))


def run(keys=(), changes=(), grouping=BY_NUMBER, top=(), **options):
    config = observer(write(changes=changes), ["t"], grouping=grouping, error=model(keys))
    return obserr.run(config | dict(top), **options)[0]


def dense(correlation):
    return correlation * (GROUPS[:, None] == GROUPS) * np.outer(STDDEV, STDDEV)


def chord_to_metres():
    lat, lon = np.radians(X), np.radians(179 + Y)
    points = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], 1)
    return 2 * 6371008.7714 * np.arcsin(np.linalg.norm(points[:, None] - points, axis=2) / 2)


R = DISTANCE / 3
FUNCTION = "correlation function"
LIMIT = "lengthscale factor for markov correlation limit"
NAMES = "correlation variable names"


@pytest.mark.parametrize(
    ("keys", "correlation"),
    [
        ({}, gc99(R)),
        ({NAMES: None, "correlation variable name": "x"}, gc99(R)),
        ({NAMES: ["x", "Other/y"]}, gc99(np.hypot(DISTANCE, Y[:, None] - Y) / 3)),
        ({FUNCTION: "gaussian"}, np.exp(-(R**2) / 2)),
        ({FUNCTION: "soar"}, (1 + R) * np.exp(-R)),
        ({FUNCTION: "matern52"}, (1 + 5**0.5 * R + 5 * R**2 / 3) * np.exp(-(5**0.5) * R)),
        ({FUNCTION: "markov", LIMIT: 2}, np.exp(-R) * (R <= 2)),
        ({FUNCTION: "markov", LIMIT: ".inf"}, np.exp(-R)),
        ({FUNCTION: "markov", LIMIT: "none"}, np.exp(-R)),
        ({"uncorrelated fraction": 0.25}, 0.75 * gc99(R) + 0.25 * np.eye(7)),
        (
            {NAMES: None, "distance function": "haversine", "correlation lengthscale": "500e3"},
            gc99(chord_to_metres() / 500e3),
        ),
        (
            {"reconditioning": {"recondition method": "Ridge Regression", "shift": 0.5}},
            gc99(R) + 0.5 * np.eye(7),
        ),
    ],
)
def test_every_key_reaches_the_covariance(keys, correlation):
    result = run(keys)
    assert_allclose(result.covariance.to_dense(), dense(correlation), atol=1e-9)
    assert result.summary["warnings"] == []


def test_match_ufo_cuts_markov_at_exactly_its_limit():
    kept, cut = (
        run({FUNCTION: "markov"}, match_ufo=x).covariance.to_dense() for x in (False, True)
    )
    assert (kept[0, 1], cut[0, 1]) == (pytest.approx(2 / np.e), 0)


def test_basic_reconditioning_lets_a_singular_gaussian_run_with_warnings():
    twins = {"MetaData/x": [0.0, 0, 1, 7, 0.5, 2, 4], "ombg/t": STDDEV * [1, -1, 0, 0, 0, 0, 0]}
    with pytest.raises(obserr.NotPositiveDefinite):
        run({FUNCTION: "gaussian"}, twins)
    singular, chi2 = run({FUNCTION: "gaussian", "apply basic reconditioning": True}, twins).summary[
        "warnings"
    ]
    assert "nearly singular" in singular
    assert "the worst is record 0 (sequenceNumber 5)" in chi2


@pytest.mark.parametrize(
    ("changes", "flag"),
    [
        ({"MetaData/x": [nan, *X[1:]]}, 10),
        ({"MetaData/latitude": [nan, *X[1:]]}, 10),
        ({"MetaData/dateTime": [0, *[NOON] * 6]}, 13),
    ],
)
def test_what_has_no_place_is_left_out_before_reconditioning(changes, flag):
    block = {"recondition method": "Ridge Regression", "condition number": 1.5}
    window = {"time window": {"begin": "2024-01-01T09:00:00Z", "length": "PT6H"}}
    result = run({"reconditioning": block}, changes, top=window)
    assert result.qc[:, 0].tolist() == [flag, 0, 0, 0, 0, 0, 0]
    record = np.ix_([0, 1, 2, 5], [0, 1, 2, 5])
    correlation = result.covariance.to_dense() / np.outer(STDDEV[1:], STDDEV[1:])
    assert np.linalg.cond(correlation[record]) == pytest.approx(1.5)


def test_time_serves_as_a_coordinate_in_seconds():
    times = {"MetaData/dateTime": NOON + (60 * X).astype(int)}
    result = run({NAMES: ["dateTime"], "correlation lengthscale": 180}, times)
    assert_allclose(result.covariance.to_dense(), dense(gc99(R)), atol=1e-12)


def test_levels_along_the_channel_dimension():
    heights = np.array([[0, 1, 2.5], [4, nan, 3]])
    departures = {"a": np.array([[1.0, 2, 3], [4, 5, 6]]), "b": np.array([[0.0, 1, 0], [2, 0, 1]])}
    variables = {"MetaData/x": heights}
    for name, values in departures.items():
        variables |= {f"{group}/{name}": np.ones((2, 3)) for group in ("ObsValue", "ObsError")}
        variables[f"ombg/{name}"] = values
    write_obs("in.nc", variables, [1, 2, 3])
    [result] = obserr.run(observer("in.nc", "ab", channels="1-3", error=model(), output="out.nc"))
    assert result.qc.tolist() == [[0] * 6, [0, 10, 0] * 2]
    assert result.summary["warnings"] == []
    for name, values in departures.items():
        for row, used in enumerate(np.isfinite(heights)):
            x = heights[row, used]
            expected = np.linalg.solve(gc99(np.abs(x[:, None] - x) / 3), values[row, used])
            assert_allclose(
                floats("out.nc", f"WeightedDeparture/{name}")[row, used], expected, 1e-6
            )


@pytest.mark.parametrize("lengthscale", [0.003, 3e6])
def test_a_length_scale_in_the_wrong_unit_warns(lengthscale):
    keys = {"correlation lengthscale": lengthscale, "uncorrelated fraction": 0.1}
    [warning] = run(keys).summary["warnings"]
    assert "unit" in warning


def test_a_length_scale_that_makes_a_record_singular_is_questioned_in_the_refusal():
    with pytest.raises(obserr.NotPositiveDefinite, match="is it in the unit of the coordinate"):
        run({"correlation lengthscale": 3e12})


def test_no_grouping_warns():
    [warning] = run(grouping=None).summary["warnings"]
    assert "gives no 'group variables'" in warning


def test_two_soundings_in_one_record_are_refused_with_what_to_group_by():
    changes = {"MetaData/x": [0.0, 1, 2, 0, 1, 2, 3], "MetaData/station_id": list("aaabbbb")}
    with pytest.raises(obserr.NotPositiveDefinite) as refusal:
        run(changes=changes, grouping={"group variables": ["dateTime"]})
    assert "in.nc: record 0 (dateTime 2024-01-01T12:00:00)" in str(refusal.value)
    assert "'group variables: [dateTime, stationIdentification]'" in str(refusal.value)


def test_joined_files_that_reuse_record_numbers():
    files = [write("a.nc"), write("b.nc"), write("c.nc", {"MetaData/x": X + 0.25})]
    with pytest.raises(obserr.NotPositiveDefinite, match="may reuse record numbers"):
        obserr.run(observer(files[:2], ["t"], grouping=BY_NUMBER, error=model()))
    [result] = obserr.run(observer(files[1:], ["t"], grouping=BY_NUMBER, error=model()))
    assert "have locations in more than one file" in result.summary["warnings"][0]
    with pytest.raises(obserr.Error, match=r"names a.nc twice"):
        obserr.run(observer(["a.nc", "a.nc"], ["t"]))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({NAMES: None}, "needs one of 'correlation variable names'"),
        ({NAMES: ["z"]}, "MetaData/z does not exist"),
        ({"correlation lengthscale": None}, "'correlation lengthscale' is missing"),
        ({"correlation lengthscale": -1}, "must be greater than 0"),
        ({"correlation lengthscale": "clen"}, "needs the ROobserror filter"),
        ({"correlation length scale": 1}, "did you mean 'correlation lengthscale'"),
        ({FUNCTION: "gauss"}, "did you mean 'gaussian'"),
        ({"uncorrelated fraction": 2}, "must be at most 1"),
        ({"covariance model": None}, "needs a 'covariance model'"),
    ],
)
def test_faults(keys, message):
    with pytest.raises(obserr.Error, match=message):
        run(keys)
