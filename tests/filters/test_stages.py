"""The order in which filters run, GeoVaLs, and filters that obserr lacks."""

import json

import netCDF4
import numpy as np
import pytest

import obserr
from support.filters import M, flags, run, write_case

DATA = {"hofx/t": [1.0, M], "ObsDiag/x": [1.0, 1.0], "ObsBias/t": [0.0, 0.0]}
GEOVALS = "geovals: {filename: geovals.nc}"


@pytest.fixture(autouse=True)
def _geovals(workdir):
    with netCDF4.Dataset("geovals.nc", "w") as dataset:
        dataset.createDimension("nlocs", 2)
        dataset.createVariable("ice", "f4", ("nlocs",))[:] = [0.25, 0.75]


def assign(error, keys=""):
    action = f"action: {{name: assign error, error parameter: {error}}}"
    return f"- {{filter: Perform Action, {action}, {keys}}}\n"


def reading(name):
    return f"where: [{{variable: {name}, maxvalue: 99}}]"


NESTED = "{name: ObsFunction/Arithmetic, options: {variables: [HofX/t]}}"


@pytest.mark.parametrize(
    ("first", "second", "winner"),
    [
        ("", "", 2),
        (reading("ObsErrorData/t"), "", 2),
        (reading("QCflagsData/t"), "", 2),
        (reading("GeoVaLs/ice"), "", 1),
        (reading("HofX/t"), reading("GeoVaLs/ice"), 1),
        (reading("ObsDiag/x"), reading("GeoVaLs/ice"), 1),
        (reading("ObsBiasData/t"), reading("GeoVaLs/ice"), 1),
        (reading(NESTED), reading("GeoVaLs/ice"), 1),
        ("defer to post: true", reading("GeoVaLs/ice"), 1),
        ("defer to post: true", reading("HofX/t"), 2),
        ("", "apply at iterations: 1-2", 1),
        ("", "apply at iterations: '0,1'", 2),
    ],
)
def test_the_stage_follows_from_what_is_read(first, second, winner):
    assert run(assign(1, first) + assign(2, second), DATA, text=GEOVALS).stddev[0, 0] == winner


def test_explicit_lists():
    prior, pre = assign(3, "defer to post: true"), assign(4)
    text = f"obs prior filters:\n{prior}obs pre filters:\n{pre}"
    post = "- {filter: Perform Action, action: {name: inflate error, inflation factor: 2}}"
    result = run(post, DATA, key="obs post filters", text=text)
    assert (result.stddev[0, 0], result.qc[1, 0]) == (6, 15)


def test_a_deferred_pre_filter_never_runs():
    result = run(assign(3, "defer to post: true"), DATA, key="obs pre filters")
    assert result.stddev[0, 0] == 1
    assert "never runs" in result.summary["warnings"][0]


def test_a_missing_hofx_is_flagged_between_the_stages():
    assert flags("- {filter: RejectList}", DATA) == [14, 14]
    assert flags("- {filter: RejectList, defer to post: true}", DATA) == [14, 15]


def test_geovals_are_read():
    filters = "- {filter: Domain Check, where: [{variable: GeoVaLs/ice, minvalue: 0.5}]}"
    assert flags(filters, {"a": [1, 2]}, text=GEOVALS) == [13, 0]


@pytest.mark.parametrize(
    ("key", "name", "text", "message"),
    [
        ("obs pre filters", "GeoVaLs/ice", GEOVALS, "move it to 'obs prior filters'"),
        ("obs prior filters", "HofX/t", "", "move it to 'obs post filters'"),
        ("obs filters", "MetaData/a", "obs pre filters: [{filter: PreQC}]", "exclude each other"),
        ("obs filters", "GeoVaLs/ice", "", "needs 'geovals"),
        ("obs filters", "GeoVaLs/snow", GEOVALS, "no GeoVaL 'snow'"),
        ("obs filters", "HofX/t", "", "--hofx"),
        ("obs filters", "ObsFunction/ObsErrorBoundIR", "", "'ObsErrorBoundIR' is unsupported"),
    ],
)
def test_faults(key, name, text, message):
    with pytest.raises(obserr.Error, match=message):
        run(assign(1, reading(name)), {"a": [1, 2]}, key=key, text=text)


UNSUPPORTED = """
- {filter: Gaussian Thinning, horizontal_mesh: 100}
- filter: Variable Assignment
  assignments: [{name: New/x, type: float, function: ObsFunction/ObsErrorFactorTopoRad}]
- {filter: Perform Action, action: {name: inflate error, inflation variable: New/x}}
- {filter: RejectList, where: [{variable: DiagnosticFlags/Thinned/t, value: is_true}]}
- {filter: Perform Action, action: {name: inflate error, inflation factor: 2}}
"""


def test_unsupported_filters_are_refused_or_skipped_with_those_that_need_them(cli):
    config = write_case(UNSUPPORTED, {"a": [1]})
    status, _, err = cli("run", config)
    assert status == 2
    assert "run.yaml:2: the filter 'Gaussian Thinning' is unsupported; --skip-unsupported" in err
    status, out, err = cli("run", config, "--skip-unsupported", "--json")
    [summary] = json.loads(out)
    assert (status, summary["stddev_rms"], err.count("was skipped")) == (0, 2, 4)
    assert [entry["place"] for entry in summary["skipped"]] == [
        f"run.yaml:{n}" for n in (2, 3, 5, 6)
    ]
    assert (
        "skipped 'Gaussian Thinning' at run.yaml:2" in cli("run", config, "--skip-unsupported")[1]
    )
    assert cli("run", config, "--skip-unsupported", "--strict")[0] == 2


def test_an_observer_without_observations(cli):
    config = write_case(assign(1, reading("MetaData/absent")), {"a": np.empty(0)})
    assert cli("check", config)[0] == 0
    assert obserr.run(config)[0].summary["used"] == 0


def test_skipping_does_not_hide_other_faults():
    config = write_case(UNSUPPORTED + assign(1, reading("MetaData/absent")), {"a": [1]})
    with pytest.raises(obserr.Error, match="MetaData/absent does not exist"):
        obserr.run(config, skip_unsupported=True)
