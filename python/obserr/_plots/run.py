"""A run's output: σ by channel or height, and the whitened departures against N(0, 1)."""

import math
import re
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._missing import as_floats
from obserr._names import abridge, hint, match_name, split_channel, split_name
from obserr._obs import ObsSpace, Simulated
from obserr._plots.figure import (
    BLUE,
    GREY,
    SKY,
    VERMILION,
    literal,
    runs_downward,
    sigma_label,
    with_units,
)
from obserr._warnings import warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WHITENED = "WhitenedDeparture"
# Of those that cover equally many observations, the first is taken.
_HEIGHTS = (
    "MetaData/impactHeightRO",
    "MetaData/impactParameterRO",
    "MetaData/pressure",
    "MetaData/height",
    "MetaData/geopotentialHeight",
    "MetaData/depth",
    "ObsValue/pressure",
)
_MOST_VARIABLES = 6
_MOST_DOTS = 10_000


def draw_run(
    figure: "Figure",
    obs: ObsSpace,
    variables: list[str] | None = None,
    against: str | None = None,
    units: str | None = None,
) -> None:
    """One row of two panels for each variable. An input file shows its `ObsError`."""
    group = _stddev_group(obs)
    names = _choose_variables(obs, group, variables)
    if against is not None and not split_name(against)[0]:
        against = f"MetaData/{against}"
    figure.set_size_inches(11, 1.2 + 3.3 * len(names))
    for name, (left, right) in zip(
        names, figure.subplots(len(names), 2, squeeze=False), strict=True
    ):
        with_channels = obs.channels is not None and obs.has_channels(f"{group}/{name}")
        channels = (
            np.sort(obs.channels).tolist() if obs.channels is not None and with_channels else []
        )
        variable = Simulated((name,), tuple(channels))
        stddev = variable.read(obs, group)
        stddev = np.where(stddev > 0, stddev, np.nan)
        own = (obs.attributes(f"{x}/{name}").get("units") for x in (group, "ObsValue"))
        label = sigma_label(units or next(filter(None, map(_text, own)), None))
        count = np.count_nonzero(~np.isnan(stddev))
        left.set_title(f"{literal(name, 30)}: {group}, {count:,} of {stddev.size:,} values")
        if not count:
            _say(left, "no observation has a σ")
        elif (axis := against or _choose_axis(obs, variable, stddev)) is None:
            _draw_by_channel(left, stddev, variable.channels, label)
        else:
            _draw_against(left, obs, axis, _read_axis(obs, axis, variable), stddev, label)
        whitened = variable.read(obs, _WHITENED, required=False)
        _draw_histogram(right, whitened[~np.isnan(whitened)].astype(np.float64))


def _text(value: object) -> str | None:
    return value if isinstance(value, str) else None


def _stddev_group(obs: ObsSpace) -> str:
    """`EffectiveError`, else that of JEDI's last outer loop, else `ObsError`."""
    loops = [group for group in obs.groups if re.fullmatch(r"EffectiveError\d+", group)]
    loops.sort(key=lambda group: (len(group), group), reverse=True)
    for group in ("EffectiveError", *loops, "ObsError"):
        if group in obs.groups:
            return group
    raise Error(f"{obs}: there is no σ to draw: the file has neither EffectiveError nor ObsError")


def _choose_variables(obs: ObsSpace, group: str, wanted: list[str] | None) -> list[str]:
    stored = [name for own, name in map(split_name, obs) if own == group]
    # A flat file has a variable for each channel, which are drawn as one.
    wholes = [split_channel(name)[0] for name in stored]
    pairs = zip(stored, wholes, strict=True)
    names = [*dict.fromkeys(y if obs.has_channels(f"{group}/{y}") else x for x, y in pairs)]
    if wanted:
        found = {name: match_name(name, names, str(obs)) for name in wanted}
        for name, match in found.items():
            if match is None:
                raise Error(f"{obs}: {group} has no variable '{name}'{hint(name, names)}")
        names = [match for match in found.values() if match]
    if rest := names[_MOST_VARIABLES:]:
        warn(f"{obs}: {abridge(rest)} did not fit into the picture; choose with --variable")
    return names[:_MOST_VARIABLES]


def _choose_axis(obs: ObsSpace, variable: Simulated, stddev: NDArray[Any]) -> str | None:
    """What to draw σ against; None for the channel. Levels may lie along that dimension."""
    used, covered = ~np.isnan(stddev), {}
    for name in _HEIGHTS:
        if name in obs and obs.has_channels(name) == bool(variable.channels):
            values = _read_axis(obs, name, variable)[used]
            values = values[~np.isnan(values)]
            if 2 * values.size > np.count_nonzero(used) and values.min() < values.max():
                covered[name] = values.size
    fallback = None if variable.channels else "MetaData/latitude"
    return max(covered, key=covered.__getitem__) if covered else fallback


def _read_axis(obs: ObsSpace, name: str, variable: Simulated) -> NDArray[Any]:
    values = as_floats(obs.read(name, variable.channels), f"{obs}: {name}")
    if values.size != obs.nlocs * variable.width:
        raise Error(f"{obs}: {name} does not have one value for each of {variable.names[0]}")
    return values.reshape(obs.nlocs, variable.width)


def _draw_by_channel(
    axes: "Axes", stddev: NDArray[Any], channels: tuple[int, ...], label: str
) -> None:
    present = ~np.isnan(stddev).all(axis=0)
    numbers = np.array(channels)[present]
    low, median, high = np.nanpercentile(stddev[:, present], (5, 50, 95), axis=0)
    few = len(numbers) < 50
    axes.vlines(numbers, low, high, color=SKY, linewidth=4 if few else 1, label="5 to 95 %")
    axes.plot(numbers, median, "o", color=BLUE, markersize=5 if few else 2.5, label="median")
    axes.set(xlabel="channel", ylabel=label)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    if high.max() > 100 * low.min():
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.15 * high.max())
    _legend_below(axes)


def _draw_against(
    axes: "Axes", obs: ObsSpace, name: str, places: NDArray[Any], stddev: NDArray[Any], label: str
) -> None:
    """The observations as dots, and their median in bins of equal count."""
    known = ~(np.isnan(places) | np.isnan(stddev))
    if not known.any():
        _say(axes, f"no observation with a σ has {literal(name)}")
        return
    order = np.argsort(places[known], kind="stable")
    places, stddev = places[known][order], stddev[known][order]
    step = math.ceil(len(places) / _MOST_DOTS)
    dots = "observations" if step == 1 else f"one observation in {step}"
    axes.plot(stddev[::step], places[::step], ".", color=SKY, ms=3, label=dots, rasterized=True)
    if (bins := min(40, len(places) // 10)) > 1:
        medians = ([np.median(x) for x in np.array_split(v, bins)] for v in (stddev, places))
        axes.plot(*medians, color=VERMILION, label="median")
    if stddev.max() > 100 * stddev.min():
        axes.set_xscale("log")
    else:
        axes.set_xlim(0, 1.1 * stddev.max())
    axes.yaxis.set_inverted(runs_downward(name))
    axes.set(
        xlabel=label, ylabel=with_units(split_name(name)[1], obs.attributes(name).get("units"))
    )
    _legend_below(axes)


def _legend_below(axes: "Axes") -> None:
    """Outside the frame, since σ may lie anywhere in it."""
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, frameon=False)


def _draw_histogram(axes: "Axes", whitened: NDArray[np.float64]) -> None:
    if not whitened.size:
        _say(axes, "no whitened departures:\nthey come from a run that has H(x)")
        return
    reach = max(4.0, float(np.percentile(np.abs(whitened), 99)))
    bins = int(np.clip(2 * math.sqrt(whitened.size), 12, 120))
    counts, edges = np.histogram(whitened, bins, (-reach, reach))
    # The density is that of all values, so that those off the axis do not raise the rest.
    density = counts / (whitened.size * np.diff(edges))
    axes.stairs(density, edges, fill=True, color=SKY, label="departures")
    z = np.concatenate([[-reach], np.linspace(-4, 4, 201), [reach]])
    axes.plot(z, np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi), color=VERMILION, label="N(0, 1)")
    outside = whitened.size - counts.sum()
    axes.set_xlabel(f"whitened departure (no unit){f'; {outside:,} off the axis' * bool(outside)}")
    axes.set_ylabel("probability density")
    axes.set_title(f"Mean {whitened.mean():.3g}, standard deviation {whitened.std():.3g}")
    axes.legend()


def _say(axes: "Axes", text: str) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, text, color=GREY, ha="center", va="center", transform=axes.transAxes)
