"""The evidence behind an estimate of R."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from obserr._arguments import Floats
from obserr._estimation.correlogram import Correlogram, Fit, binned_variances
from obserr._estimation.estimate import Estimate
from obserr._estimation.tally import Labels, Tally
from obserr._plots.figure import BLUE, DIVERGING, GREY, VERMILION, literal, sigma_label, with_units

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_MOST_TICKS = 12
_MOST_CURVES = 6


def label_axis(axis: "Axis", labels: Sequence[int] | Sequence[str]) -> None:
    """Name the places 0, 1, 2 and so on."""
    places = range(0, len(labels), -(-len(labels) // _MOST_TICKS))
    by_channel = isinstance(labels[0], int)
    axis.set_ticks(places, [literal(labels[i], 20) for i in places])
    axis.set_label_text("channel" if by_channel else "")
    axis.set_tick_params(labelsize="small", labelrotation=0 if by_channel else 30)


def draw_estimate(figure: "Figure", estimate: Estimate, tally: Tally, centre: bool = True) -> None:
    """The raw correlations, the counts, σ and the spectrum; and the fits, if there are any.

    One variable has no correlations or spectrum to show.
    """
    if len(estimate.labels) > 1:
        layout = "CN;SE;FF" if estimate.fits else "CN;SE"
    else:
        layout = "SFFF" if estimate.fits else "S"
    figure.set_size_inches(5 if layout == "S" else 10, 3.7 * len(layout.split(";")))
    panels = figure.subplot_mosaic(layout)
    _draw_stddev(panels["S"], estimate, tally.units.get("stddev"))
    if len(estimate.labels) > 1:
        _show_square(panels["C"], estimate.correlation, estimate.labels, DIVERGING, -1, 1)
        panels["C"].set_title("Raw correlations")
        show_counts(panels["N"], estimate.counts, estimate.labels)
        _draw_spectrum(panels["E"], estimate)
    else:
        panels["S"].set_title(f"σ from {estimate.counts[0, 0]:,} samples")
        panels["S"].tick_params("x", labelrotation=0)
    if estimate.fits:
        _draw_fits(panels["F"], estimate, tally, centre)


def show_counts(axes: "Axes", counts: NDArray[Any], labels: Labels) -> None:
    _show_square(axes, np.where(counts > 0, counts, np.nan), labels, "viridis", 0, None)
    axes.set_title("Samples per element")


def draw_correlogram(figure: "Figure", correlogram: Correlogram, fit: Fit, tally: Tally) -> None:
    fine = np.linspace(0, tally.recipe.edges[-1], 300)
    columns = correlogram.separation, correlogram.correlation, correlogram.counts
    draw_bins(figure, *columns, (fine, fit(fine), describe_fit(fit)), _separation_label(tally))


def draw_bins(
    figure: "Figure",
    separation: Floats,
    correlation: Floats,
    pairs: NDArray[Any],
    curve: tuple[Floats, Floats, str],
    axis_label: str = "separation",
) -> None:
    """The correlation and the pairs in each bin, with a fitted curve: its x, y and name."""
    figure.set_size_inches(7, 5)
    axes, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.plot(separation, correlation, "o", label="estimated")
    axes.plot(*curve[:2], label=curve[2])
    axes.set(ylabel="correlation", title="Error correlation within records")
    axes.legend()
    below.vlines(separation, 0, pairs, color=GREY, linewidth=4)
    below.set(xlabel=axis_label, ylabel="pairs", ylim=(0, None))


def describe_fit(fit: Fit) -> str:
    rest = f", uncorrelated fraction {1 - fit.amplitude:.2f}" if fit.amplitude < 1 else ""
    return f"{fit.function}, length scale {fit.lengthscale:.4g}{rest}"


def _show_square(
    axes: "Axes", values: Floats, labels: Labels, colours: str, low: float, high: float | None
) -> None:
    """Grey where there is no value."""
    axes.set_facecolor("0.7")
    axes.figure.colorbar(axes.imshow(values, colours, vmin=low, vmax=high, aspect="auto"))
    label_axis(axes.xaxis, labels)
    label_axis(axes.yaxis, labels)


def _separation_label(tally: Tally) -> str:
    recipe = tally.recipe
    if recipe.distance == "haversine":
        return with_units("separation", "m")
    names = ", ".join(name.removeprefix("MetaData/") for name in recipe.coordinates)
    label = with_units(names, tally.units.get("separation"))
    return f"separation in {label}" if names else "separation"


def _draw_stddev(axes: "Axes", estimate: Estimate, units: str | None) -> None:
    axes.plot(estimate.stddev, "o-", markersize=3, label="estimated")
    if not np.isnan(estimate.assumed_stddev).all():
        axes.plot(estimate.assumed_stddev, "o-", markersize=3, label="assumed")
    axes.set(title="Standard deviations", ylabel=sigma_label(units))
    axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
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
    axes.set(xlabel=_separation_label(tally), ylabel="correlation")
