"""Which groups and values are read, from IODA files and from GSI's pairs."""

import json

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import obserr
from obserr.estimation import Sums
from support import write_obs
from support.departures import TB, plain_desroziers, single, twin, write_departures, write_gsi

OMB, OMA = map(single, twin(60))
pytestmark = pytest.mark.usefixtures("workdir")


def read(paths, **options):
    return Sums(**options).add_files(paths).estimate()


def assert_estimates(found, omb, oma, atol=1e-12):
    expected, counts = plain_desroziers(omb, oma)
    assert_allclose(found.covariance, expected, atol=atol)
    assert_array_equal(found.counts, counts)


def test_numbered_groups_are_ordered_by_number():
    qc = np.zeros(OMB.shape, int)
    qc[::3, 1] = 12
    groups = {"hofx0": 250 - OMB, "hofx2": 0.0, "hofx10": 250 - OMA}
    groups |= {"EffectiveQC2": 1, "EffectiveQC10": qc, "EffectiveQC": None}
    groups |= {"EffectiveError2": 2.0, "EffectiveError10": 3.0}
    found = read(write_departures("a.nc4", OMB, None, ombg=None, **groups))
    assert_estimates(found, np.where(qc, np.nan, OMB), OMA, 1e-5)
    assert_allclose(found.assumed_stddev, 3)


def test_the_plain_groups_win_and_options_override_them():
    groups = {"hofx0": 0.0, "hofx1": 0.0, "EffectiveError": 2.0, "EffectiveError1": 3.0}
    path = write_departures("a.nc4", OMB, OMA, GsiHofX=250 - 2 * OMB, late=1.5 * OMA, **groups)
    assert_estimates(read(path), OMB, OMA)
    assert_allclose(read(path).assumed_stddev, 2)
    found = read(path, file_groups={"omb": "GsiHofX", "oma": "late", "error": "ObsError"})
    assert_estimates(found, 2 * OMB, 1.5 * OMA, 1e-4)
    assert_allclose(found.assumed_stddev, 1)


@pytest.mark.parametrize(
    ("groups", "options", "message"),
    [
        ({"oman": None}, {}, "OMA of brightnessTemperature is missing"),
        ({"oman": None, "ombg": None, "hofx0": 250.0}, {}, "OMA of .* is missing"),
        ({"oman": np.nan}, {}, "no OMA for any of the 240"),
        ({"ObsError": None}, {}, "σ of .* is missing"),
        ({"ObsError": -999.0}, {}, "no positive σ for any"),
        ({"ombg": None}, {}, "OMB is missing"),
        ({}, {"file_groups": {"oma": "omann"}}, "did you mean 'oman'"),
        ({}, {"file_groups": {"oma": "ombg"}}, "both come from 'ombg'"),
        ({}, {"variables": "brightnesTemperature"}, f"did you mean '{TB}'"),
        ({}, {"channels": [9]}, "none of the channels 9"),
    ],
)
def test_what_is_missing_is_an_error_never_a_default(groups, options, message):
    with pytest.raises(obserr.Error, match=f"a.nc4.*{message}"):
        read(write_departures("a.nc4", OMB, OMA, **groups), **options)


def test_gsis_mark_for_not_assimilated_is_left_out_with_a_warning():
    stddev = np.where(np.arange(60)[:, None] < 10, 1e9, 1.0)
    with pytest.warns(obserr.ObserrWarning, match="1e8 or more at 40 values"):
        assert_estimates(read(write_departures("a.nc4", OMB, OMA, stddev)), OMB[10:], OMA[10:])


def test_variables_stand_in_for_channels_in_any_layout():
    names = ["eastward_wind", "northward_wind"]
    groups = {"ombg": OMB, "oman": OMA, "ObsError": np.ones(OMB.shape)}
    write_obs(
        "a.nc4", {f"{x}@{g}": v[:, i] for g, v in groups.items() for i, x in enumerate(names)}
    )
    assert read("a.nc4").labels == names
    assert_estimates(read("a.nc4"), OMB[:, :2], OMA[:, :2])
    assert_estimates(read("a.nc4", variables="windNorthward"), OMB[:, [1]], OMA[:, [1]])
    groups["ObsValue"] = OMB
    write_obs("b.nc4", {f"{TB}_{i + 5}@{g}": v[:, i] for g, v in groups.items() for i in range(4)})
    assert read("b.nc4").labels == [5, 6, 7, 8]
    assert_estimates(read("b.nc4"), OMB, OMA)


def conventional(departure, **changes):
    rows = np.arange(len(departure))
    return {
        "Station_ID": np.char.add("0300", (rows // 10).astype(str)),
        "Observation_Class": ["t"] * len(rows),
        "Observation_Type": 120 + 10 * (rows % 2),
        "Latitude": rows // 10 * 1.0,
        "Longitude": 0.0 * rows,
        "Pressure": 1000.0 - 50 * (rows % 10),
        "Time": 0.0 * rows,
        "Observation": 250.0 + rows,
        "Analysis_Use_Flag": np.ones(len(rows)),
        "Errinv_Final": np.full(len(rows), 0.5),
        "Obs_Minus_Forecast_adjusted": departure,
    } | changes


def gsi_pair(ges=(), anl=()):
    return [
        write_gsi("diag_conv_t_anl.2024.nc4", conventional(OMA[:, 0], **dict(anl))),
        write_gsi("diag_conv_t_ges.2024.nc4", conventional(OMB[:, 0], **dict(ges))),
    ]


def test_a_gsi_pair_counts_what_both_files_used():
    rows = np.arange(60)
    ges = {
        "Analysis_Use_Flag": np.where(rows == 0, -1.0, 1),
        "Errinv_Final": np.where(rows == 1, 1e-12, 0.5),
    }
    anl = {"Analysis_Use_Flag": np.where(rows == 2, -1.0, 1), "Errinv_Final": np.ones(60)}
    found = read(gsi_pair(ges, anl))
    assert_estimates(found, OMB[3:, :1], OMA[3:, :1])
    assert (found.labels, found.assumed_stddev[0]) == (["airTemperature"], 2)


def test_a_gsi_pair_is_selected_from_under_iodas_names():
    where = [
        {"variable": "ObsType/airTemperature", "is_in": 120},
        {"variable": "MetaData/pressure", "minvalue": 80000},
        {"variable": "MetaData/stationIdentification", "is_not_in": ["03000"]},
    ]
    rows = [row for row in range(10, 60) if row % 10 in (0, 2, 4)]
    assert_estimates(read(gsi_pair(), where=where), OMB[rows, :1], OMA[rows, :1])


@pytest.mark.parametrize("name", ["Station_ID", "Latitude", "Pressure", "Observation"])
def test_gsi_rows_must_be_the_same_observations(name):
    with pytest.raises(obserr.Error, match=f"not hold the same observations.*{name} differs"):
        read(gsi_pair(anl={name: conventional(OMB[:, 0])[name][::-1]}))


def test_gsi_files_must_come_as_matching_pairs():
    anl, ges = gsi_pair()
    for paths, options, message in (
        ([anl], {}, "no partner"),
        ([ges], {}, "OMA is missing"),
        ([ges, anl], {"variables": "specificHumidity"}, "holds airTemperature, not"),
        ([write_gsi("diag.nc4", conventional(OMB[:, 0]))], {}, "must have 'ges' or 'anl'"),
    ):
        with pytest.raises(obserr.Error, match=message):
            read(paths, **options)
    with netCDF4.Dataset(anl, "a") as dataset:
        dataset.date_time = np.int32(2024010118)
    with pytest.raises(obserr.Error, match="dates are 2024010112 and 2024010118"):
        read([ges, anl])
    write_gsi(anl, conventional(OMA[1:, 0]))
    with pytest.raises(obserr.Error, match="60 and 59 rows"):
        read([ges, anl])


def test_gsi_winds_have_two_variables():
    for stage, values in ("ges", OMB), ("anl", OMA):
        rows = conventional(values[:, 0])
        rows["u_Obs_Minus_Forecast_adjusted"] = rows.pop("Obs_Minus_Forecast_adjusted")
        write_gsi(f"uv_{stage}.nc4", rows | {"v_Obs_Minus_Forecast_adjusted": values[:, 1]})
    found = read(["uv_ges.nc4", "uv_anl.nc4"])
    assert found.labels == ["windEastward", "windNorthward"]
    assert_estimates(found, OMB[:, :2], OMA[:, :2])


def test_gsi_radiances_have_a_row_for_each_channel():
    flags = np.random.default_rng(0).choice([0.0, 0, 0, 7], OMB.shape)
    for stage, values in ("ges", OMB), ("anl", OMA):
        rows = {
            "Channel_Index": np.tile([1, 2, 3, 4], 60),
            "Latitude": np.repeat(np.arange(60.0), 4),
            "Water_Fraction": np.repeat(np.arange(60) % 2, 4) * 1.0,
            "QC_Flag": flags.ravel(),
            "Inverse_Observation_Error": np.ones(240),
            "Obs_Minus_Forecast_adjusted": values.ravel(),
        }
        write_gsi(
            f"{stage}.nc4", rows, {"sensor_chan": [16, 38, 49, 51], "use_flag": [1, 1, -1, 1]}
        )
    found = read(
        ["ges.nc4", "anl.nc4"], where="{variable: MetaData/Water_Fraction, minvalue: 0.99}"
    )
    flags[:, 2] = 1
    assert found.labels == [16, 38, 49, 51]
    assert_estimates(found, np.where(flags, np.nan, OMB)[1::2], OMA[1::2])


def test_the_real_sondes_give_the_reference_figures_from_ioda_and_from_gsi(shared, cli, workdir):
    expected = json.loads((shared / "cases/expected.json").read_text())["br-check"]["sondes"]
    ges, anl = (shared / f"data/obs/diag_conv_t_{x}.2024031812.nc4" for x in ("ges", "anl"))
    entry = {"label": "sondes", "variable": "airTemperature", "ges": str(ges), "anl": str(anl)}
    (workdir / "gsi.yaml").write_text(json.dumps({"observations": [entry]}))
    for config in shared / "cases/obs_diag.yaml", "gsi.yaml":
        (found,) = json.loads(cli("br-check", "--yaml", config, "--json")[1])
        assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-6)

    files = [shared / "data/obs/sondes_t_departures_2024031812.nc4"], [ges, anl]
    options = {"group_by": "stationIdentification", "coordinates": "pressure"}
    ioda, gsi = (
        Sums(**options, edges=np.arange(0, 9e3, 1005)).add_files(x).correlogram() for x in files
    )
    # The IODA file's pressures are rounded to whole pascals, which takes a few pairs over an edge.
    assert np.abs(gsi.counts - ioda.counts).max() <= 2
    same = gsi.counts == ioda.counts
    assert same.sum() >= 5
    assert_allclose(gsi.correlation[same], ioda.correlation[same], rtol=1e-5)
    sums = Sums().add_files(files[0])
    assert_allclose(read(files[1]).covariance, sums.estimate().covariance)
    with pytest.warns(obserr.ObserrWarning, match="already added"):
        sums.add_files(files[1])
