"""`obserr plot` draws every file that `br-check` and `estimate` write, with its numbers."""

import json
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
import yaml
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import obserr
from obserr._cli import main
from obserr._plots.any_file import Choices, draw_file
from support import write_obs
from support.departures import TB, pairwise, plain_desroziers, single, twin, write_departures

OMB, OMA = map(single, twin(600, missing=0.1))
EXPECTED, COUNTS = plain_desroziers(OMB, OMA)
SCALE = np.nanmean(OMB * OMA, axis=0) / 4
LABEL = "=A1 $x^$"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("written")
    metadata = {"height": np.arange(600) % 20 * 1.0, "sequenceNumber": np.arange(600) // 20}
    write_departures(folder / "a.nc4", OMB, OMA, 2.0, [3, 5, 8, 13], metadata=metadata)
    omb = np.convolve(np.nan_to_num(OMB[:, 0]), [1, 1, 1], "same")
    write_departures(folder / "correlated.nc4", omb, omb / 2, metadata=metadata)
    entry = {"label": LABEL, "variable": TB, "file": "a.nc4"}
    (folder / "diag.yaml").write_text(
        yaml.safe_dump({"observations": [entry, entry | {"label": "b"}]})
    )
    separation = "--group-by sequenceNumber --coordinate height --bins 5"
    with chdir(folder):
        for command in (
            "br-check --yaml diag.yaml --json check.json --csv check.csv --emit-yaml check.yaml",
            "estimate a.nc4 -o R.nc4 --counts counts.csv --sums plain.sums",
            "estimate plain.sums -o R.csv",
            "estimate plain.sums -o Rcov --channel-numbers",
            "estimate a.nc4 --method innovations --sums innovations.sums",
            f"estimate a.nc4 --method hollingsworth-lonnberg {separation} --sums spatial.sums",
            f"estimate correlated.nc4 {separation} -o bins.csv --sums within.sums",
            "estimate within.sums -o within.yaml",
        ):
            assert main(command.split()) == 0
    return folder


def panels(path):
    """The axes of the file's picture, by their titles."""
    figure = Figure()
    draw_file(figure, path, Choices())
    return {axes.get_title(): axes for axes in figure.axes}


def heights(axes, label=None):
    return next(x.get_ydata() for x in axes.lines if label in (None, x.get_label()))


@pytest.mark.parametrize("name", ["R.nc4", "R.csv", "Rcov", "plain.sums", "innovations.sums"])
def test_matrices_and_their_sums(written, name):
    expected = pairwise(OMB, OMB)[0] if name == "innovations.sums" else EXPECTED
    assert_allclose(
        heights(panels(written / name)["Standard deviations"]) ** 2, np.diagonal(expected), 1e-6
    )


@pytest.mark.parametrize("name", ["counts.csv", "plain.sums", "spatial.sums"])
def test_counts(written, name):
    axes = panels(written / name)["Samples per element"]
    assert (axes.images[0].get_array() == COUNTS).all()
    assert [x.get_text() for x in axes.get_xticklabels()] == ["3", "5", "8", "13"]


@pytest.mark.parametrize("name", ["check.json", "check.csv"])
def test_the_ratios_of_each_entry(written, name):
    found = panels(written / name)
    assert list(found) == [rf"=A1 \$x^\$: {TB}", f"b: {TB}"]
    assert_allclose(heights(found[f"b: {TB}"], "scale_R = R_est/R"), SCALE)


def test_the_advised_factors(written):
    assert_allclose(heights(panels(written / "check.yaml")[r"=A1 \$x^\$"]) ** 2, SCALE, 1e-6)


def test_correlation_within_records(written):
    expected = obserr.estimation.Sums.load(written / "within.sums").correlogram()
    for name in "within.sums", "bins.csv":
        axes = panels(written / name)["Error correlation within records"]
        assert_allclose(heights(axes, "estimated"), expected.correlation)
    curve = next(iter(panels(written / "within.yaml").values())).lines[0]
    assert_allclose(curve.get_ydata(), expected.fit()(curve.get_xdata()), atol=2e-3)


def test_the_commands_save_their_pictures(written, cli):
    for arguments, phrase in (
        (["plot", written / "within.yaml", "-o"], "Advised scaling"),
        (["estimate", written / "within.sums", "--plot"], "separation in height"),
        (["estimate", written / "spatial.sums", "--plot"], "Correlation of OMB"),
    ):
        assert cli(*arguments, "picture.svg")[0] == 0
        assert phrase in Path("picture.svg").read_text("utf-8")


@pytest.mark.parametrize(
    "name", ["check.json", "check.csv", "check.yaml", "counts.csv", "bins.csv", "within.yaml"]
)
def test_a_cut_or_edited_file_gives_a_picture_or_an_error(written, tmp_path, name):
    text, rng = (written / name).read_text("utf-8"), np.random.default_rng(0)
    for place in rng.integers(20, len(text), 4):
        for changed in text[:place], f"{text[:place]}{rng.choice(list('x,-:['))}{text[place:]}":
            (tmp_path / name).write_text(changed, "utf-8")
            try:
                outcome = panels(tmp_path / name)
            except obserr.Error as error:
                outcome = name in str(error)
            assert outcome


def test_what_is_lacking_is_named(written, cli):
    records = json.loads((written / "check.json").read_text("utf-8"))
    del records[1]["scale_R_low"]
    Path("check.json").write_text(json.dumps(records))
    assert "'scale_R_low' is missing" in cli("plot", "check.json")[2]
    assert "--row is for a diagnostics file" in cli("plot", written / "plain.sums", "--row", 1)[2]


def test_one_variable_gets_no_matrices_and_the_axes_get_the_files_units(cli):
    variables = {"ombg/t": OMB[:, 0], "ObsValue/t": OMB[:, 0], "MetaData/height": np.arange(600.0)}
    units = {"ObsValue/t": {"units": "K"}, "MetaData/height": {"units": "km"}}
    write_obs("a.nc4", variables, attributes=units)
    options = "--method", "hollingsworth-lonnberg", "--coordinate", "height"
    assert cli("estimate", "a.nc4", *options, "--sums", "a.sums")[0] == 0
    stddev, fits = panels(Path("a.sums")).values()
    assert (stddev.get_ylabel(), fits.get_xlabel()) == ("σ (K)", "separation in height (km)")
