"""From the input's values to σ, the flags and the departures."""

import logging

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import obserr
from support import observer, write_obs
from support.files import NOON

nan = np.nan
pytestmark = pytest.mark.usefixtures("workdir")
WINDOW = {"begin": "2024-01-01T12:00:00Z", "length": "PT10S"}


def run(top=(), named=None, filters=None, **groups):
    """Run on one variable `t`; an argument such as MetaData_latitude gives any other."""
    count = len(next(iter(groups.values())))
    groups = {"ObsValue": np.ones(count), "ObsError": np.full(count, 2.0)} | groups
    variables = {
        name.replace("_", "/") if "_" in name else f"{name}/t": values
        for name, values in groups.items()
        if values is not None
    }
    config = observer(write_obs("in.nc", variables), ["t"], filters=filters, output="out.nc")
    [result] = obserr.run(config | dict(top), named)
    return result


def test_missing_values_and_errors_get_flag_10(caplog):
    with caplog.at_level(logging.WARNING, "obserr"):
        result = run(ObsValue=[1, nan, 1, 1, 1, 1], ObsError=[3, 1, nan, 0, -999, 4])
    assert result.qc[:, 0].tolist() == [0, 10, 10, 10, 10, 0]
    assert_array_equal(result.stddev[:, 0], [3, nan, nan, nan, nan, 4])
    warning = "2 standard deviations in ObsError are zero or negative, and count as missing"
    assert result.summary == {
        "name": "test",
        "used": 2,
        "flags": {"0": 2, "10": 4},
        "stddev_rms": pytest.approx(12.5**0.5),
        "logdet": pytest.approx(np.log(9 * 16)),
        "chi2": None,
        "warnings": [warning],
    }
    assert caplog.messages == [f"test: {warning}"]


def test_a_location_without_a_position_gets_flag_10():
    result = run(MetaData_latitude=[0, nan, 0], MetaData_longitude=[0, 0, nan])
    assert result.qc[:, 0].tolist() == [0, 10, 10]


def test_a_file_without_positions_is_refused():
    write_obs("in.nc", {"ObsValue/t": [1.0], "MetaData/longitude": [0.0]}, metadata=False)
    with pytest.raises(obserr.Error, match="MetaData/latitude does not exist"):
        obserr.run(observer("in.nc", ["t"]))


@pytest.mark.parametrize(
    ("bound", "flags"), [("end", [13, 13, 0, 0, 13, 13]), ("begin", [13, 0, 0, 13, 13, 13])]
)
def test_rows_outside_the_window_stay_with_flag_13(bound, flags):
    times = np.ma.masked_equal([-1, 0, 5, 10, 11, 99], 99) + NOON
    window = {"time window": WINDOW | {"bound to include": bound}}
    result = run(window, MetaData_dateTime=times, ObsValue=[nan, 1, 1, 1, 1, 1])
    assert result.qc[:, 0].tolist() == flags
    assert obserr.read_obs("out.nc")["EffectiveQC/t"].tolist() == flags


def test_a_window_that_leaves_nothing_warns():
    summary = run({"time window": WINDOW}, MetaData_dateTime=[NOON + 60]).summary
    assert (summary["used"], summary["logdet"], summary["stddev_rms"]) == (0, 0, None)
    assert (
        "leaves nothing: the times in in.nc run from 2024-01-01T12:01:00Z" in summary["warnings"][0]
    )


@pytest.mark.parametrize(
    ("keys", "flags"),
    [
        ({}, [0, 11, 11, 11, 10]),
        ({"maxvalue": 3}, [0, 0, 11, 11, 10]),
        ({"minvalue": -1}, [0, 11, 0, 11, 10]),
        ({"inputQC": "Other"}, [11, 0, 0, 0, 10]),
        ({"apply at iterations": 1}, [0, 0, 0, 0, 10]),
    ],
)
def test_preqc(keys, flags):
    result = run(
        filters=[{"filter": "PreQC"} | keys],
        PreQC=np.ma.masked_equal([0, 3, -1, 99, 5], 99),
        Other=[1e9, 0, 0, 0, 0],
        ObsValue=[1, 1, 1, 1, nan],
    )
    assert result.qc[:, 0].tolist() == flags


def test_preqc_counts_only_when_listed_and_must_then_exist():
    assert run(PreQC=[9]).summary["used"] == 1
    with pytest.raises(obserr.Error, match="PreQC/t does not exist"):
        run(filters=[{"filter": "PreQC"}], ObsValue=[1.0])


def test_values_may_be_only_derived():
    assert run(DerivedObsValue=[1.0], ObsValue=None).summary["used"] == 1


def test_without_errors_nothing_is_used():
    assert run(ObsValue=[1.0, 2.0], ObsError=None).summary["flags"] == {"10": 2}


@pytest.mark.parametrize(
    ("groups", "hofx", "departure"),
    [
        ({"ombg": [3.0], "hofx": [9.0], "Mine": [-4.0]}, "Mine", 5),
        ({"ombg": [3.0], "hofx": [9.0]}, None, 3),
        ({"hofx": [9.0], "hofx0": [8.0]}, None, -8),
        ({"hofx0": [8.0]}, None, -7),
    ],
)
def test_where_departures_come_from(groups, hofx, departure):
    assert run(named=hofx, **groups).summary["chi2"] == departure**2 / 4
    assert obserr.read_obs("out.nc")["WeightedDeparture/t"] == departure / 4


def test_a_failed_hofx_gets_flag_15_but_a_missing_ombg_only_leaves_chi2():
    assert run(hofx=[nan, 3.0]).summary["flags"] == {"0": 1, "15": 1}
    summary = run(ombg=[nan, 4.0]).summary
    assert (summary["used"], summary["chi2"]) == (2, 4)
    assert summary["warnings"] == ["1 used observations have no departure, and are left out of χ²"]


def test_an_absent_hofx_group_is_named():
    with pytest.raises(obserr.Error, match=r"no group 'GsiHofx'.* did you mean 'GsiHofX'"):
        run(named="GsiHofx", GsiHofX=[1.0])


def test_suspicious_results_warn():
    [warning] = run(ombg=[1.0, 90.0, 2.0]).summary["warnings"]
    assert "the worst is location 1, with 2025" in warning
    assert run(ombg=[19.9]).summary["warnings"] == []
    [warning] = run(ObsError=[1e8, 9e7, 1e9], ObsValue=[1, 1, nan]).summary["warnings"]
    assert warning.startswith("1 used observations have σ of 1e8 or more")


@pytest.mark.parametrize(
    ("simulated", "channels", "message"),
    [
        (["btt"], 1, "ObsValue/btt does not exist; did you mean 'bt'"),
        (["bt"], "1-4", "no channel 3, 4; its channels are 2, 1"),
        (["t"], 1, "ObsValue/t has no channels"),
    ],
)
def test_an_absent_variable_or_channel_is_named(simulated, channels, message):
    write_obs("in.nc", {"ObsValue/bt": [[1.0, 2.0]], "ObsValue/t": [1.0]}, [2, 1])
    with pytest.raises(obserr.Error, match=f"test: in.nc: .*{message}"):
        obserr.run(observer("in.nc", simulated, channels=channels))


def test_an_empty_observer_does_not_stop_the_others():
    with netCDF4.Dataset("bare.nc", "w") as dataset:
        dataset.createDimension("Location", 0)
    write_obs("full.nc", {"ObsValue/t": [[1.0]], "ObsError/t": [[1.0]]}, [1])
    error = {
        "covariance model": "within group covariances",
        "correlation variable names": ["latitude"],
        "correlation lengthscale": 1,
    }
    observers = [
        observer(name, ["t"], name=name, channels=1, output=f"out_{name}")
        for name in ("bare.nc", "absent.nc", "full.nc")
    ]
    observers[0] |= {"obs error": error, "obs filters": [{"filter": "PreQC"}]}
    observers[1]["obs space"]["obsdatain"]["engine"]["missing file action"] = "warn"
    results = obserr.run({"observations": observers}, perturb=1)
    assert [result.summary["used"] for result in results] == [0, 0, 1]
    assert "absent.nc does not exist" in results[1].summary["warnings"][0]
    for name in ("out_bare.nc", "out_absent.nc"):
        assert obserr.read_obs(name)["EffectiveQC/t"].shape == (0, 1)


def test_observations_listed_in_the_yaml():
    config = observer("", ["u", "v"], output="out.nc")
    config["obs space"]["obsdatain"]["engine"] = {
        "type": "GenList",
        "lats": [1, 2],
        "lons": [3, 4],
        "dateTimes": [0, 60],
        "epoch": "seconds since 2024-01-01T00:00:00Z",
        "obs errors": [2, 3],
        "obs values": [5, 6],
        "vert coord type": "height",
        "vert coords": [10, 20],
    }
    [result] = obserr.run(config | {"time window": WINDOW})
    assert result.stddev.tolist() == [[2, 3], [2, 3]]
    written = obserr.read_obs("out.nc")
    assert (written["ObsValue/v"].tolist(), written["MetaData/height"].tolist()) == (
        [6, 6],
        [10, 20],
    )
    assert str(written["MetaData/dateTime"][1]) == "2024-01-01T00:01:00"


def test_channels_in_variables_of_their_own_run_and_can_be_run_again():
    values = {f"brightness_temperature_{channel}": [channel, nan] for channel in (7, 3)}
    groups = ("ObsValue", "ObsError")
    write_obs("in.nc", {f"{group}/{name}": x for group in groups for name, x in values.items()})
    for source, output in (("in.nc", "out.nc"), ("out.nc", "again.nc")):
        obserr.run(observer(source, ["brightnessTemperature"], channels="3,7", output=output))
        written = obserr.read_obs(output)["EffectiveError/brightnessTemperature"]
        assert_array_equal(written, [[3, 7], [nan, nan]])


def test_a_level_without_a_position_gets_flag_10():
    variables = {f"{group}/x": np.ones((2, 2)) for group in ("ObsValue", "ObsError")}
    write_obs("in.nc", variables | {"MetaData/latitude": [[0, nan], [nan, nan]]}, [2, 1])
    assert obserr.run(observer("in.nc", ["x"]))[0].qc.tolist() == [[10, 0], [10, 10]]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"observed variables": ["t"]}, "u is neither observed nor derived"),
        ({"derived variables": ["u"]}, "ObsValue/u"),
    ],
)
def test_a_simulated_variable_must_be_observed_or_be_made_by_a_filter(keys, message):
    config = observer(write_obs("in.nc", {"ObsValue/t": [1.0]}), ["u"])
    config["obs space"] |= keys
    with pytest.raises(obserr.Error, match=message):
        obserr.run(config)
