"""`obserr run --mpi` on three real ranks says and writes what the serial run does.

Each case names phrases that the serial run must print, so that none passes by missing its point.
"""

import numpy as np
import pytest

from support import observer, write_matrix, write_obs, write_yaml
from support.files import NOON
from support.ranks import assert_equal_to_serial, run_both_ways

T, BT = "airTemperature", "brightnessTemperature"
CHANNELS = [3, 1, 7, 5]
STATIONS = {"group variables": ["stationIdentification"], "sort variable": "pressure"}
WINDOW = {"begin": "2024-01-01T09:00:00Z", "length": "PT6H"}
CASES = {}


def case(name, *phrases, status=0, options=(), **arguments):
    """Register a function that writes its files in a folder and returns the observers."""

    def register(make):
        CASES[name] = lambda folder: make(folder, **arguments), phrases, status, options
        return make

    return register


def values(name, shape, seed=0):
    rng = np.random.default_rng(seed)
    observed = np.where(rng.random(shape) < 0.1, np.nan, rng.normal(size=shape))
    return {
        f"ObsValue/{name}": observed,
        f"ObsError/{name}": rng.uniform(0.5, 2, shape),
        f"ombg/{name}": rng.normal(size=shape),
    }


def soundings(records=7, levels=9):
    """Interleaved records: row i is level i // records of record i % records."""
    rows = np.arange(records * levels)
    return values(T, len(rows)) | {
        f"ObsValue/{T}": np.where(rows == 3, np.nan, 1.0),
        "MetaData/stationIdentification": np.array([f"S{9 - r % records}" for r in rows]),
        "MetaData/pressure": 1000.0 - 50 * (rows // records) - rows % records * rows / 20,
        "MetaData/dateTime": np.full(len(rows), NOON),
    }


def within(**more):
    return {
        "covariance model": "within group covariances",
        "correlation variable names": ["pressure"],
        "correlation lengthscale": 200,
    } | {key.replace("_", " "): value for key, value in more.items()}


def ridge(**amount):
    return {"recondition method": "Ridge Regression"} | amount


def sonde_observer(folder, data, error, grouping=STATIONS, **more):
    path = write_obs(folder / "obs.nc4", data)
    return [observer(path, grouping=grouping, output="out.nc4", error=error, **more)]


@case("diagonal", "3 standard deviations", "2 used observations have no departure", "2 used obs")
@case("strict", "--strict makes", "3 standard deviations", status=2, options=["--strict"])
def diagonal(folder):
    data = values(T, 30) | {f"ObsValue/{T}": np.ones(30)}
    data[f"ObsError/{T}"][[12, 28, 29]] = -999
    data[f"ObsError/{T}"][[1, 25]] = 1e9
    data[f"ombg/{T}"][[2, 22]] = np.nan
    error = {"obs perturbations amplitude": 0.5, "zero-mean perturbations": True}
    return sonde_observer(folder, data, error | {"member": 2, "number of members": 3}, None)


@case("worst location", "the worst is location 50", error=None)
@case("worst record", "the worst is record 6 (stationIdentification S3)", error=within())
@case("worst ungrouped", "record 50 (location 50)", "no 'group", error=within(), grouping=None)
def outlier(folder, error, grouping=STATIONS):
    data = soundings()
    data[f"ombg/{T}"][48 if error and grouping else 50] = 1e4
    return sonde_observer(folder, data, error, grouping)


@case("cross variable", "lacks 1 of the 4")
@case("cross variable to a condition number", "mean_var", how=ridge(**{"condition number": 3}))
@case("cross variable by fraction", "mean_variance_growth", how=ridge(fraction=0.6))
@case("cross variable out of reach", "locations are left unchanged", how=ridge(fraction=0.1))
@case(
    "cross variable by threshold", how={"recondition method": "Minimum Eigenvalue", "threshold": 1}
)
def radiances(folder, how=None):
    data = values(BT, (40, 4))
    data[f"ObsValue/{BT}"][:15] = np.nan  # The first rank has nothing to use.
    path = write_obs(folder / "obs.nc4", data, CHANNELS, compress=True)
    matrix = write_matrix(folder / "c.nc4", 0.6 + 0.4 * np.eye(3), [1, 3, 7])
    error = {"covariance model": "cross variable covariances", "input file": str(matrix)}
    error |= {"reconditioning": how} if how else {}
    return [observer(path, [BT], output="out.nc4", error=error)]


@case("records", error=within())
@case("records reconditioned", "mean_var", error=within(reconditioning=ridge(fraction=0.5)))
@case("records out of reach", "3 of 7 records", error=within(reconditioning=ridge(fraction=0.0076)))
@case("short length scale", "so short", error=within(correlation_lengthscale=1))
@case("length scale short on some ranks", error=within(correlation_lengthscale=52))
@case("fewer records than ranks", records=2, error=within())
@case("one record", records=1, error=within())
@case("no locations", records=0, error=within())
def records(folder, error, records=7):
    return sonde_observer(folder, soundings(records), error)


@case("repeated level", "record 5 (", "locations 12 and 19", status=2, error=within())
@case(
    "repeated level mended",
    "2 of 7 records",
    error=within(correlation_function="markov", lengthscale_factor_for_markov_correlation_limit=9),
)
def repeated_level(folder, error):
    data = soundings()
    data["MetaData/pressure"][[19, 20]] = data["MetaData/pressure"][[12, 13]]
    data[f"ombg/{T}"][:] = 0
    return sonde_observer(folder, data, error)


@case("bad latitude", "location 41 has the latitude", status=2)
def bad_latitude(folder):
    data = soundings() | {"MetaData/latitude": np.where(np.arange(63) == 41, 95.0, 0)}
    return sonde_observer(folder, data, within(distance_function="haversine"))


@case("levels along channels", repeat=False)
@case("repeated level along channels", "locations 32 and 35", status=2, repeat=True)
def levels(folder, repeat):
    pressure = np.tile([900.0, 800, 700, 600], (9, 1))
    pressure[8, 2] = 800 if repeat else 750
    data = values(T, (9, 4)) | {f"ObsValue/{T}": np.ones((9, 4)), "MetaData/pressure": pressure}
    path = write_obs(folder / "obs.nc4", data, CHANNELS)
    return [observer(path, output="out.nc4", error=within())]


@case("window", '"13": 30', late=slice(33, None))
@case("window leaves nothing", "leaves nothing", "12:00:00Z to 2024-01-02T12:01", late=slice(None))
def window(folder, late):
    data = soundings()
    data["MetaData/dateTime"][late] += 86400 + np.arange(63)[late]
    data[f"ombg/{T}"][32] = 1e4
    return sonde_observer(folder, data, within())


@case("joined files", "5 records, the first record 2")
def joined(folder):
    data = soundings() | {"MetaData/sequenceNumber": np.arange(63) % 7}
    later = (np.arange(63) > 30) & (np.arange(63) % 7 > 1)
    paths = [
        write_obs(folder / name, {key: x[rows] for key, x in data.items()})
        for name, rows in (("a.nc4", ~later), ("b.nc4", later))
    ]
    grouping = {"group variables": ["sequenceNumber"]}
    return [observer(paths, grouping=grouping, output="out.nc4", error=within())]


@case("two observers", second=T)
@case("fault in the second observer", "later: ", "does not exist", status=2, second="wind")
def two_observers(folder, second):
    path = write_obs(folder / "other.nc4", values(T, 2))
    later = observer(path, [second], name="later", output="later.nc4")
    return [*sonde_observer(folder, soundings(), within()), later]


@case("fault in the YAML", "correlation lenghtscale", status=2)
def misspelt(folder):
    return sonde_observer(folder, soundings(), within(correlation_lenghtscale=1))


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    commands = {}
    for make, _, _, options in CASES.values():
        folder = tmp_path_factory.mktemp("case")
        config = write_yaml(folder / "run.yaml", *make(folder), time_window=WINDOW)
        commands[folder] = ["run", config, "--json", "--perturb", 5, *options]
    done = run_both_ways(3, commands, tmp_path_factory.mktemp("launch"))
    return dict(zip(CASES, done, strict=True))


@pytest.mark.parametrize("name", CASES)
def test_simulated_case(outcomes, name):
    _, phrases, expected_status, _ = CASES[name]
    status, out, err = outcomes[name].serial
    assert status == expected_status, err
    for phrase in phrases:
        assert phrase in out + err
    assert_equal_to_serial(outcomes[name])
