"""`covariance model: flow dependent covariances`: correlation stretched along the wind."""

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._config import Node
from obserr._config.obs_space import parse_metadata_name
from obserr._errors import Error
from obserr._filters import State
from obserr._missing import as_floats
from obserr._obs import Flag
from obserr._pipeline.models.base import Built, Layout, final_stddev
from obserr._pipeline.models.reconditioning import parse_reconditioning
from obserr._pipeline.models.records import POSITION, RecordModel
from obserr._structures import FlowDependent

_FUNCTIONS = ("soar", "markov", "gaussian", "matern52")


class FlowDependentModel(RecordModel):
    """With no `obsgrouping`, all locations are one record."""

    joins_ungrouped = True

    def __init__(self, block: Node) -> None:
        block.allow(
            "covariance model",
            "wind variable names",
            "along wind lengthscale",
            "across wind lengthscale",
            "calm speed",
            "correlation function",
            "taper distance",
            "distance function",
            "correlation variable names",
            "uncorrelated fraction",
            "reconditioning",
        )
        distance = block["distance function"].choice(("linear", "haversine"), "haversine")
        self.coordinate_names = POSITION
        if distance == "linear":
            self.coordinate_names = _two_names(block["correlation variable names"], "x and y")
        elif block["correlation variable names"]:
            block["correlation variable names"].report(
                "'correlation variable names' needs 'distance function: linear'"
            )
        self._wind_names = _two_names(block["wind variable names"], "eastward and northward")
        self._settings: dict[str, Any] = {
            "along": block["along wind lengthscale"].number(above=0),
            "across": block["across wind lengthscale"].number(above=0),
            "calm_speed": block["calm speed"].number(1.0, above=0),
            "function": block["correlation function"].choice(_FUNCTIONS, "soar"),
            "distance": distance,
            "taper": block["taper distance"].number(math.inf, above=0, infinite=True),
            "uncorrelated_fraction": block["uncorrelated fraction"].number(
                0.0, minimum=0, maximum=1
            ),
            "reconditioning": parse_reconditioning(block["reconditioning"]),
        }

    def build(self, state: State, placed: NDArray[np.bool_]) -> Built:
        points = _read_pair(state, self.coordinate_names)
        wind = _read_pair(state, self._wind_names)
        absent = np.isnan(points + wind).any(axis=1) | ~placed
        points[absent] = np.nan
        state.reject(absent[:, None], Flag.MISSING)
        grouped = bool(state.records.grouping.variables)
        groups = state.records.ids if grouped else None
        make = partial(
            FlowDependent, final_stddev(state), points, wind, groups=groups, **self._settings
        )
        records = state.records.count if grouped else 1
        covariance = self._factorized(make, state, bool(records < np.count_nonzero(state.inside)))
        return Built(covariance, Layout(), groups, state.records.describe)


def _two_names(node: Node, meaning: str) -> tuple[str, ...]:
    names = tuple(map(parse_metadata_name, node.require().entries()))
    if node and len(names) != 2:
        node.report(f"'{node.key}' must name two variables, {meaning}, not {len(names)}")
    return names


def _read_pair(state: State, names: tuple[str, ...]) -> NDArray[np.float64]:
    """(locations, 2)."""
    if not state.obs.nlocs:
        return np.empty((0, 2))
    for name in names:
        if state.obs.has_channels(name):
            raise Error(f"{state.obs}: {name} must have one value for each location")
    columns = [as_floats(state.read(name), f"{state.obs}: {name}") for name in names]
    return np.concatenate(columns, axis=1, dtype=np.float64)
