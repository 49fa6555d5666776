"""A matrix: its correlations, standard deviations and eigenvalues."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from obserr._matrix import Matrix
from obserr._mending import condition_number
from obserr._plots.figure import BLUE, DIVERGING, VERMILION, literal, sigma_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_PIXELS = 400


def draw_matrix(
    figure: "Figure", matrix: Matrix, units: str | None = None, noun: str | None = None
) -> None:
    """`units` are those of σ, and `noun` says what the labels are."""
    noun = noun or ("channel" if isinstance(matrix.labels[0], int) else "variable")
    labels = [literal(label, 24) for label in matrix.labels]
    figure.set_size_inches(11, 5.4)
    mosaic = "CS;CE" if matrix.kind == "covariance" else "CE"
    axes = figure.subplot_mosaic(mosaic, width_ratios=(1.25, 1))
    show_correlations(axes["C"], matrix.correlation, labels, noun)
    axes["C"].set_title("Correlations" if "S" in axes else "Correlations (the file holds no σ)")
    if "S" in axes:
        _draw_stddev(axes["S"], matrix.stddev, labels)
        axes["S"].set(xlabel=noun, ylabel=sigma_label(units))
    _draw_eigenvalues(axes["E"], np.linalg.eigvalsh(matrix.values))
    squared = f"({literal(units, 20)})²" if units and not units.isalpha() else f"{units}²"
    unit = f" ({squared if units else 'unit of σ²'})" if "S" in axes else ""
    axes["E"].set(xlabel="rank", ylabel=f"eigenvalue{unit}")


def show_correlations(axes: "Axes", values: NDArray[Any], labels: Sequence[str], noun: str) -> None:
    """A square image from −1 to 1, with its colour bar. Rows are evenly spaced."""
    shown, edge = _shrink(values), len(values) - 0.5
    image = axes.imshow(
        shown,
        cmap=DIVERGING,
        vmin=-1,
        vmax=1,
        extent=(-0.5, edge, edge, -0.5),
        interpolation="nearest",
    )
    axes.spines[:].set_visible(True)
    axes.set(xlabel=noun, ylabel=noun)
    for axis in (axes.xaxis, axes.yaxis):
        _label_rows(axis, labels, slant=axis is axes.xaxis)
    beyond = "max" if (shown > 1.001).any() else "neither"
    bar = axes.inset_axes((1.03, 0, 0.04, 1))
    axes.figure.colorbar(image, cax=bar, label="correlation", extend=beyond)


def _shrink(values: NDArray[Any]) -> NDArray[Any]:
    """The strongest value of each block that shares a pixel, so that none is lost from view."""
    if len(values) <= _PIXELS:
        return values
    starts = np.linspace(0, len(values), _PIXELS, endpoint=False).astype(int)
    low, high = (
        extreme.reduceat(extreme.reduceat(values, starts, axis=1), starts, axis=0)
        for extreme in (np.fmin, np.fmax)
    )
    return np.where(-low > high, low, high)


def _label_rows(axis: "Axis", labels: Sequence[str], slant: bool) -> None:
    width = max(map(len, labels))
    most = 20 if width <= 2 or not labels[0][-1:].isdigit() else 9
    steps = (digit * 10**power for power in range(10) for digit in (1, 2, 5))
    rows = range(0, len(labels), next(step for step in steps if step * most >= len(labels)))
    crowded = slant and width * len(rows) > 44
    turned: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    axis.set_ticks(rows, [labels[row] for row in rows], **(turned if crowded else {}))


def _draw_stddev(axes: "Axes", stddev: NDArray[np.float64], labels: Sequence[str]) -> None:
    axes.plot(stddev, "o", markersize=5 if len(stddev) < 50 else 2.5)
    if stddev.max() > 100 * stddev.min():
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.1 * stddev.max())
    axes.set_title("Standard deviations")
    _label_rows(axes.xaxis, labels, slant=True)


def _draw_eigenvalues(axes: "Axes", ascending: NDArray[np.floating]) -> None:
    values, ranks = ascending[::-1], np.arange(1, len(ascending) + 1)
    positive, negative = values > 0, values < 0
    size = 5 if len(values) < 50 else 2.5
    axes.semilogy(ranks[positive], values[positive], "o", color=BLUE, markersize=size)
    if negative.any():
        label = f"{np.count_nonzero(negative)} negative, by magnitude"
        axes.semilogy(ranks[negative], -values[negative], "x", color=VERMILION, label=label)
        axes.legend()
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    condition = condition_number(ascending)
    verdict = f"condition number {condition:.5g}"
    axes.set_title(f"Eigenvalues: {verdict if condition < math.inf else 'not positive definite'}")
