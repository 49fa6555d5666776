"""The ratios of `br-check`, with their intervals."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from obserr._estimation.check import CONSISTENT
from obserr._plots.estimate import label_axis
from obserr._plots.figure import BLUE, GREEN, GREY, ORANGE, VERMILION, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Record = Mapping[str, Any]

_SERIES = {
    "Sd/R": ("Sd/R", ORANGE, -0.15),
    "scale_R": ("scale_R = R_est/R", BLUE, 0.0),
    "HBH^T/R": ("HBHᵀ/R", GREEN, 0.15),
}
_ENDS = ("", "_low", "_high")
# What is drawn of the objects of `br-check --json`.
TEXTS = ("label", "variable", "file", "verdict")
NUMBERS = tuple(name + end for name in _SERIES for end in _ENDS)


def draw_checks(figure: "Figure", records: Sequence[Record]) -> None:
    """One panel for each entry."""
    entries = [list(x) for _, x in groupby(records, itemgetter("label", "variable", "file"))]
    figure.set_size_inches(9, min(0.6 + 2.8 * len(entries), 100))
    panels = figure.subplots(len(entries), squeeze=False)[:, 0]
    for axes, entry in zip(panels, entries, strict=True):
        _draw(axes, entry)


def _draw(axes: "Axes", records: Sequence[Record]) -> None:
    places = np.arange(len(records))
    size = 5 if len(records) < 60 else 2
    axes.axhspan(*CONSISTENT, color=GREY, alpha=0.15, linewidth=0, label="consistent scale_R")
    for key, (name, colour, offset) in _SERIES.items():
        value, low, high = np.array([[x[key + end] for x in records] for end in _ENDS], float)
        axes.vlines(places + offset, low, high, color=colour, linewidth=1)
        axes.plot(places + offset, value, "o", color=colour, markersize=size, label=name)
    for index, place in enumerate(places[[x["verdict"] == "unphysical" for x in records]]):
        label = None if index else "unphysical"
        axes.axvspan(place - 0.5, place + 0.5, color=VERMILION, alpha=0.15, lw=0, label=label)
    axes.axhline(0, color=GREY, linewidth=0.5)
    label_axis(axes.xaxis, [x["channel"] for x in records])
    axes.set_xlim(-0.5, len(records) - 0.5)
    axes.set_ylabel("ratio, with 95 % interval")
    axes.set_title(f"{literal(records[0]['label'])}: {literal(records[0]['variable'])}")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
