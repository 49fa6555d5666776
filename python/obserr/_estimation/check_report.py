"""What `br-check` found, as lines, records and filters."""

import math
from collections.abc import Sequence
from typing import Any

from obserr._estimation.advice import HEADING, Block, inflation_filter, to_yaml
from obserr._estimation.check import FEWEST, ChannelCheck, Ratio
from obserr._estimation.check_config import Checked

HEADINGS = ("channel", "count", "mean OMB", "Sd/R", "HBH^T/R", "scale_R", "verdict")
ASSUMPTIONS = """\
Ranges are 95 % confidence intervals. They assume that the values are independent, and are too
narrow for neighbours whose errors are correlated. R_est is R only if the analysis assumed the
right R and B: after a change, assimilate and check again."""


def channel_line(channel: int | None, check: ChannelCheck) -> str:
    """Scripts parse this, so its form is fixed."""
    start = f"  Ch {_number(channel):02d}: "
    if check.count < FEWEST:
        return f"{start}too few valid obs"
    figures = _figures(check)
    names = ("Sd/R", "R_est/R", "HBH^T", "HBH^T/R", "scale_R", "infl_chi")
    return start + "  ".join(f"{name}={figures[name]:.3f}" for name in names)


def table_row(channel: int | None, check: ChannelCheck, by_chi: bool) -> list[str]:
    ratios = check.innovation_ratio, check.background_ratio, check.estimated_ratio
    return [
        str(_number(channel)),
        f"{check.count:,}",
        f"{check.mean_omb:.4g}" if check.count else "-",
        *(f"{x.low:.3f} to {x.high:.3f}" if check.count >= FEWEST else "-" for x in ratios),
        _in_words(check, by_chi),
    ]


def records(results: Sequence[Checked], by_chi: bool) -> list[dict[str, Any]]:
    """One flat object for each channel. What cannot be known is None."""
    rows = []
    for result in results:
        for channel, check in result.channels.items():
            figures = _figures(check)
            for name, ratio in _intervals(check).items():
                figures |= {f"{name}_low": ratio.low, f"{name}_high": ratio.high}
            figures |= {"mean_omb": check.mean_omb, "mean_oma": check.mean_oma}
            enough = check.count >= FEWEST
            rows.append(
                {"label": result.entry.label, "channel": _number(channel), "count": check.count}
                | {name: x if enough and math.isfinite(x) else None for name, x in figures.items()}
                | {"verdict": check.verdict, "sigma_factor": check.advice(by_chi)}
                | {"variable": result.entry.variable, "groups": result.read}
                | {"file": str(result.entry.source)}
            )
    return rows


def filters_yaml(results: Sequence[Checked], by_chi: bool) -> str:
    """`obs filters` for one label; for several, a list of observers named by them."""
    by_label: dict[str, list[Block]] = {}
    observers: list[Block] = []
    seen: set[tuple[str, str]] = set()
    for result in results:
        label, variable = result.entry.label, result.entry.variable
        # A second file of the same label and variable would scale the same σ twice.
        if label not in by_label or (label, variable) in seen:
            by_label[label] = []
            observers.append({"obs space": {"name": label}, "obs filters": by_label[label]})
        seen.add((label, variable))
        for channel, check in result.channels.items():
            if (factor := check.advice(by_chi)) is not None:
                by_label[label].append(inflation_filter(variable, channel, factor))
    content = (
        {"observers": observers} if observers[1:] else {"obs filters": observers[0]["obs filters"]}
    )
    factors = "infl_chi" if by_chi else "sqrt(scale_R)"
    return (
        f"{HEADING} br-check: each factor for sigma is {factors}.\n"
        "# Channels with too few values or with unphysical statistics have none.\n"
        "# Put these filters after the observer's own, in obserr or in UFO.\n"
    ) + to_yaml(content)


def _number(channel: int | None) -> int:
    return 1 if channel is None else channel


def _intervals(check: ChannelCheck) -> dict[str, Ratio]:
    return {
        "Sd/R": check.innovation_ratio,
        "HBH^T/R": check.background_ratio,
        "scale_R": check.estimated_ratio,
    }


def _figures(check: ChannelCheck) -> dict[str, float]:
    return {
        "R": check.assumed,
        "Sd": check.innovation,
        "R_est": check.estimated,
        "Sd/R": check.innovation_ratio.value,
        "R_est/R": check.estimated_ratio.value,
        "HBH^T": check.background,
        "HBH^T/R": check.background_ratio.value,
        "scale_R": check.estimated_ratio.value,
        "infl_chi": check.chi_factor,
    }


def _in_words(check: ChannelCheck, by_chi: bool) -> str:
    if check.verdict == "too few":
        return f"fewer than {FEWEST} values; no advice"
    if check.verdict == "unphysical":
        cause = "R_est is not positive" if check.estimated <= 0 else "HBH^T is negative"
        return f"unphysical: {cause}; no advice"
    aim = f" to bring Sd/R to {check.chi_target:g}" if by_chi else ""
    if check.verdict == "consistent" and not by_chi:
        return f"consistent; the best factor for σ is {check.advice():.3f}"
    return f"{check.verdict}; scale σ by {check.advice(by_chi):.3f}{aim}"
