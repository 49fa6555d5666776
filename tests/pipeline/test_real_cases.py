"""The real files, against values from dense Cholesky solves."""

import json

import numpy as np
import pytest
import xarray
import yaml

import obserr
from support import observer
from support.datasets import assert_intact, floats

CASES = {
    "amsua_cross": "GsiHofXBc",
    "amsua_ridge": "GsiHofXBc",
    "scatwind_haversine": "GsiHofXBc",
    "sondes_gc99": None,
    "sondes_markov": None,
    "sondes_gaussian": None,
    "surface_pressure": None,
    "satwind_table": None,
    "iasi_cross": None,
}
FILES = {
    "amsua_n19_gsihofx_20211212": "brightnessTemperature",
    "atms_n20_20191230_v2": "brightnessTemperature",
    "chlorophyll_flat_v1": "massConcentrationOfChlorophyllInSeaWater",
    "gnssro_airborne_2021012000": "atmosphericRefractivity",
    "gnssro_metoffice": "bending_angle",
    "gnssro_metoffice_v2names": "bendingAngle",
    "iasi_metoffice": "radiance",
    "satwind_metoffice": "windSpeed",
    "scatwind_gsihofx_20211212": "eastward_wind",
    "sonde_hires_ncep": "pressure",
    "sonde_metoffice": "airTemperature",
    "sondes_q_jedi_hofx_2020121500": "specificHumidity",
    "sondes_t_departures_2024031812": "airTemperature",
    "surface_metoffice": "stationPressure",
}
REPLACED = ("EffectiveError", "EffectiveQC")


@pytest.mark.parametrize(("case", "hofx"), CASES.items())
def test_case_gives_the_expected_values(shared, cli, case, hofx):
    config = shared / f"cases/{case}.yaml"
    options = (["--hofx", hofx] if hofx else []) + ["--strict"] * (case != "iasi_cross")
    assert cli("check", config, *options)[0] == 0
    status, out, _ = cli("run", config, "--json", *options)
    [summary] = json.loads(out)
    expected = json.loads((shared / "cases/expected.json").read_text())["run"][case]
    assert (status, summary["used"]) == (0, expected["used"])
    for key, value in expected.items():
        assert summary[key] == (value and pytest.approx(value, rel=1e-6))
    if expected["chi2"] is None:
        return
    with xarray.open_datatree(f"{case}_out.nc4") as tree:
        whitened = tree["WhitenedDeparture"].data_vars.values()
        assert sum(float((x.astype(float) ** 2).sum()) for x in whitened) == pytest.approx(
            expected["chi2"], rel=1e-5
        )


@pytest.mark.parametrize(("file", "variable"), FILES.items())
def test_every_file_is_read_and_comes_out_intact(shared, workdir, file, variable):
    path = shared / f"data/obs/{file}.nc4"
    obs = obserr.read_obs(path)
    assert all(obs[name].size for name in obs)
    assert 2018 <= obs["MetaData/dateTime"][0].item().year <= 2024
    [result] = obserr.run(observer(path, [variable], output="out.nc4"))
    assert_intact(path, "out.nc4", but=REPLACED)
    written = obserr.read_obs("out.nc4")[f"EffectiveQC/{variable}"]
    assert np.array_equal(written.reshape(result.qc.shape), result.qc)


def test_gsi_diagnostics_are_not_taken_for_ioda(shared):
    with pytest.raises(obserr.Error, match="GSI diagnostics file"):
        obserr.run(observer(shared / "data/obs/diag_conv_t_ges.2024031812.nc4"))


def test_repeated_pressures_are_refused_and_run_with_the_remedy(shared, workdir):
    error = {
        "covariance model": "within group covariances",
        "correlation variable names": ["pressure"],
        "correlation lengthscale": 5000,
    }
    path = shared / "data/obs/sonde_metoffice.nc4"
    with xarray.open_datatree(path, decode_cf=False) as tree:
        tree["ObsError/airTemperature"] = xarray.DataArray(np.ones(1163, "f4"), dims="Location")
        tree.to_netcdf("sondes.nc")
    config = observer("sondes.nc", grouping={"group variables": ["sequenceNumber"]}, error=error)
    with pytest.raises(obserr.NotPositiveDefinite, match="uncorrelated fraction") as refusal:
        obserr.run(config)
    numbers, pressure = (floats(path, f"MetaData/{x}") for x in ("sequenceNumber", "pressure"))
    number = list(dict.fromkeys(numbers))[refusal.value.block]
    values, counts = np.unique(pressure[numbers == number], return_counts=True)
    assert f"(sequenceNumber {number:g})" in str(refusal.value)
    assert any(f"{value:g}" in str(refusal.value) for value in values[counts > 1])
    error["uncorrelated fraction"] = 0.1
    [result] = obserr.run(config)
    present = np.isfinite(pressure + floats(path, "ObsValue/airTemperature"))
    assert result.summary["used"] == present.sum()


@pytest.mark.parametrize("function", ["markov", "gaussian"])
def test_haversine_on_sondes_warns_of_nearly_singular_records(shared, workdir, function):
    [config] = yaml.safe_load((shared / "cases/sondes_gc99.yaml").read_text())["observations"][
        "observers"
    ]
    engine = config["obs space"]["obsdatain"]["engine"]
    engine["obsfile"] = shared / "cases" / engine["obsfile"]
    config["obs error"] |= {
        "distance function": "haversine",
        "correlation function": function,
        "apply basic reconditioning": True,
    }
    [result] = obserr.run(config)
    [warning] = [text for text in result.summary["warnings"] if "records" in text]
    assert "nearly singular" in warning
    assert "condition number" in warning
    assert "uncorrelated fraction" in warning
