from pathlib import Path

import netCDF4
import numpy as np
import pytest
import yaml

from support import observer, write_obs, write_yaml
from support.files import NOON

# Station B appears first, so it is record 0. Its pressures are out of order.
STATIONS = ["B", "A", "B", "B", "A", "B"]
PRESSURE = np.array([500.0, 900, 700, 650, 800, 400])
SORTED = np.array([700.0, 650, 500, 400])
GROUPING = {
    "group variables": ["stationIdentification"],
    "sort variable": "pressure",
    "sort order": "descending",
}
VECTORS = {"correlations", "randomVector", "randomVectorMultipliedByCov"}


def configure(error=(), record=0, variables=(), channels=None, grouping=GROUPING, **top):
    """A configuration as UFO's program takes it. An entry of None in `error` removes its key."""
    given = {
        "ObsValue/airTemperature": np.ones(6),
        "MetaData/stationIdentification": STATIONS,
        "MetaData/pressure": PRESSURE,
    }
    units = {"MetaData/pressure": {"units": "hPa"}}
    write_obs("obs.nc4", given | dict(variables), channels, attributes=units)
    error = {
        "correlation variable names": ["pressure"],
        "correlation function": "gaussian",
        "correlation lengthscale": 100,
    } | dict(error)
    error = {key: value for key, value in error.items() if value is not None}
    config = observer("obs.nc4", grouping=grouping, error=error)
    config["time window"] = {"begin": "2024-01-01T09:00:00Z", "length": "PT6H"}
    config["obs error diagnostics"] = {"output filename": "diags.nc4", "record number": record}
    config |= {key.replace("_", " "): value for key, value in top.items()}
    config = {key: value for key, value in config.items() if value is not None}
    Path("diags.yaml").write_text(yaml.safe_dump(config))
    return config


def load(path="diags.nc4"):
    with netCDF4.Dataset(path) as dataset:
        assert list(dataset.dimensions) == ["nlocs"]
        assert all(variable.dtype == np.float32 for variable in dataset.variables.values())
        return {name: variable[:].data for name, variable in dataset.variables.items()}


def gaussian(x, length=100):
    return np.exp(-0.5 * (np.subtract.outer(x, x) / length) ** 2)


@pytest.fixture
def diags(cli):
    def call(*options):
        status, _, err = cli("diags", "diags.yaml", *options)
        assert status == 0, err
        return load(), err

    return call


def test_the_file_is_ufos(diags):
    configure(obs_filters=[{"filter": "One That Is Never Run"}])
    file, err = diags()
    assert (set(file), err) == ({"pressure", *VECTORS}, "")
    np.testing.assert_array_equal(file["pressure"], SORTED)
    np.testing.assert_allclose(file["correlations"], gaussian(SORTED), rtol=1e-7)
    product = gaussian(SORTED) @ file["randomVector"]
    np.testing.assert_allclose(file["randomVectorMultipliedByCov"], product, rtol=1e-7)
    np.testing.assert_array_equal(diags()[0]["randomVector"], file["randomVector"])
    assert diags("--record", 1)[0]["pressure"].tolist() == [900, 800]
    with netCDF4.Dataset("diags.nc4") as dataset:
        assert dataset["pressure"].units == "hPa"


def test_the_vector_is_standard_normal_and_follows_the_seed(diags):
    count = 1000
    many = {"ObsValue/airTemperature": np.ones(count), "MetaData/pressure": np.arange(count) * 1.0}
    config = configure(variables=many | {"MetaData/stationIdentification": ["A"] * count})
    first = diags()[0]["randomVector"]
    config["obs space"]["obs perturbations seed"] = 5
    Path("diags.yaml").write_text(yaml.safe_dump(config))
    both = np.cov(first, diags()[0]["randomVector"])
    np.testing.assert_allclose(both, np.eye(2), atol=4 * np.sqrt(2 / count))


def test_basic_reconditioning_shows_and_the_other_only_on_request(diags):
    pressure = np.array([0.0, 0, 1, 2, 3, 4, 5, 6, 7, 8]) * 24
    variables = {"ObsValue/airTemperature": np.ones(10), "MetaData/pressure": pressure}
    ridge = {"recondition method": "Ridge Regression", "shift": 0.5}
    error = {"correlation function": "markov", "reconditioning": ridge}
    configure(error, variables=variables | {"MetaData/stationIdentification": ["A"] * 10})
    r = np.abs(np.subtract.outer(pressure, pressure))[::-1, ::-1] / 100
    plain = np.where(r <= 1, np.exp(-r), 0)
    least = np.linalg.eigvalsh(plain)[0]
    assert least < -0.01
    expected = plain - 1.1 * least * np.eye(10)
    file, err = diags()
    np.testing.assert_allclose(file["correlations"], expected, rtol=1e-6)
    assert "--reconditioned" in err
    reconditioned = diags("--reconditioned")[0]["correlations"]
    np.testing.assert_allclose(reconditioned, expected + 0.5 * np.eye(10), rtol=1e-6)


def test_match_ufo_at_the_markov_limit(diags):
    configure({"correlation function": "markov"}, record=1)
    assert diags()[0]["correlations"][0, 1] == pytest.approx(np.exp(-1))
    assert diags("--match-ufo")[0]["correlations"][0, 1] == 0


def test_haversine_gives_latitude_and_longitude(diags):
    longitude = np.array([179.0, 0, -179, 180, 0, 178])
    error = {"distance function": "haversine", "correlation lengthscale": "150e3"}
    configure(error, variables={"MetaData/latitude": np.zeros(6), "MetaData/longitude": longitude})
    file = diags()[0]
    assert set(file) == {"latitude", "longitude", *VECTORS}
    assert file["longitude"].tolist() == [-179, 180, 179, 178]
    metres = np.radians([181, 180, 179, 178]) * 6371008.7714
    np.testing.assert_allclose(file["correlations"], gaussian(metres, 150e3), rtol=1e-6)


def test_several_coordinates_and_times(diags):
    seconds = np.array([30, 0, 10, 20, 0, 41])
    names = {"correlation variable names": ["pressure", "ObsValue/pressure", "dateTime"]}
    configure(names, variables={"MetaData/dateTime": NOON + seconds, "ObsValue/pressure": PRESSURE})
    file = diags()[0]
    assert set(file) == {"MetaData_pressure", "ObsValue_pressure", "dateTime", *VECTORS}
    assert file["dateTime"].tolist() == [0, 10, 20, 31]
    expected = gaussian(SORTED) ** 2 * gaussian(file["dateTime"])
    np.testing.assert_allclose(file["correlations"], expected, rtol=1e-6)


def test_levels_along_the_channel_dimension(diags):
    levels = np.arange(18.0).reshape(6, 3) * 40
    variables = {"ObsValue/airTemperature": levels, "MetaData/pressure": levels}
    configure(record=2, variables=variables, channels=[1, 2, 3], grouping=None)
    file, err = diags()
    assert (file["pressure"].tolist(), err) == ([240, 280, 320], "")


def test_rows_that_a_run_leaves_out_are_left_out(diags):
    configure(
        variables={
            "MetaData/pressure": np.where(PRESSURE == 650, np.nan, PRESSURE),
            "MetaData/latitude": np.where(PRESSURE == 400, np.nan, 0),
        }
    )
    file, err = diags()
    assert file["pressure"].tolist() == [700, 500]
    assert "2 of the 4 rows" in err
    configure(variables={"MetaData/dateTime": NOON + 86400 * (PRESSURE == 500)})
    assert diags()[0]["pressure"].tolist() == [900, 800]


def test_a_singular_record_can_be_looked_at(diags):
    configure({"correlation function": "gc99"}, 1, {"MetaData/pressure": np.full(6, 500.0)})
    np.testing.assert_array_equal(diags()[0]["correlations"], np.ones((2, 2)))


def test_the_yaml_of_a_run_serves(cli):
    error = configure()["obs error"] | {"covariance model": "within group covariances"}
    grouped = observer("obs.nc4", name="sondes", grouping=GROUPING, error=error)
    Path("other.nc4").write_text("another observer's input")
    write_yaml("run.yaml", observer("other.nc4", name="other"), grouped)
    assert cli("diags", "run.yaml", "--record", 0, "-o", "diags.nc4")[0] == 0
    np.testing.assert_array_equal(load()["pressure"], SORTED)
    assert "give --record and --output" in cli("diags", "run.yaml")[2]
    assert "also an input" in cli("diags", "run.yaml", "--record", 0, "-o", "other.nc4")[2]
    assert "did you mean 'sondes'" in cli("diags", "run.yaml", "--observer", "sonde")[2]
    write_yaml("run.yaml", observer("obs.nc4", name="alone", error=error), grouped)
    assert "--observer which of these to take: alone, sondes" in cli("diags", "run.yaml")[2]
    err = cli("diags", "run.yaml", "--observer", "alone", "--record", 5, "-o", "diags.nc4")[2]
    assert "each location is a record of its own" in err
    assert load()["pressure"].tolist() == [400]


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        ({"record": 2}, (), "there is no record 2: those of obs.nc4 are numbered 0 to 1"),
        ({}, ("--record", -1), "numbered 0 to 1"),
        ({"variables": {"MetaData/dateTime": np.zeros(6, int)}}, (), "no observation in the time"),
        ({"variables": {"MetaData/pressure": np.full(6, np.nan)}}, (), "all the rows of record 0"),
        ({}, ("-o", "obs.nc4"), "also an input"),
        ({}, ("-o", "diags.yaml"), "also an input"),
        ({"error": {"covariance model": "diagonal"}}, (), "not 'diagonal'"),
        ({"error": {"correlation lengthscale": "clen"}}, (), "give the length as a number"),
        ({"obs_error": None}, (), "'obs error' is missing"),
        ({"obs_error_diagnostics": {"record numbr": 0}}, (), "did you mean 'record number'"),
        ({"obs_error_diagnostics": None, "obs_error_diagnostic": {}}, (), "did you mean"),
    ],
)
def test_a_fault_writes_nothing(cli, workdir, given, options, message):
    configure(**given)
    before = {path: path.read_bytes() for path in workdir.iterdir()}
    status, _, err = cli("diags", "diags.yaml", *options)
    assert status == 2
    assert message in err
    assert {path: path.read_bytes() for path in workdir.iterdir()} == before


def test_a_record_too_large_for_memory_is_refused_with_its_size(cli):
    count = 400_000
    variables = dict.fromkeys(("ObsValue/airTemperature", "MetaData/pressure"), np.ones(count))
    configure(variables=variables | {"MetaData/stationIdentification": np.ones(count, int)})
    assert "C of 400,000 rows would need 5,760.0 GB" in cli("diags", "diags.yaml")[2]


def test_a_real_sounding(cli, shared):
    assert cli("diags", shared / "cases/sondes_gc99.yaml", "--record", 3, "-o", "diags.nc4")[0] == 0
    with netCDF4.Dataset(shared / "data/obs/sondes_t_departures_2024031812.nc4") as dataset:
        numbers = dataset["MetaData/sequenceNumber"][:].tolist()
        chosen = np.equal(numbers, list(dict.fromkeys(numbers))[3])
        pressure = np.sort(dataset["MetaData/pressure"][:].data[chosen]).astype(float)
    r = np.abs(np.subtract.outer(pressure, pressure)) / 2500
    near = np.polyval([-8, 8, 5, -20 / 3, 0, 1], r)
    far = np.polyval([8 / 3, -8, 5, 20 / 3, -10, 4], r) - 1 / (3 * np.maximum(r, 0.5))
    expected = np.select([r < 0.5, r < 1], [near, far])
    np.testing.assert_allclose(load()["correlations"], expected, atol=1e-7)
