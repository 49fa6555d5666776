"""The ratios of `br-check`, with their intervals."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from obserr._estimation.check import CONSISTENT
from obserr._estimation.check_config import Checked
from obserr._formats.files import StrPath
from obserr._plots.estimate import label_axis
from obserr._plots.figure import BLUE, GREEN, GREY, ORANGE, VERMILION, drawing, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SERIES = {
    "innovation_ratio": ("Sd/R", ORANGE, -0.15),
    "estimated_ratio": ("scale_R = R_est/R", BLUE, 0.0),
    "background_ratio": ("HBHᵀ/R", GREEN, 0.15),
}


def plot_checks(path: StrPath, results: Sequence[Checked]) -> None:
    """One panel for each entry."""
    with drawing(path) as figure:
        figure.set_size_inches(9, min(0.4 + 2.8 * len(results), 400))
        panels = figure.subplots(len(results), squeeze=False)[:, 0]
        for axes, result in zip(panels, results, strict=True):
            _draw(axes, result)


def _draw(axes: "Axes", result: Checked) -> None:
    checks = list(result.channels.values())
    places = np.arange(len(checks))
    enough = np.array([check.verdict != "too few" for check in checks])
    size = 5 if len(checks) < 60 else 2
    axes.axhspan(*CONSISTENT, color=GREY, alpha=0.15, linewidth=0, label="consistent scale_R")
    for member, (name, colour, offset) in _SERIES.items():
        value, low, high = np.array([getattr(check, member) for check in checks])[enough].T
        axes.vlines(places[enough] + offset, low, high, color=colour, linewidth=1)
        axes.plot(places[enough] + offset, value, "o", color=colour, markersize=size, label=name)
    for index, place in enumerate(places[[check.verdict == "unphysical" for check in checks]]):
        label = None if index else "unphysical"
        axes.axvspan(place - 0.5, place + 0.5, color=VERMILION, alpha=0.15, lw=0, label=label)
    axes.axhline(0, color=GREY, linewidth=0.5)
    label_axis(axes.xaxis, [1 if channel is None else channel for channel in result.channels])
    axes.set_xlim(-0.5, len(checks) - 0.5)
    axes.set_ylabel("ratio, with 95 % interval")
    axes.set_title(f"{literal(result.entry.label)}: {literal(result.entry.variable)}")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
