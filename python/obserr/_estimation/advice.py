"""YAML that puts an estimate to use, in obserr and in UFO."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
import yaml

from obserr._estimation.correlogram import Correlogram, Fit
from obserr._estimation.recipe import Recipe
from obserr._matrix import Matrix

Block = dict[str, Any]
# Starts each YAML file that is written, and lets `obserr plot` know it.
HEADING = "# From obserr"
# Where the Markov function is cut off, in length scales. UFO's default of 1 is not what was fitted.
MARKOV_LIMIT: Block = {"lengthscale factor for markov correlation limit": 20}
_SMOOTH = ("gaussian", "soar", "matern52")
_RIDGE = 0.01
_NOTABLE_CORRELATION = 0.05
_NOTABLE_STANDARD_ERRORS = 3


class _Dumper(yaml.SafeDumper):
    """Lists of plain values go on one line, and nothing becomes an alias."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


def _represent_list(dumper: _Dumper, items: list[Any]) -> yaml.SequenceNode:
    flat = not any(isinstance(item, dict | list) for item in items)
    return dumper.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=flat)


_Dumper.add_representer(list, _represent_list)


def to_yaml(block: Block) -> str:
    return yaml.dump(block, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=2**30)


def to_line(block: Block) -> str:
    text = yaml.safe_dump(
        block, default_flow_style=True, allow_unicode=True, width=2**30, sort_keys=False
    )
    return text.strip()


def inflation_filter(variable: str, channel: int | None, factor: float) -> Block:
    """Deferred, so that it acts after the filters that set σ or test against it."""
    channels = [] if channel is None else [channel]
    return {
        "filter": "Perform Action",
        "filter variables": [_variable(variable, channels)],
        "defer to post": True,
        "action": {"name": "inflate error", "inflation factor": _rounded(factor)},
    }


def assignment_filter(matrix: Matrix, variable: str) -> Block:
    """Gives σ from a covariance matrix. Filters take channels in rising order."""
    order = list(range(len(matrix.labels)))
    if channels := [label for label in matrix.labels if isinstance(label, int)]:
        order.sort(key=channels.__getitem__)
        variables = [_variable(variable, sorted(channels))]
    else:
        variables = [{"name": name} for name in matrix.labels]
    values = [_rounded(stddev) for stddev in matrix.stddev[order]]
    return {
        "filter": "Perform Action",
        "filter variables": variables,
        "action": {"name": "assign error", "error parameter vector": values},
    }


def cross_variable_block(path: str) -> Block:
    return {
        "covariance model": "cross variable covariances",
        "input file": path,
        "standard deviations": "file",
    }


def is_white(correlogram: Correlogram, fit: Fit) -> bool:
    """Whether the fitted correlation is slight in every bin, or no more than their noise."""
    filled = correlogram.counts > 0
    fitted = fit(correlogram.separation[filled])
    standard_errors = np.sqrt(correlogram.counts[filled] @ fitted**2)
    return bool((fitted < _NOTABLE_CORRELATION).all() or standard_errors < _NOTABLE_STANDARD_ERRORS)


def within_group_block(recipe: Recipe, correlogram: Correlogram, fit: Fit) -> Block:
    block: Block = {
        "covariance model": "within group covariances",
        **recipe.geometry,
        "correlation function": fit.function,
        "correlation lengthscale": _rounded(fit.lengthscale, 4),
    }
    if fit.function == "markov":
        block |= MARKOV_LIMIT
    if fit.amplitude <= 1 - _RIDGE:
        block["uncorrelated fraction"] = _rounded(1 - fit.amplitude, 3)
    elif correlogram.coincident or fit.function in _SMOOTH:
        # Otherwise C is singular, or nearly so.
        block["reconditioning"] = {"recondition method": "Ridge Regression", "shift": _RIDGE}
    return block


def _variable(name: str, channels: Sequence[int]) -> Block:
    if len(channels) < 2:
        return {"name": name} | ({"channels": channels[0]} if channels else {})
    runs = ([c for _, c in run] for _, run in groupby(enumerate(channels), lambda x: x[1] - x[0]))
    text = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return {"name": name, "channels": text}


def _rounded(value: float, digits: int = 7) -> float:
    return float(f"{value:.{digits}g}")
