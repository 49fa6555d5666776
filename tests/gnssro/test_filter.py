"""`ROobserror` on simulated occultations, with the levels as locations and as channels."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag

import obserr
from support import observer, write_obs, write_yaml
from support import occultations as plain
from support.occultations import GROUPING, TABLE, impact_height, table_errors, write_namelist

pytestmark = pytest.mark.usefixtures("workdir")
ANGLE, LATITUDE, TEMPERATURE = (
    "ObsValue/bendingAngle",
    "MetaData/latitude",
    "MetaData/meanTemperature",
)
SATELLITE, IMPACT = "MetaData/satelliteIdentifier", "MetaData/impactParameterRO"
BY_TEMPERATURE = {
    "err_variable": "average_temperature",
    "average temperature name": "meanTemperature",
}
CLEN = {
    "covariance model": "within group covariances",
    "correlation variable names": ["impactParameterRO"],
    "correlation function": "markov",
    "lengthscale factor for markov correlation limit": "none",
    "correlation lengthscale": "clen",
}


@pytest.fixture
def data():
    return plain.profiles()


@pytest.fixture(params=["locations", "channels"])
def run(request, data):
    """Run filters on `data`. The result's σ and flags are (profiles, levels)."""

    def call(*filters, name="bendingAngle", error=None, match_ufo=False):
        levels = request.param == "channels"
        path = plain.write_profiles("ro.nc", data, levels)
        grouping = None if levels else GROUPING
        config = observer(path, [name], grouping=grouping, filters=list(filters), error=error)
        [result] = obserr.run(config, match_ufo=match_ufo)
        return result.stddev.reshape(data[LATITUDE].shape), result

    return call


def ro(model=None, **more):
    return {"filter": "ROobserror"} | ({"errmodel": model} if model else {}) | more


def met_office(entries=TABLE, file="r.nl", **more):
    keys = {"rmatrix_filename": write_namelist(file, entries), "err_variable": "latitude"}
    return ro("MetOffice", **keys | more)


def only(name, **test):
    return [{"variable": {"name": name}} | test]


def test_nbam_is_the_default(run, data):
    stddev, result = run(ro())
    assert_allclose(stddev, plain.nbam(impact_height(data), data[LATITUDE], data[SATELLITE]), 1e-12)
    assert result.summary["warnings"] == []


def test_the_yaml_overrides_the_lists_of_satellites(run, data):
    stddev, _ = run(ro(**{"eumetsat satellites": "745-752, 9", "cosmic2 satellites": [1, "2-4"]}))
    swapped = 753 - data[SATELLITE]
    assert_allclose(stddev, plain.nbam(impact_height(data), data[LATITUDE], swapped), 1e-12)


def test_ecmwf_takes_the_geoid_off(run, data):
    altitude = impact_height(data) - data["MetaData/geoidUndulation"]
    assert_allclose(run(ro("ECMWF"))[0], plain.ecmwf(altitude, data[ANGLE]), 1e-12)


def test_nrl_follows_the_manual_with_one_warning_or_else_the_code(run, data):
    arguments = impact_height(data) - data["MetaData/geoidUndulation"], data[LATITUDE], data[ANGLE]
    stddev, result = run(ro("NRL"), ro("NRL"))
    assert_allclose(stddev, plain.nrl(*arguments), 1e-12)
    [warning] = result.summary["warnings"]
    assert "--match-ufo" in warning
    stddev, result = run(ro("NRL"), match_ufo=True)
    assert_allclose(stddev, plain.nrl(*arguments, (0.2, 0.0125, 3e-6)), 1e-12)
    assert result.summary["warnings"] == []


@pytest.mark.parametrize("name", ["atmosphericRefractivity", "refractivity"])
def test_refractivity(run, data, name):
    data[f"ObsValue/{name}"] = 1e4 * data.pop(ANGLE)
    height = data["MetaData/height"]
    assert_allclose(run(ro(), name=name)[0], plain.refractivity(height), 1e-12)
    assert_allclose(
        run(ro("NCEP"), name=name)[0], plain.refractivity(height, data[LATITUDE]), 1e-12
    )


def test_only_selected_observations_with_flag_0_are_set(run, data):
    data["ObsError/bendingAngle"] = np.full((6, 9), 0.5)
    data[SATELLITE][0] = 99
    reject = {"filter": "BlackList", "where": only(SATELLITE, is_in=99)}
    stddev, result = run(reject, met_office(where=only(SATELLITE, is_not_in=750)))
    expected = np.where(data[SATELLITE] == 750, 0.5, table_errors(data, "latitude", data[LATITUDE]))
    assert_allclose(stddev[1:], expected[1:], 1e-12)
    assert result.summary["flags"] == {"0": 45, "14": 9}
    assert result.summary["warnings"] == []


@pytest.mark.parametrize(
    ("model", "name"),
    [
        ("NBAM", "satelliteIdentifier"),
        ("NBAM", "impactParameterRO"),
        ("ECMWF", "geoidUndulation"),
        ("NRL", "earthRadiusCurvature"),
        ("MetOffice", "dataProviderOrigin"),
    ],
)
def test_a_missing_input_gives_flag_10_even_over_an_earlier_error(run, data, model, name):
    data["ObsError/bendingAngle"] = np.ones((6, 9))
    gaps = np.eye(6, 9, dtype=bool)
    data[f"MetaData/{name}"] = np.ma.masked_where(gaps, data[f"MetaData/{name}"])
    stddev, result = run(met_office() if model == "MetOffice" else ro(model))
    assert_array_equal(np.isnan(stddev), gaps)
    assert result.summary["flags"] == {"0": 48, "10": 6}


def test_a_negative_angle_gives_ecmwf_no_error(run, data):
    data[ANGLE][0, -1] *= -1
    _, result = run(ro("ECMWF"))
    assert result.summary["flags"] == {"0": 53, "10": 1}
    assert "zero or negative" in result.summary["warnings"][0]


@pytest.mark.parametrize("key", [None, "allow extrapolation", "allow_extrapolation"])
def test_met_office_by_latitude_and_by_temperature(run, data, key):
    more = {key: True} if key else {}
    expected = table_errors(data, "latitude", data[LATITUDE], bool(key))
    assert_allclose(run(met_office(**more))[0], expected, 1e-12)
    expected = table_errors(data, "av_temp", data[TEMPERATURE], bool(key))
    assert_allclose(run(met_office(**BY_TEMPERATURE, **more))[0], expected, 1e-12)


@pytest.mark.parametrize("match_ufo", [False, True])
def test_use_profile_takes_the_lowest_predictor_save_ufos_temperature(run, data, match_ufo):
    stddev, _ = run(met_office(use_profile=True), match_ufo=match_ufo)
    assert_allclose(stddev, table_errors(data, "latitude", data[LATITUDE][:, -1:]), 1e-12)
    stddev, _ = run(met_office(**BY_TEMPERATURE | {"use profile": True}), match_ufo=match_ufo)
    temperature = data[TEMPERATURE] if match_ufo else data[TEMPERATURE][:, -1:]
    assert_allclose(stddev, table_errors(data, "av_temp", temperature), 1e-12)


def test_use_profile_passes_over_missing_values_but_not_over_flags(run, data):
    lowest = data[TEMPERATURE][np.arange(6), [-3, -2, -1, -1, -1, -1]]
    expected = table_errors(data, "av_temp", lowest[:, None])
    data[TEMPERATURE][0, -2:] = data[IMPACT][1, -1] = data[ANGLE][2, -1] = np.nan
    data[TEMPERATURE][3] = expected[3] = expected[1:3, -1] = np.nan
    assert_allclose(run(met_office(**BY_TEMPERATURE, use_profile=True))[0], expected, 1e-12)


def test_use_profile_passes_over_an_impossible_latitude(run, data):
    data[LATITUDE][:, -1] = -999
    expected = table_errors(data, "latitude", data[LATITUDE][:, -2:-1])
    assert_allclose(run(met_office(use_profile=True))[0][:, :-1], expected[:, :-1], 1e-12)


def test_use_profile_without_grouping_warns(data):
    path = plain.write_profiles("ro.nc", data)
    [result] = obserr.run(observer(path, ["bendingAngle"], filters=[met_office(use_profile=True)]))
    assert "'use profile' has no effect" in result.summary["warnings"][0]


def test_an_unlisted_satellite_warns_once(run, data):
    data[SATELLITE][[0, 4]] = 9
    stddev, result = run(met_office())
    assert_allclose(stddev, table_errors(data, "latitude", data[LATITUDE]), 1e-12)
    [warning] = result.summary["warnings"]
    assert "r.nl has no entry by latitude for satellite 9 and centre 94" in warning


def test_verbose_output_lists_the_entries_that_serve(run):
    assert "notes" not in run(met_office())[1].summary
    _, result = run(met_office(use_profile=True, verbose_output=True))
    assert result.summary["notes"] == [
        "r.nl:1: entry 1 (satellite 3, centre 94, latitude -60) serves 9 observations",
        "r.nl:10: entry 2 (satellite 3, centre 94, latitude 0) serves 9 observations",
        "r.nl:19: entry 3 (satellite 3, centre 94, latitude 60) serves 9 observations",
        "r.nl:64: entry 8 (satellite 750, centre 60, latitude 0) serves 18 observations",
        "r.nl:73: entry 9 (satellite 750, centre 60, latitude 60) serves 9 observations",
    ]
    assert result.summary["warnings"] == []


@pytest.mark.parametrize(("columns", "middle"), [(1, 0), (2, 0), (3, 1), (4, 1), (5, 2)])
@pytest.mark.parametrize(("top", "levels"), [({}, 3), ({"max_height": 8e3}, 1)])
def test_average_temperature_from_geovals(data, columns, middle, top, levels):
    temperature = np.random.default_rng(0).integers(210, 260, (54 * columns, 5)).astype(float)
    height = np.tile([30e3, 20e3, 15e3, 8e3, 0], (54 * columns, 1))
    entries = [one | top for one in TABLE]
    block = met_office(entries, err_variable="average_temperature", n_horiz=columns)
    config = observer(plain.write_profiles("ro.nc", data), ["bendingAngle"], filters=[block])
    config["geovals"] = plain.write_geovals(
        "model.nc", air_temperature=temperature, geopotential_height=height
    )
    mean = temperature[middle::columns, -levels:].mean(axis=1).reshape(6, 9)
    stddev = obserr.run(config)[0].stddev.reshape(6, 9)
    assert_allclose(stddev, table_errors(data, "av_temp", mean), 1e-12)
    block["n_horiz"] += 1
    with pytest.raises(obserr.Error, match=f"model.nc: .* needs {54 * (columns + 1)} rows"):
        obserr.run(config)


def markov(data, stddev, clen):
    """Dense R over the used entries."""
    blocks = [np.exp(-c * abs(z - z[:, None])) for z, c in zip(data[IMPACT], clen, strict=True)]
    used = np.isfinite(stddev).ravel()
    return (block_diag(*blocks) * np.outer(stddev, stddev))[used][:, used]


@pytest.mark.parametrize(("key", "name"), [("latitude", LATITUDE), ("av_temp", TEMPERATURE)])
def test_clen_is_that_of_the_lowest_observations_entry(run, data, key, name):
    keys = [data[x][:, -1].copy() for x in (SATELLITE, "MetaData/dataProviderOrigin", name)]
    clen = [plain.choose(TABLE, key, *x)["clen"] for x in np.transpose(keys)]
    data[ANGLE][1, 3] = data[name][2] = np.nan
    stddev, result = run(met_office(**BY_TEMPERATURE if key == "av_temp" else {}), error=CLEN)
    assert (result.summary["used"], result.summary["warnings"]) == (44, [])
    assert_allclose(result.covariance.to_dense(), markov(data, stddev, clen), 1e-11)


def test_clen_comes_from_the_table_that_gave_the_profile_its_errors(run, data):
    filters = [
        met_office(
            [x | {"clen": clen} for x in TABLE], f"{own}.nl", where=only(SATELLITE, is_in=own)
        )
        for own, clen in ((3, 1e-4), (750, 2e-4))
    ]
    stddev, result = run(*filters, error=CLEN)
    assert_allclose(result.covariance.to_dense(), markov(data, stddev, [1e-4, 2e-4] * 3), 1e-11)


def test_a_clen_that_is_no_length_is_reported(run):
    _, result = run(met_office([TABLE[0], TABLE[6] | {"clen": 1e10}]), error=CLEN)
    [warning] = result.summary["warnings"]
    assert "clen of 1e+10 per metre correlates nothing in 3 profiles" in warning
    with pytest.raises(obserr.Error, match="needs a clen above 0"):
        run(met_office([TABLE[0], TABLE[6] | {"clen": 0}]), error=CLEN)
    with pytest.raises(
        obserr.Error, match="needs the ROobserror filter with 'errmodel: MetOffice'"
    ):
        run(ro(), error=CLEN)


def test_match_ufo_on_the_command_line_acts_in_its_three_places(cli, data):
    error = CLEN | {"correlation lengthscale": 5750}  # the distance between levels
    del error["lengthscale factor for markov correlation limit"]
    path = plain.write_profiles("ro.nc", data)
    settings = [(ro("NRL"), None), (met_office(**BY_TEMPERATURE, use_profile=True), None)]
    observers = [
        observer(path, ["bendingAngle"], grouping=GROUPING, filters=[block], error=own)
        for block, own in [*settings, (ro(), error), (ro(), None)]
    ]
    config = write_yaml("run.yaml", *observers)
    manual, code = (
        np.array([x["logdet"] for x in json.loads(cli("run", config, "--json", *flag)[1])])
        for flag in ([], ["--match-ufo"])
    )
    assert_array_equal(np.isclose(manual, code, 1e-6), [False, False, False, True])
    assert code[2] == pytest.approx(code[3])


def test_some_of_the_levels_along_the_channels(data):
    path = plain.write_profiles("ro.nc", data, along_channels=True)
    block = ro(**{"filter variables": [{"name": "bendingAngle", "channels": "2,5-6"}]})
    [result] = obserr.run(observer(path, ["bendingAngle"], channels="2-7", filters=[block]))
    expected = plain.nbam(impact_height(data), data[LATITUDE], data[SATELLITE])[:, 1:7]
    expected[:, [1, 2, 5]] = np.nan
    assert_allclose(result.stddev, expected, 1e-12)


def test_no_observations():
    path = write_obs("ro.nc", {ANGLE: np.empty(0)})
    config = observer(path, ["bendingAngle"], grouping=GROUPING, filters=[met_office()], error=CLEN)
    assert obserr.run(config)[0].summary["used"] == 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ro("Metoffice"), "did you mean 'MetOffice'"),
        (lambda: ro("NCEP"), "not for bendingAngle, whose models are NBAM, ECMWF, NRL, MetOffice"),
        (lambda: ro(**{"filter variables": [{"name": "height"}]}), "must be bendingAngle or atm"),
        (lambda: ro(**{"cosmic2 satellites": 3}), "satellite 3 is in both"),
        (lambda: ro("ECMWF", **{"cosmic2 satellites": 9}), "for 'errmodel: NBAM' only"),
        (lambda: ro("MetOffice", err_variable="latitude"), "'rmatrix_filename' is missing"),
        (lambda: met_office(err_variable="height"), "unknown value 'height'"),
        (lambda: met_office(TABLE[:1], **BY_TEMPERATURE), "no entry by average_temperature"),
        (lambda: met_office([plain.entry()]), "r.nl:1: entry 1: it needs 'latitude'"),
        (lambda: met_office(err_variable="average_temperature"), "needs 'geovals"),
        (lambda: met_office(n_horiz=0), "at least 1"),
        (lambda: met_office(use_profile=True, **{"use profile": True}), "exclude each other"),
        (lambda: met_office(**BY_TEMPERATURE | {"average temperature name": "T"}), "MetaData/T"),
    ],
)
def test_a_fault_names_its_place_and_cause(cli, data, make, message):
    path = plain.write_profiles("ro.nc", data)
    config = write_yaml("run.yaml", observer(path, ["bendingAngle"], filters=[make()]))
    status, _, err = cli("run", config)
    assert status == 2
    assert "run.yaml:" in err
    assert message in err


@pytest.mark.parametrize("along_channels", [False, True])
def test_check_passes_every_model(cli, data, along_channels):
    filters = [ro(**{"filter variables": [ANGLE]}), ro("ECMWF"), ro("NRL"), met_office()]
    path = plain.write_profiles("ro.nc", data, along_channels)
    config = write_yaml("run.yaml", observer(path, ["bendingAngle"], filters=filters))
    assert cli("check", config)[0] == 0


def test_check_reports_every_fault_at_once(cli, data):
    del data["MetaData/geoidUndulation"]
    filters = [
        ro("ECMWF"),
        met_office([plain.entry()]),
        ro("NCEP", **{"filter variables": [ANGLE]}),
    ]
    path = plain.write_profiles("ro.nc", data)
    config = write_yaml("run.yaml", observer(path, ["bendingAngle"], filters=filters))
    status, *printed = cli("check", config)
    assert status == 2
    for phrase in ("geoidUndulation", "r.nl:1: entry 1", "'errmodel: NCEP' is not for"):
        assert phrase in "".join(printed)


def test_verbose_output_is_printed(cli, data):
    path, filters = plain.write_profiles("ro.nc", data), [met_office(**{"verbose output": True})]
    config = write_yaml("run.yaml", observer(path, ["bendingAngle"], filters=filters))
    assert "r.nl:1: entry 1 (satellite 3, centre 94, latitude -60) serves" in cli("run", config)[1]
