"""The pictures are checked by the data and the labels of their panels."""

import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import norm

from support import observer, write_matrix, write_obs, write_yaml
from support.matrices import COVARIANCE, write_rcov, write_satinfo


@pytest.fixture
def panels(cli, monkeypatch):
    """The axes of what `obserr plot` draws, which is not rendered, to save time."""
    figures = []

    def keep(figure, path, **_):
        figures.append(figure)
        path.touch()

    def call(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(Figure, "savefig", keep)
            status, _, err = cli("plot", *arguments)
        assert status == 0, err
        return figures[-1].axes

    return call


def ticks(axes):
    return [label.get_text() for label in axes.get_xticklabels()]


def write_diagnostics(correlations, **coordinates):
    x = np.cos(np.arange(len(correlations)))
    with netCDF4.Dataset("diags.nc4", "w") as dataset:
        dataset.createDimension("nlocs", len(x))
        vectors = {"randomVector": x, "randomVectorMultipliedByCov": correlations @ x}
        for name, values in (coordinates | vectors | {"correlations": correlations}).items():
            dataset.createVariable(name, "f4", ("nlocs",) * np.ndim(values))[:] = values
    return x


def test_covariances(panels):
    write_matrix("m.nc4", COVARIANCE, [7, 12, 30], "covariances")
    image, stddev, spectrum = panels("m.nc4", "--units", "K")
    expected = COVARIANCE / np.outer([1, 2, 3], [1, 2, 3])
    np.testing.assert_allclose(image.images[0].get_array(), expected)
    assert image.images[0].get_clim() == (-1, 1)
    assert ticks(image) == ticks(stddev) == ["7", "12", "30"]
    np.testing.assert_allclose(stddev.lines[0].get_ydata(), [1, 2, 3])
    np.testing.assert_allclose(spectrum.lines[0].get_ydata(), np.linalg.svd(COVARIANCE)[1])
    assert (stddev.get_ylabel(), spectrum.get_ylabel()) == ("σ (K)", "eigenvalue (K²)")
    assert f"condition number {np.linalg.cond(COVARIANCE):.5g}" in spectrum.get_title()


def test_negative_eigenvalues_are_shown(panels):
    Path("m.csv").write_text(",u,v\nu,1,1.5\nv,1.5,1\n")
    _, spectrum = panels("m.csv")
    assert [line.get_ydata()[0] for line in spectrum.lines] == pytest.approx([2.5, 0.5])
    assert "not positive definite" in spectrum.get_title()


def test_rcov_identifiers_are_not_passed_off_as_channels(panels):
    image = panels(write_rcov("Rcov"))[0]
    assert (image.get_xlabel(), ticks(image)) == ("identifier in the Rcov file", ["1", "3", "4"])
    image = panels("Rcov", *write_satinfo())[0]
    assert (image.get_xlabel(), ticks(image)) == ("channel", ["16", "38", "101"])


def test_diagnostics_along_one_coordinate(panels):
    height = np.array([30.0, 20, 0])
    correlations = np.exp(-np.abs(np.subtract.outer(height, height)) / 20)
    x = write_diagnostics(correlations, correlationCoordinate=height)
    image, row, vectors = panels("diags.nc4", "--row", 0)
    np.testing.assert_allclose(image.images[0].get_array(), correlations, rtol=1e-6)
    np.testing.assert_allclose(row.lines[0].get_xydata().T, [height[::-1], correlations[0, ::-1]])
    drawn = [line.get_ydata()[::-1] for line in vectors.lines]
    np.testing.assert_allclose(drawn, [x, correlations @ x], rtol=1e-6)


def test_a_large_record_across_the_date_line(panels):
    correlations = np.eye(1000)
    correlations[500, 501] = correlations[501, 500] = 0.5
    correlations[1, 998] = correlations[998, 1] = -0.25
    east = np.linspace(170, 190, 1000)
    write_diagnostics(correlations, latitude=east - 170, longitude=(east + 180) % 360 - 180)
    image, row, _, product = panels("diags.nc4")
    assert image.images[0].get_array().min() == -0.25
    drawn = np.sort(product.collections[0].get_offsets()[:, 0])
    np.testing.assert_allclose(drawn, east, rtol=1e-6)
    assert 179.9 < row.get_xlim()[0] < east[500] < east[501] < row.get_xlim()[1] < 180.1


def test_a_run_by_channel(cli, panels):
    departures = np.random.default_rng(0).normal(size=(2000, 3)) * [3, 1, 2]
    departures[0, 1] = 50
    stddev = np.tile([3.0, 1, 2], (2000, 1))
    variables = {"ObsValue/t": departures, "ombg/t": departures, "ObsError/t": stddev}
    write_obs("obs.nc4", variables, [9, 4, 6], attributes={"ObsValue/t": {"units": "K"}})
    write_yaml("run.yaml", observer("obs.nc4", ["t"], channels="4, 9", output="out.nc4"))
    assert cli("run", "run.yaml")[0] == 0
    sigma, histogram = panels("out.nc4")
    assert sigma.lines[0].get_xydata().tolist() == [[4, 1], [9, 3]]
    assert (sigma.get_xlabel(), sigma.get_ylabel()) == ("channel", "σ (K)")
    whitened = (departures / stddev)[:, :2]
    density, edges, _ = histogram.patches[0].get_data()
    np.testing.assert_allclose(density * np.diff(edges) * 4000, np.histogram(whitened, edges)[0])
    assert f"standard deviation {whitened.std():.3g}" in histogram.get_title()
    assert f"{np.count_nonzero(np.abs(whitened) > 4)} off the axis" in histogram.get_xlabel()
    z, curve = histogram.lines[0].get_data()
    np.testing.assert_allclose(curve, norm.pdf(z))


def test_a_run_by_height(panels):
    pressure = np.array([900.0, 500, 700, 300])
    variables = {"EffectiveError/u": [1, 3, 2, np.nan], "EffectiveError/v": np.full(4, np.nan)}
    units = {"MetaData/pressure": {"units": "hPa"}}
    write_obs("out.nc4", variables | {"MetaData/pressure": pressure}, attributes=units)
    sigma, histogram, nothing, _ = panels("out.nc4")
    assert sigma.lines[0].get_xydata().tolist() == [[3, 500], [2, 700], [1, 900]]
    assert (sigma.get_ylabel(), sigma.yaxis_inverted()) == ("pressure (hPa)", True)
    assert "no whitened departures" in histogram.texts[0].get_text()
    assert nothing.texts[0].get_text() == "no observation has a σ"
    sigma, _ = panels("out.nc4", "--variable", "u", "--against", "latitude")
    assert sigma.lines[0].get_xydata().tolist() == [[1, -60], [3, -20], [2, 20]]


def test_levels_along_the_channel_dimension_are_drawn_by_height(panels):
    height = np.array([[1.0, 3], [2, 4]])
    write_obs(
        "out.nc4", {"EffectiveError/a": 1 / height, "MetaData/impactHeightRO": height}, [1, 2]
    )
    sigma, _ = panels("out.nc4")
    np.testing.assert_allclose(sigma.lines[0].get_data(), [1 / np.arange(1, 5), np.arange(1, 5)])


def test_variables_that_do_not_fit_are_named(cli):
    write_obs("out.nc4", {f"EffectiveError/{name}": [np.nan] for name in "abcdefgh"})
    assert "g, h did not fit" in cli("plot", "out.nc4", "--dpi", 20)[2]


def test_the_files_of_the_demo_render(cli):
    assert cli("demo", ".")[0] == 0
    assert cli("diags", "demo.yaml", "--record", 0, "-o", "diags.nc4")[0] == 0
    for path in map(Path, ("simulated_radiances.nc4", "simulated_sondes_out.nc4", "diags.nc4")):
        assert cli("plot", path, "--dpi", 30) == (0, f"wrote {path.stem}.png\n", "")
        assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_users_text_stays_text(cli):
    labels = [r"$\nonsense{$", "$x^2$", "気温\x07"]
    write_matrix("m.nc4", COVARIANCE, labels, "covariances")
    status, _, err = cli("plot", "m.nc4", "-o", "m.svg", "--title", "$a_$ <b>", "--units", "$^$")
    assert (status, err) == (0, "")
    # matplotlib draws mathematics from an oblique font.
    assert "Oblique" not in Path("m.svg").read_text(encoding="utf-8")


def test_without_matplotlib_the_install_command_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, _, err = cli("plot", write_rcov("Rcov"))
    assert status == 2
    assert "pip install matplotlib" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("Rcov.png",), "also an input"),
        (("absent.nc4",), "does not exist"),
        (("diags.nc4", "-o", "picture.doc"), "must end with one of .png"),
        (("diags.nc4", "--row", 2), "numbered 0 to 1"),
        (("diags.nc4", "--dpi", 1e6), "from 20 to 600"),
        (("diags.nc4", "--variable", "t"), "is for a run's output, but this is a diagnostics file"),
        (("out.nc4", "--variable", "wnd"), "did you mean 'wind'"),
        (("out.nc4", "--against", "latitud"), "did you mean 'latitude'"),
        (("obs.nc4",), "neither EffectiveError nor ObsError"),
        (("other.nc4",), "this is not a matrix file, a diagnostics file or a run's output"),
        (("part.nc4",), "needs 'randomVector'"),
    ],
)
def test_a_fault_leaves_no_picture(cli, workdir, arguments, message):
    write_rcov("Rcov.png")
    write_diagnostics(np.eye(2))
    write_obs("out.nc4", {"EffectiveError/wind": [1.0]})
    write_obs("obs.nc4", {"ObsValue/wind": [1.0]})
    netCDF4.Dataset("other.nc4", "w").close()
    with netCDF4.Dataset("part.nc4", "w") as dataset:
        dataset.createVariable("correlations", "f4", (dataset.createDimension("n", 2),) * 2)
    before = {path: path.read_bytes() for path in workdir.iterdir()}
    status, _, err = cli("plot", *arguments)
    assert status == 2
    assert message in err
    assert {path: path.read_bytes() for path in workdir.iterdir()} == before


def test_a_close_up_draws_no_line_to_points_outside_it(panels):
    height = np.array([0.0, 500, 501, 502, 1000])
    write_diagnostics(np.exp(-np.abs(height - height[:, None])), height=height)
    _, row, _ = panels("diags.nc4")
    assert row.get_xlim() == (498, 504)
    assert (row.lines[0].get_linestyle(), row.lines[0].get_marker()) == ("None", "o")


def test_the_legend_of_sigma_lies_outside_the_frame(panels):
    write_obs("out.nc4", {"EffectiveError/t": np.ones((2, 3))}, [1, 2, 3])
    sigma, _ = panels("out.nc4")
    sigma.figure.draw_without_rendering()
    assert not sigma.get_legend().get_window_extent().overlaps(sigma.get_window_extent())
