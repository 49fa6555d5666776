"""Values from UFO's own routines, and the real occultations."""

import csv
import json
from collections import Counter

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal

import obserr
from obserr import gnssro
from support import occultations as plain

COUNTS = {
    "NBAM": 400,
    "ECMWF": 100,
    "NRL": 100,
    "NCEP": 100,
    "MetOffice latitude": 200,
    "MetOffice average_temperature": 200,
}


def reference(shared, model):
    with (shared / "reference/gnssro_errors.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert Counter(row["model"] for row in rows) == COUNTS
    own = [row for row in rows if row.pop("model") == model]
    return {name: np.array([row[name] for row in own], float) for name in own[0]}


@pytest.mark.parametrize(
    ("model", "function"),
    [
        ("NBAM", lambda x: gnssro.nbam(x["height"], x["latitude"], x["satellite"])),
        ("ECMWF", lambda x: gnssro.ecmwf(x["height"], x["value"])),
        ("NRL", lambda x: gnssro.nrl(x["height"], x["latitude"], x["value"], match_ufo=True)),
        ("NCEP", lambda x: gnssro.refractivity(x["height"], x["latitude"], "NCEP")),
    ],
)
def test_formulas_give_ufos_values(shared, model, function):
    rows = reference(shared, model)
    assert_allclose(function(rows), rows["error"], 1e-5)


def test_default_nrl_gives_the_manuals_values(shared):
    rows = reference(shared, "NRL")
    arguments = rows["height"], rows["latitude"], rows["value"]
    assert_allclose(gnssro.nrl(*arguments), plain.nrl(*arguments), 1e-13)
    assert (gnssro.nrl(*arguments) > 1.19 * rows["error"]).all()


@pytest.mark.filterwarnings("ignore:.*has no entry by:obserr.ObserrWarning")
@pytest.mark.parametrize(("kind", "file"), [("latitude",) * 2, ("average_temperature", "avtemp")])
def test_met_office_gives_ufos_values(shared, kind, file):
    rows = reference(shared, f"MetOffice {kind}")
    table = gnssro.MetOffice.from_namelist(shared / f"data/tables/gnssro_ba_rmatrix_{file}.nl")
    arguments = [rows[name] for name in ("height", "value", "satellite", "centre")]
    held, continued = (
        table.errors(*arguments, **{kind: rows[kind]}, extrapolate=x) for x in (0, 1)
    )
    assert_allclose(np.where(rows["extrapolate"], continued, held), rows["error"], 1e-5)


@pytest.mark.parametrize("case", ["gnssro_nbam", "gnssro_metoffice", "gnssro_refractivity"])
def test_case_gives_the_expected_values(shared, cli, case):
    status, out, err = cli("run", shared / f"cases/{case}.yaml", "--json")
    assert status == 0, err
    [summary] = json.loads(out)
    expected = json.loads((shared / "cases/expected.json").read_text())["run"][case]
    assert (summary["used"], summary["chi2"]) == (expected["used"], expected.pop("chi2"))
    assert {key: summary[key] for key in expected} == pytest.approx(expected, rel=1e-5)


@pytest.fixture
def config(shared, monkeypatch):
    monkeypatch.chdir(shared / "cases")
    text = (shared / "cases/gnssro_metoffice.yaml").read_text()
    [observer] = yaml.safe_load(text)["observations"]["observers"]
    del observer["obs space"]["obsdataout"]
    return observer


def test_the_file_with_older_names_gives_the_same(config):
    [today] = obserr.run(config)
    config["obs space"]["obsdatain"]["engine"]["obsfile"] = (
        "../data/obs/gnssro_metoffice_v2names.nc4"
    )
    assert_array_equal(obserr.run(config)[0].stddev, today.stddev)


def test_the_met_offices_own_clen_correlates_nothing(config):
    config["obs error"]["correlation lengthscale"] = "clen"
    [result] = obserr.run(config)
    [warning] = [text for text in result.summary["warnings"] if "correlat" in text]
    assert "clen of 1e+10 per metre correlates nothing in 10 profiles" in warning
    assert result.summary["logdet"] == pytest.approx(2 * np.nansum(np.log(result.stddev)))
