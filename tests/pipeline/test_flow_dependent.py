"""`flow dependent covariances`, against dense NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import obserr
from oracle.flow_reference import flow_correlation
from support import observer, write_obs

pytestmark = pytest.mark.usefixtures("workdir")
RNG = np.random.default_rng(1)
PLACES = RNG.uniform([40, 175], [45, 185], (20, 2)).astype(np.float32)
WIND = RNG.normal(0, 5, (20, 2)).astype(np.float32)
STDDEV = RNG.uniform(1, 2, 20).astype(np.float32)
GROUPS = np.arange(20) % 3
LENGTHS = {"along": 300e3, "across": 80e3}


def run(keys=(), changes=(), grouping=None):
    variables = {
        "ObsValue/t": STDDEV,
        "ObsError/t": STDDEV,
        "ombg/t": WIND[:, 0],
        "MetaData/latitude": PLACES[:, 0],
        "MetaData/longitude": PLACES[:, 1],
        "MetaData/number": GROUPS,
        "hofx/u": WIND[:, 0],
        "hofx/v": WIND[:, 1],
    }
    block = {
        "covariance model": "flow dependent covariances",
        "wind variable names": ["hofx/u", "hofx/v"],
        "along wind lengthscale": LENGTHS["along"],
        "across wind lengthscale": LENGTHS["across"],
    }
    path = write_obs("in.nc", variables | dict(changes))
    return obserr.run(observer(path, ["t"], grouping=grouping, error=block | dict(keys)))[0]


def assert_is(result, correlation, used=slice(None)):
    matrix = (correlation * np.outer(STDDEV.astype(float), STDDEV))[used][:, used]
    assert_allclose(result.covariance.to_dense(), matrix, atol=1e-12)
    d = WIND[used, 0]
    assert result.summary["chi2"] == pytest.approx(d @ np.linalg.solve(matrix, d), rel=1e-9)


def test_without_a_grouping_all_locations_are_correlated():
    assert_is(run(), flow_correlation(PLACES, WIND, distance="haversine", **LENGTHS))


def test_every_key_reaches_the_model():
    keys = {
        "along wind lengthscale": 3,
        "across wind lengthscale": 1,
        "calm speed": 6,
        "correlation function": "matern52",
        "taper distance": 5,
        "distance function": "linear",
        "correlation variable names": ["latitude", "longitude"],
        "uncorrelated fraction": 0.1,
    }
    options = {"calm_speed": 6, "function": "matern52", "taper": 5, "uncorrelated_fraction": 0.1}
    expected = flow_correlation(PLACES, WIND, along=3, across=1, groups=GROUPS, **options)
    assert_is(run(keys, grouping={"group variables": ["number"]}), expected)


def test_a_location_without_a_wind_is_flagged_and_left_out():
    used = np.arange(20) != 4
    result = run(changes={"hofx/v": np.where(used, WIND[:, 1], np.nan)})
    assert result.summary["flags"] == {"0": 19, "10": 1}
    assert_is(result, flow_correlation(PLACES, WIND, distance="haversine", **LENGTHS), used)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"wind variable names": ["hofx/u"]}, "must name two variables, eastward and northward"),
        ({"wind variable names": ["hofx/u", "hofx/w"]}, "hofx/w"),
        ({"correlation function": "gc99"}, "soar"),
        ({"distance function": "linear"}, "correlation variable names"),
        ({"correlation variable names": ["x", "y"]}, "needs 'distance function: linear'"),
        ({"across wind lengthscale": 80}, "they must be in one unit"),
    ],
)
def test_faults_name_their_cause(keys, message):
    with pytest.raises(obserr.Error, match=message):
        run(keys)


def test_a_repeated_position_names_the_remedy():
    same = {name: np.ones(20) for name in ("MetaData/latitude", "MetaData/longitude")}
    with pytest.raises(obserr.NotPositiveDefinite, match=r"the one record .*uncorrelated.fraction"):
        run(changes=same | {"hofx/u": np.ones(20), "hofx/v": np.ones(20)})
