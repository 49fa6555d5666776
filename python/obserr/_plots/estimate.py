"""The evidence behind an estimate of R."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from obserr._estimation.correlogram import Correlogram, Fit, binned_variances
from obserr._estimation.estimate import Estimate
from obserr._estimation.recipe import Recipe
from obserr._estimation.tally import Tally
from obserr._formats.files import StrPath
from obserr._plots.figure import BLUE, DIVERGING, GREY, VERMILION, drawing, literal, with_units

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

_MOST_TICKS = 12
_MOST_CURVES = 6


def label_axis(axis: "Axis", labels: Sequence[int] | Sequence[str]) -> None:
    """Name the places 0, 1, 2 and so on."""
    places = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
    by_channel = isinstance(labels[0], int)
    axis.set_ticks(places, [literal(labels[i], 20) for i in places])
    axis.set_label_text("channel" if by_channel else "")
    axis.set_tick_params(labelsize="small", labelrotation=0 if by_channel else 30)


def plot_estimate(path: StrPath, estimate: Estimate, tally: Tally, centre: bool = True) -> None:
    """The raw correlations, the counts, σ and the spectrum; and the fits, if there are any."""
    layout = [["correlation", "counts"], ["stddev", "spectrum"]]
    layout += [["fits", "fits"]] * bool(estimate.fits)
    with drawing(path, dpi=100) as figure:
        figure.set_size_inches(10, 3.7 * len(layout))
        panels = figure.subplot_mosaic(layout)  # type: ignore[arg-type]
        for name, title, values, colours, limits in (
            ("correlation", "Raw correlations", estimate.correlation, DIVERGING, (-1, 1)),
            ("counts", "Samples per element", estimate.counts, "viridis", (0, None)),
        ):
            axes = panels[name]
            axes.set_facecolor("0.7")
            image = axes.imshow(values, colours, vmin=limits[0], vmax=limits[1], aspect="auto")
            figure.colorbar(image)
            axes.set_title(title)
            label_axis(axes.xaxis, estimate.labels)
            label_axis(axes.yaxis, estimate.labels)
        _draw_stddev(panels["stddev"], estimate)
        _draw_spectrum(panels["spectrum"], estimate)
        if estimate.fits:
            _draw_fits(panels["fits"], estimate, tally, centre)


def plot_correlogram(path: StrPath, correlogram: Correlogram, fit: Fit, recipe: Recipe) -> None:
    with drawing(path) as figure:
        figure.set_size_inches(7, 5)
        axes, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
        fine = np.linspace(0, recipe.edges[-1], 300)
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.plot(correlogram.separation, correlogram.correlation, "o", label="estimated")
        axes.plot(fine, fit(fine), label=f"{fit.function}, length scale {fit.lengthscale:.4g}")
        axes.set(ylabel="correlation", title="Error correlation within records")
        axes.legend()
        below.stairs(correlogram.counts, recipe.edges, fill=True, color=GREY)
        below.set(xlabel=_separation_label(recipe), ylabel="pairs")


def _separation_label(recipe: Recipe) -> str:
    if recipe.distance == "haversine":
        return with_units("separation", "m")
    names = ", ".join(name.removeprefix("MetaData/") for name in recipe.coordinates)
    return f"separation in {literal(names)}" if names else "separation"


def _draw_stddev(axes: "Axes", estimate: Estimate) -> None:
    axes.plot(estimate.stddev, "o-", markersize=3, label="estimated")
    if not np.isnan(estimate.assumed_stddev).all():
        axes.plot(estimate.assumed_stddev, "o-", markersize=3, label="assumed")
    axes.set(title="Standard deviations", ylabel="σ", ylim=(0, None))
    label_axis(axes.xaxis, estimate.labels)
    axes.legend()


def _draw_spectrum(axes: "Axes", estimate: Estimate) -> None:
    values = estimate.eigenvalues[::-1]
    ranks = np.arange(1, len(values) + 1)
    for name, sign, colour in ("positive", 1, BLUE), ("negative", -1, VERMILION):
        if (shown := sign * values > 0).any():
            axes.semilogy(ranks[shown], np.abs(values[shown]), "o", color=colour, ms=3, label=name)
            axes.legend()
    axes.locator_params("x", integer=True)
    axes.set(title="Spectrum of the raw estimate", xlabel="rank", ylabel="|eigenvalue|")


def _draw_fits(axes: "Axes", estimate: Estimate, tally: Tally, centre: bool) -> None:
    separation, covariances, _ = binned_variances(tally, centre)
    fine = np.linspace(0, tally.recipe.edges[-1], 300)
    count = len(estimate.labels)
    for i in range(0, count, -(-count // _MOST_CURVES)):
        if not (variance := covariances[0, i]) > 0:
            continue
        curve = estimate.fits[i](fine) / variance
        (line,) = axes.plot(fine, curve, label=literal(estimate.labels[i]))
        axes.plot(separation, covariances[:, i] / variance, "o", color=line.get_color(), ms=4)
        axes.legend()
    axes.set_title("Correlation of OMB: the step above a fit at zero separation is R's share")
    axes.set(xlabel=_separation_label(tally.recipe), ylabel="correlation")
