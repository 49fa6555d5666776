"""Different instruments are never pooled."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest

from support.departures import twin, write_departures, write_gsi


def labelled(path, **attributes):
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.setncatts(attributes)
    return path


def ioda(seed, **attributes):
    return labelled(write_departures(f"{seed}.nc4", *twin(100, seed)), **attributes)


def gsi(seed, sensor):
    paths = []
    for stage, departure in zip(("ges", "anl"), twin(100, seed), strict=True):
        rows = {
            "Channel_Index": np.tile([1, 2, 3, 4], 100),
            "Obs_Minus_Forecast_adjusted": departure.ravel(),
            "Inverse_Observation_Error": np.ones(400),
            "QC_Flag": np.zeros(400),
        }
        path = write_gsi(f"{seed}_{stage}.nc4", rows, {"sensor_chan": [1, 2, 3, 4]})
        paths.append(labelled(path, Satellite_Sensor=sensor))
    return paths


def test_different_instruments_are_refused_in_files_and_in_sums(cli):
    amsua, mhs = gsi(0, "amsua_n19"), gsi(1, "mhs_n19")
    assert cli("estimate", ioda(2), *amsua, "--sums", "a.sums")[::2] == (0, "")
    assert cli("estimate", *mhs, "--sums", "m.sums")[::2] == (0, "")
    before = Path("a.sums").read_bytes()
    for arguments in [*amsua, *mhs], ["a.sums", "m.sums"], [*mhs, "--sums", "a.sums"]:
        status, _, err = cli("estimate", *arguments, "-o", "R.nc4")
        assert status == 2
        assert "1_ges.nc4 is of mhs_n19, but 0_ges.nc4 is of amsua_n19; different" in err
    assert Path("a.sums").read_bytes() == before
    assert not Path("R.nc4").exists()


@pytest.mark.parametrize(
    ("ours", "theirs", "outcome"),
    [
        ("amsua_n19", {"sensor": "AMSU-A", "platform": "NOAA-19"}, ""),
        ("amsua_n19", {"sensor": "AMSU_A"}, ""),
        ("amsua_n19", {"sensor": 570, "platform": 223}, ""),
        ("iasi616_metop-b", {"sensor": "iasi_metop-b"}, ""),
        ("amsua_n19", {"sensor": "amsua", "platform": "n18"}, "satellites are pooled"),
        ("amsua_n19", {"sensor": "AMSU-B"}, "different instruments"),
        ("hirs3_n17", {"sensor": "hirs4_n19"}, "different instruments"),
    ],
)
def test_iodas_names_are_compared_in_any_spelling(cli, ours, theirs, outcome):
    status, _, err = cli("estimate", *gsi(0, ours), ioda(1, **theirs))
    assert status == (2 if "different" in outcome else 0)
    assert outcome in err if outcome else not err


def test_more_satellites_get_one_warning(cli):
    names = "amsua_n19", "amsua_n18", "amsua_n18", "amsua_metop-b"
    files = [path for seed, name in enumerate(names) for path in gsi(seed, name)]
    status, out, err = cli("estimate", *files)
    assert (status, err.count("warning")) == (0, 1)
    assert "Instrument: amsua_n19, amsua_n18, amsua_metop-b\n" in out


@pytest.mark.parametrize(("sensor", "status"), [("amsua_n19", 0), ("amsua_n18", 2), ("mhs_n19", 2)])
def test_the_sensor_must_be_that_of_the_files(cli, sensor, status):
    Path("satinfo").write_text("".join(f"{sensor} {channel}\n" for channel in range(1, 5)))
    options = "-o", "Rcov", "--satinfo", "satinfo", "--sensor", sensor
    found, _, err = cli("estimate", *gsi(0, "amsua_n19"), *options)
    assert (found, Path("Rcov").exists()) == (status, not status)
    assert (f"--sensor is {sensor}, but 0_ges.nc4 is of amsua_n19" in err) == bool(status)
