import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose

import obserr
from obserr._cli import br_check
from support import observer
from support.departures import TB, single, write_departures

CHANNELS = [112, 9, 3, 20, 21, 22]
VERDICTS = {
    3: "consistent",
    9: "R too small",
    20: "unphysical",
    21: "unphysical",
    22: "too few",
    112: "R too large",
}
STDDEV = np.array([2.0, 0.4, 0.9, 1, 1, 1])
OMB = single(np.random.default_rng(0).standard_normal((2000, 6)) + 0.1)
OMA = single(OMB * [0.8, 0.8, 0.8, -0.2, 1.3, 0.8])
QC = np.zeros(OMB.shape, int)
QC[4:, 5] = QC[:500, 0] = 13


def configure(*entries, **top):
    default = {"label": "ATMS", "variable": TB, "file": "a.nc4"}
    listed = [{k: v for k, v in (default | x).items() if v} for x in entries or [{}]]
    Path("diag.yaml").write_text(yaml.safe_dump(top | {"observations": listed}))


@pytest.fixture
def check(cli):
    write_departures("a.nc4", OMB, OMA, STDDEV, CHANNELS, EffectiveQC=QC)
    configure()
    return lambda *options: cli("br-check", "--yaml", "diag.yaml", *options)


def figures(channel, target=0.8):
    i = CHANNELS.index(channel)
    omb, oma, r = OMB[QC[:, i] == 0, i], OMA[QC[:, i] == 0, i], single(STDDEV[i]) ** 2
    sd, estimated = np.mean(omb**2), np.mean(omb * oma)
    return {
        "Sd/R": sd / r,
        "R_est/R": estimated / r,
        "HBH^T": sd - estimated,
        "HBH^T/R": (sd - estimated) / r,
        "scale_R": estimated / r,
        "infl_chi": np.sqrt(sd / r / target),
    }


def test_the_lines_have_their_fixed_form(check):
    status, out, err = check()
    expected = [
        f"  Ch {c:02d}: " + "  ".join(f"{name}={x:.3f}" for name, x in figures(c).items())
        for c in sorted(CHANNELS)
    ]
    expected[4] = "  Ch 22: too few valid obs"
    assert (status, err) == (0, "")
    assert [line for line in out.splitlines() if "Ch " in line] == expected
    assert "Read: OMB = ombg, OMA = oman, σ = ObsError, QC = EffectiveQC" in out
    factor = np.sqrt(figures(112)["scale_R"])
    assert re.search(
        rf"112 +1,500 +{OMB[500:, 0].mean():.4g} .* too large; scale σ by {factor:.3f}", out
    )
    assert "unphysical: R_est is not positive; no advice" in out
    assert "unphysical: HBH^T is negative; no advice" in out
    assert "assume that the values are independent" in out


def test_json_and_csv_hold_every_digit(check):
    rows = json.loads(check("--json", "--chi-target", 1, "--csv", "out.csv")[1])
    assert {row["channel"]: row["verdict"] for row in rows} == VERDICTS
    table = csv.DictReader(Path("out.csv").read_text("utf-8").splitlines())
    for row, cells in zip(rows, table, strict=True):
        assert cells == {key: "" if x is None else str(x) for key, x in row.items()}
        if row["verdict"] == "too few":
            assert (row["count"], row["Sd"], row["sigma_factor"]) == (4, None, None)
            continue
        expected = figures(row["channel"], 1)
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-12)
        assert row["scale_R_low"] < row["scale_R"] < row["scale_R_high"]
        assert (row["sigma_factor"] is None) == (row["verdict"] == "unphysical")


@pytest.mark.parametrize("advise", ["desroziers", "chi"])
def test_the_emitted_filters_apply_the_advice_and_nothing_else(check, advise):
    assert check("--emit-yaml", "filters.yaml", "--advise", advise)[0] == 0
    filters = yaml.safe_load(Path("filters.yaml").read_text("utf-8"))["obs filters"]
    (result,) = obserr.run(observer("a.nc4", [TB], filters=filters))
    for channel, stddev in zip(sorted(CHANNELS), result.stddev[0], strict=True):
        factor = 1
        if channel in (3, 9, 112):
            found = figures(channel)
            factor = found["infl_chi"] if advise == "chi" else np.sqrt(found["scale_R"])
        assert_allclose(stddev, factor * STDDEV[CHANNELS.index(channel)], rtol=1e-6)


def test_users_text_stays_text(check):
    labels = ["=SUM(A1) [bold]$x^$", "yes: no\n  Ch 99: #\x1b[2J", "03005"]
    configure(*({"label": label} for label in labels))
    status, out, _ = check("--emit-yaml", "f.yaml", "--csv", "f.csv", "--plot", "f.svg")
    assert status == 0
    assert labels[0] in out
    assert "\x1b" not in out
    assert "\n  Ch 99" not in out
    observers = yaml.safe_load(Path("f.yaml").read_text("utf-8"))["observers"]
    assert [block["obs space"]["name"] for block in observers] == labels
    assert Path("f.csv").read_text("utf-8").splitlines()[1].startswith("'=SUM")
    assert f"<!-- {labels[0]}" in Path("f.svg").read_text("utf-8")


def test_other_tools_keys_a_prefix_and_groups(cli, workdir, capsys):
    (workdir / "case/data").mkdir(parents=True)
    write_departures("case/data/t.nc4", OMB[:, 0], None, name="air_temperature", after=OMA[:, 0])
    entry = {"variable": "airTemperature", "file": None, "diag": "t.nc4", "type": "scalar"}
    configure(entry | {"groups": {"oma": "after"}}, prefix_root="data", output_dir="plots")
    Path("diag.yaml").rename("case/diag.yaml")
    assert br_check.main(["--yaml", "case/diag.yaml"]) == 0
    out, err = capsys.readouterr()
    assert f"  Ch 01: Sd/R={np.mean(OMB[:, 0] ** 2):.3f}" in out
    assert "OMA = after" in out
    assert not err


def test_a_misspelt_key_and_values_without_sigma_are_warned_of(check):
    write_departures("a.nc4", OMB, OMA, np.where(QC, -999.0, 1))
    configure({"group": {"oma": "other"}})
    status, out, err = check("--json")
    assert (status, json.loads(out)[0]["count"]) == (0, 1500)
    assert "did you mean 'groups'" in err
    assert "no positive σ at 2,496" in err


def test_an_empty_file_has_too_few(check):
    write_departures("a.nc4", OMB[:0], OMA[:0])
    status, out, err = check("--plot", "f.svg", "--csv", "f.csv")
    assert (status, "too few valid obs" in out, "no observations" in err) == (0, True, True)


@pytest.mark.parametrize(
    ("entry", "options", "message"),
    [
        ({"file": "b.nc4"}, [], r"diag.yaml:\d+: .*b.nc4 does not exist"),
        ({"variable": None}, [], "'variable' is missing"),
        ({"groups": {"omba": "x"}}, [], "unknown key 'omba'"),
        ({"groups": {"error": "x"}}, [], "no group 'x' to take σ from"),
        ({"file": None, "ges": "a.nc4"}, [], "'anl' is missing"),
        ({"file": None, "ges": "a.nc4", "anl": "a.nc4"}, [], "the same file"),
        ({}, ["--chi-target", 0], "must be positive"),
        ({}, ["--emit-yaml", "diag.yaml"], "also an input"),
        ({}, ["--json", "a.nc4"], "also an input"),
        ({}, ["--json", "x", "--csv", "x"], "--json and --csv would both write"),
        ({}, ["--plot", "no/f.png"], "does not exist"),
        ({}, ["--json", "--emit-yaml"], "only one"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(check, workdir, entry, options, message):
    configure(entry)
    status, out, err = check("--csv", "f.csv", *options)
    assert (status, out) == (2, "")
    assert re.search(message, err)
    assert sorted(path.name for path in workdir.iterdir()) == ["a.nc4", "diag.yaml"]
