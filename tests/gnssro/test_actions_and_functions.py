"""The RONBAM actions, and the functions ImpactHeight and AverageTemperatureBelow."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import obserr
from support import observer, write_obs
from support import occultations as plain

pytestmark = pytest.mark.usefixtures("workdir")
ANGLE = "bendingAngle"


def inflate(name, **more):
    return {"filter": "Perform Action", "action": {"name": name}} | more


def layered(records, layers, rejected):
    ones = np.ones(np.shape(records))
    return {
        f"ObsValue/{ANGLE}": np.where(rejected, np.nan, ones),
        f"ObsError/{ANGLE}": 2 * ones,
        "ObsDiag/RecordNumberIndex": records,
        "ObsDiag/modelLayerIndex": layers,
    }


@pytest.mark.parametrize("name", ["RONBAMErrInflate", "RONBAMErrInflate_GEOS"])
@pytest.mark.parametrize("shape", [(120,), (20, 6)])
def test_inflation_counts_the_passed_observations_of_a_layer(name, shape):
    rng = np.random.default_rng(0)
    records, layers = rng.integers(1, 9, shape), rng.integers(0, 5, shape)
    passed = rng.random(shape) < 0.7
    expected = np.full(shape, np.nan)
    for at in zip(*np.nonzero(passed), strict=True):
        own = layers[passed & (records == records[at])]
        count = np.sum(own == layers[at])
        if name.endswith("GEOS") and layers[at] == own.max():
            count = max(count, np.sum(own == layers[at] - 1))
        expected[at] = 2 * np.sqrt(count)
    channels = range(1, 7) if len(shape) > 1 else None
    path = write_obs("ro.nc", layered(records, layers, ~passed), channels)
    [result] = obserr.run(observer(path, [ANGLE], filters=[inflate(name)]))
    assert_allclose(result.stddev.reshape(shape), expected)


def test_inflation_ignores_where_and_the_filter_variables():
    data = layered([1] * 4, [7] * 4, False) | {"ObsValue/t": np.ones(4), "ObsError/t": np.ones(4)}
    nowhere = [{"variable": {"name": "MetaData/latitude"}, "minvalue": 89}]
    block = inflate("RONBAMErrInflate", where=nowhere, **{"filter variables": [{"name": "t"}]})
    [result] = obserr.run(observer(write_obs("ro.nc", data), [ANGLE, "t"], filters=[block]))
    assert_array_equal(result.stddev, [[4, 1]] * 4)


def test_inflation_reaches_rejected_observations_and_passes_over_missing_values():
    layers = np.ma.masked_equal([1, 1, 1, 1, 1, 2, 0, 0], 0)
    data = layered([1] * 8, layers, False) | {"MetaData/bad": [0, 0, 0, 0, 1, 1, 0, 0]}
    data[f"ObsError/{ANGLE}"][0] = np.nan
    reject = {"filter": "BlackList", "where": [{"variable": {"name": "MetaData/bad"}, "is_in": 1}]}
    filters = [reject, inflate("RONBAMErrInflate"), {"filter": "AcceptList"}]
    [result] = obserr.run(observer(write_obs("ro.nc", data), [ANGLE], filters=filters))
    assert_array_equal(result.stddev[:, 0], [np.nan, 4, 4, 4, 4, 2, 2, 2])


def test_inflation_needs_the_operators_indices():
    path = plain.write_profiles("ro.nc", plain.profiles())
    with pytest.raises(obserr.Error, match="ObsDiag/RecordNumberIndex"):
        obserr.run(observer(path, [ANGLE], filters=[inflate("RONBAMErrInflate")]))


def as_errors(path, function, **more):
    """A function's values, which `assign error` brings out as σ."""
    block = {"filter": "Perform Action", "action": {"name": "assign error"}}
    block["action"]["error function"] = function
    return obserr.run(observer(path, [ANGLE], filters=[block]) | more)[0].stddev


@pytest.mark.parametrize(
    "more", [None, {}, {"channels": "1-9"}, {"channels": "1-9", "options": {"channels": "1-9"}}]
)
def test_impact_height(more):
    data = plain.profiles()
    data["MetaData/impactParameterRO"][0, 0] = data["MetaData/earthRadiusCurvature"][1] = np.nan
    path = plain.write_profiles("ro.nc", data, along_channels=more is not None)
    values = as_errors(path, {"name": "ObsFunction/ImpactHeight"} | (more or {}))
    assert_array_equal(values.reshape(6, 9), plain.impact_height(data))


HEIGHT, TEMPERATURE = [0, 4e3, 10e3, 20e3, 30e3], [290, 260, 230, 210, 222]
THICKNESS = {"use layer thickness": True}


def average(options, temperature, height):
    path = write_obs("ro.nc", {f"ObsValue/{ANGLE}": np.ones(len(height))})
    model = plain.write_geovals("model.nc", air_temperature=temperature, geopotential_height=height)
    function = {"name": "ObsFunction/AverageTemperatureBelow", "options": options}
    return as_errors(path, function, geovals=model)[:, 0]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 260),
        ({"height limit": 20001}, 247.5),
        ({"height limit": 0}, np.nan),
        (THICKNESS, (4 * 275 + 6 * 245 + 10 * 220) / 20),
        (THICKNESS | {"height limit": 6e3}, (4 * 275 + 2 * 255) / 6),
        (THICKNESS | {"height limit": 1e5}, (4 * 275 + 6 * 245 + 10 * 220 + 10 * 216) / 30),
        (THICKNESS | {"height limit": 0}, np.nan),
    ],
)
def test_average_temperature_with_levels_in_either_order(options, expected):
    values = average(options, [TEMPERATURE, TEMPERATURE[::-1]], [HEIGHT, HEIGHT[::-1]])
    assert_allclose(values, [expected] * 2)


@pytest.mark.parametrize(("options", "expected"), [({}, 260), (THICKNESS, 238.5)])
def test_average_temperature_is_missing_if_a_value_that_may_count_is(options, expected):
    temperature, height = np.tile(TEMPERATURE, (3, 1)) * 1.0, np.tile(HEIGHT, (3, 1))
    temperature[0, 4] = temperature[1, 1] = height[2, 1] = np.nan
    assert_allclose(average(options, temperature, height), [expected, np.nan, np.nan])


def test_average_temperature_needs_as_many_heights_as_temperatures():
    with pytest.raises(obserr.Error, match=r"model\.nc: air_temperature has 5 levels, but .* 4"):
        average({}, [TEMPERATURE], [HEIGHT[:4]])
