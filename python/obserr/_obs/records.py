"""Records: the groups of locations that `obsgrouping` makes, and their order."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._config.obs_space import Grouping
from obserr._errors import Error
from obserr._missing import is_missing
from obserr._names import split_name
from obserr._obs.space import ObsSpace


class Records:
    """`ids` gives each location's record, numbered from 0 by first appearance, or -1 for none."""

    def __init__(
        self,
        ids: NDArray[np.int64],
        grouping: Grouping,
        keys: list[NDArray[Any]],
        sort_values: NDArray[Any] | None,
    ) -> None:
        self.ids = ids
        self.count = int(ids.max(initial=-1)) + 1
        self.grouping = grouping
        # For messages, where these are only a share: the whole's number for record 0 and each row.
        self.first = 0
        self.row_numbers: NDArray[np.int64] | None = None
        self._keys = keys
        self._sort_values = sort_values

    @cached_property
    def starts(self) -> NDArray[np.int64]:
        """Record r is `order[starts[r]:starts[r + 1]]`."""
        sizes = np.bincount(self.ids[self.ids >= 0], minlength=self.count)
        return np.concatenate([[0], np.cumsum(sizes)])

    @cached_property
    def order(self) -> NDArray[np.int64]:
        """The locations, record by record, each in its sort order. Ties keep the file's order."""
        order = np.flatnonzero(self.ids >= 0)
        order = order[np.argsort(self.ids[order], kind="stable")]
        if self._sort_values is None:
            return order
        values, ids = self._sort_values[order], self.ids[order]
        missing = is_missing(values)
        ranks = np.unique(values, return_inverse=True)[1]
        if values.dtype.kind == "f":
            ranks[missing] = -1  # UFO's missing number is a very negative one.
        moves = np.ones(len(order), bool)
        if self.grouping.missing_sort_values == "ignore missing":
            moves = ~missing
        elif self.grouping.missing_sort_values == "do not sort":
            moves = ~np.isin(ids, ids[missing])
        ranks = -ranks if self.grouping.descending else ranks
        order[moves] = order[moves][np.lexsort((ranks[moves], ids[moves]))]
        return order

    def rows(self, record: int) -> NDArray[np.int64]:
        """The locations of one record, in its sort order."""
        return self.order[self.starts[record] : self.starts[record + 1]]

    def describe(self, record: int) -> str:
        """A record for a message: 'record 3 (stationIdentification 03005)'."""
        row = int(np.argmax(self.ids == record))
        values = [
            f"{split_name(name)[1]} {'missing' if is_missing(key[[row]])[0] else key[row]!s}"
            for name, key in zip(self.grouping.variables, self._keys, strict=True)
        ]
        number = row if self.row_numbers is None else self.row_numbers[row]
        return f"record {self.first + record} ({', '.join(values) or f'location {number}'})"


def find_records(obs: ObsSpace, grouping: Grouping, inside: NDArray[np.bool_]) -> Records:
    """Group the locations that are `inside`. With no group variable each is a record."""
    ids = np.full(obs.nlocs, -1, np.int64)
    if not obs.nlocs:
        return Records(ids, grouping, [], None)
    keys = [_per_location(obs, name) for name in grouping.variables]
    sort_values = None
    if grouping.sort_variable is not None:
        # Levels along the channel dimension are in one row, so there is nothing to sort by them.
        levels = obs.has_channels(grouping.sort_variable)
        sort_values = None if levels else _per_location(obs, grouping.sort_variable)
    if not keys:
        ids[inside] = np.arange(np.count_nonzero(inside))
    elif inside.any():
        codes = first = np.zeros(np.count_nonzero(inside), np.int64)
        for index, key in enumerate(keys):
            values = _comparable(key[inside])
            if index:
                distinct, own = np.unique(values, return_inverse=True)
                values = codes * len(distinct) + own
            _, first, codes = np.unique(values, return_index=True, return_inverse=True)
        ids[inside] = np.argsort(np.argsort(first))[codes]
    return Records(ids, grouping, keys, sort_values)


def _per_location(obs: ObsSpace, name: str) -> NDArray[Any]:
    values = obs.read(name)
    if values.shape != (obs.nlocs,) or obs.has_channels(name):
        raise Error(f"{obs}: {name} cannot group or sort, as it is not one value for each location")
    return values


def _comparable(values: NDArray[Any]) -> NDArray[Any]:
    """UFO compares floats as text with six decimals."""
    return np.round(values.astype(np.float64), 6) if values.dtype.kind == "f" else values
