"""A diagnostics file: C, one row of it against the coordinate, and x beside C x."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._formats.diagnostics import Coordinate, Diagnostics
from obserr._plots.figure import BLUE, DIVERGING, GREY, VERMILION, with_units
from obserr._plots.matrix import show_correlations

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_diagnostics(figure: "Figure", diagnostics: Diagnostics, row: int | None = None) -> None:
    """With one coordinate the vectors are curves; with more, maps over the first two."""
    size = len(diagnostics.vector)
    row = size // 2 if row is None else row
    if not 0 <= row < size:
        raise Error(f"there is no row {row}: those of this record are numbered 0 to {size - 1}")
    if len(diagnostics.coordinates) > 1:
        _draw_maps(figure, diagnostics, row)
    else:
        _draw_curves(figure, diagnostics, row)


def _draw_curves(figure: "Figure", diagnostics: Diagnostics, row: int) -> None:
    size = len(diagnostics.vector)
    coordinate = (diagnostics.coordinates or [Coordinate("row", np.arange(size))])[0]
    name = with_units(coordinate.name, coordinate.units)
    figure.set_size_inches(11, 5.4)
    axes = figure.subplot_mosaic("CR;CX", width_ratios=(1.25, 1))
    labels = [f"{value:.7g}" for value in coordinate.values]
    show_correlations(axes["C"], diagnostics.correlations, labels, f"{name} of each row")
    axes["C"].set_title("Correlations C")
    order = np.argsort(coordinate.values, kind="stable")
    along = coordinate.values[order]
    style: dict[str, Any] = {"marker": "o" if size < 200 else "", "markersize": 3}
    view = _close_up(coordinate.values, diagnostics.correlations[row])
    # Close up, a line to a far point outside the frame would suggest correlations on its way.
    markers: dict[str, Any] = {"marker": "o", "markersize": 4, "linestyle": ""}
    axes["R"].plot(along, diagnostics.correlations[row, order], **(markers if view else style))
    axes["R"].axvline(coordinate.values[row], color=GREY, linewidth=0.8, linestyle=":")
    axes["R"].set(title=f"Row {row} of C, at {labels[row]}", xlabel=name, ylabel="correlation")
    axes["R"].set_xlim(view)
    axes["X"].plot(along, diagnostics.vector[order], color=BLUE, linewidth=0.6, label="x", **style)
    axes["X"].plot(along, diagnostics.product[order], color=VERMILION, linewidth=2, label="C x")
    axes["X"].set(title="A random vector x, and C x", xlabel=name, ylabel="value (no unit)")
    axes["X"].legend(loc="upper left", bbox_to_anchor=(1, 1))
    for panel in "RX":
        axes[panel].locator_params(axis="x", nbins=6)


def _draw_maps(figure: "Figure", diagnostics: Diagnostics, row: int) -> None:
    across, up = diagnostics.coordinates[:2]
    if across.name == "latitude":
        across, up = up, across
    x = _in_one_piece(across.values) if across.name == "longitude" else across.values
    size = len(diagnostics.vector)
    figure.set_size_inches(11, 8.4)
    matrix, *maps = figure.subplots(2, 2).flat
    show_correlations(matrix, diagnostics.correlations, [str(i) for i in range(size)], "row")
    matrix.set_title("Correlations C")
    fields = (
        (f"Row {row} of C, whose location is ringed", diagnostics.correlations[row], "correlation"),
        ("A random vector x", diagnostics.vector, "value (no unit)"),
        ("C x", diagnostics.product, "value (no unit)"),
    )
    views = [_close_up(values, diagnostics.correlations[row]) for values in (x, up.values)]
    for axes, (title, values, meaning) in zip(maps, fields, strict=True):
        close = axes is maps[0] and all(views)
        limit = np.fmax.reduce(np.abs(values), initial=1.0)
        order = np.argsort(np.abs(values))  # the strongest on top
        dots = axes.scatter(
            x[order],
            up.values[order],
            c=values[order],
            s=40 if close else np.clip(9000 / size, 3, 40),
            cmap=DIVERGING,
            vmin=-limit,
            vmax=limit,
            edgecolors=GREY,
            linewidths=0.3 if close or size < 1000 else 0,
        )
        axes.set_facecolor("#e4e4e4")
        axes.set_title(title)
        axes.set_xlabel(with_units(across.name, across.units))
        axes.set_ylabel(with_units(up.name, up.units))
        axes.locator_params(axis="x", nbins=6)
        figure.colorbar(dots, cax=axes.inset_axes((1.03, 0, 0.04, 1)), label=meaning)
    maps[0].plot(x[row], up.values[row], "ko", markersize=12, fillstyle="none")
    if all(views):
        maps[0].set(xlim=views[0], ylim=views[1])


def _close_up(places: NDArray[Any], correlations: NDArray[Any]) -> tuple[float, float] | None:
    """Limits around what a row is correlated with, if that is a small part of the record."""
    near = places[np.abs(correlations) > 0.01]
    if not near.size or not 0 < (width := float(np.ptp(near))) < 0.1 * np.ptp(places):
        return None
    return float(near.min()) - width, float(near.max()) + width


def _in_one_piece(longitude: NDArray[Any]) -> NDArray[Any]:
    """Longitudes from 0 or from −180, whichever does not cut the record in two."""
    forms = (longitude, longitude % 360, (longitude + 180) % 360 - 180)
    return min(forms, key=lambda form: np.round(np.ptp(form), -1))
