"""Narrowing one axis of a table, criterion by criterion.

The criteria so far have split the axis's indices into sets, and each observation is in one. A new
coordinate splits each set into parts of equal value. The parts are numbered by set and then by
rising value, so one sorted search places every observation within its own set.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Split:
    """Arrays over the observations hold numbers of parts."""

    values: NDArray[Any]  # of each part
    part_of_index: Indices
    first: Indices  # of the observation's set
    last: Indices
    ceiling: Indices  # the first part with a value from x up; last + 1 if there is none


class Axis:
    def __init__(self, length: int) -> None:
        self.set_of_index: Indices = np.zeros(length, np.intp)
        self.set_of_observation: Indices = np.zeros((1, 1), np.intp)

    def split(self, coordinate: NDArray[Any], x: NDArray[Any]) -> Split:
        distinct, ranks = np.unique(coordinate, return_inverse=True)
        span, own = len(distinct), self.set_of_observation
        keys, parts = np.unique(self.set_of_index * span + ranks, return_inverse=True)
        starts = np.searchsorted(keys, np.arange(self.set_of_index.max() + 2) * span)
        ceiling = np.searchsorted(distinct, x)
        if len(starts) > 2:
            sought, possible = own * span + ceiling, (len(starts) - 1) * span + 1
            if possible < sought.size:  # answer each possible question once
                ceiling = np.searchsorted(keys, np.arange(possible))[sought]
            else:
                ceiling = np.searchsorted(keys, sought)
        return Split(distinct[keys % span], parts, starts[:-1][own], (starts[1:] - 1)[own], ceiling)

    def keep(self, split: Split, parts: Indices) -> None:
        """Leave each observation with one part of its set."""
        self.set_of_index, self.set_of_observation = split.part_of_index, parts


def members(set_of_index: Indices) -> tuple[Indices, Indices]:
    """The first and the last index of each set."""
    first = np.unique(set_of_index, return_index=True)[1]
    last = len(set_of_index) - 1 - np.unique(set_of_index[::-1], return_index=True)[1]
    return first, last
