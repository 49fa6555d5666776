"""One look-up: the criteria narrow the table's axes in turn, and the payload is read off."""

import numpy as np

from obserr._errors import Error
from obserr._filters.lookup.axis import Axis, Indices, Split, members
from obserr._filters.lookup.criterion import INTERPOLATING, Criterion, find_coordinate
from obserr._filters.lookup.interpolate import Bracket, interpolate
from obserr._filters.source import Mask, Values
from obserr._filters.values import as_doubles, quantity, type_of
from obserr._formats.lookup_table import LookupTable
from obserr._formats.netcdf_values import to_times
from obserr._missing import MISSING_TEXT, is_missing, missing_value
from obserr._warnings import warn

# Outside `exact`, UFO takes its missing value for the very negative number that it is.
_MISSING_NUMBER = -3.36879526214505e38


class Search:
    """Arrays over the observations are broadcast together: (locations or 1, outputs or 1)."""

    def __init__(self, table: LookupTable, needed: Mask, rows: Values) -> None:
        """A failure is a fault where `needed`, and else gives missing. `rows` are for messages."""
        self._table, self._needed, self._rows = table, needed, rows
        self._axes = [Axis(length) for length in table.payload.shape]
        self._brackets: dict[int, Bracket] = {}
        self._lost: Mask = np.zeros((1, 1), bool)

    def match(self, criterion: Criterion, x: Values) -> None:
        coordinate = self._table.coordinates[find_coordinate(self._table, criterion.name)]
        if coordinate.axis in self._brackets:
            raise Error(f"{self._table.path}: '{criterion.method}' needs a separate axis for each entry")
        axis = self._axes[coordinate.axis]
        if criterion.method == "exact":
            nodes, keys, wildcard = self._comparable(criterion.name, coordinate.values, x)
            split = axis.split(nodes, keys)
            parts = np.minimum(split.ceiling, split.last)
            unmatched = split.values[parts] != keys
            if unmatched.any():
                other = axis.split(nodes, wildcard)
                fallback = np.minimum(other.ceiling, other.last)
                parts = np.where(unmatched, fallback, parts)
                unmatched = unmatched & (split.values[fallback] != wildcard)
                self._fail(unmatched, criterion, x, "matches no row, and there is no row of _")
            axis.keep(split, parts)
        else:
            self._match_number(criterion, coordinate.axis, coordinate.values, x)

    def result(self) -> Values:
        """The payload, with a missing value for each failure."""
        fixed = {}
        for number, axis in enumerate(self._axes):
            if number not in self._brackets:
                first, last = (x[axis.set_of_observation] for x in members(axis.set_of_index))
                if (several := first != last).any() and (fault := self._ambiguity(several, first, last, number)):
                    raise Error(f"{fault}; add a coordinate to 'interpolation', or remove one of them")
                self._lost, fixed[number] = self._lost | several, first
        payload = self._table.payload
        if self._brackets:
            values = interpolate(as_doubles(payload, "the payload"), fixed, self._brackets)
        else:
            values = payload[tuple(fixed.values())]
        return np.where(self._lost, missing_value(values.dtype), values).astype(
            str if values.dtype.kind == "U" else values.dtype, copy=False
        )

    def _match_number(self, criterion: Criterion, number: int, nodes: Values, given: Values) -> None:
        axis, method = self._axes[number], criterion.method
        if {type_of(nodes), type_of(given)} - {"float", "int"}:
            raise Error(f"{self._table.path}: {criterion.name} is not a number, so only 'exact' fits")
        if criterion.logarithmic and (as_doubles(nodes, criterion.name) < 0).any():
            raise Error(f"{self._table.path}: {criterion.name} is negative, so has no logarithm")
        if method in INTERPOLATING and criterion.mode == "error":
            self._lost = self._lost | is_missing(given)
        nodes, x, _ = self._comparable(criterion.name, nodes, given, floats=True)
        split = axis.split(nodes, x)
        low, high = split.values[split.first], split.values[split.last]
        if criterion.mode != "nearest":
            outside = (x < low) & (method != "least upper bound")
            outside |= (x > high) & (method != "greatest lower bound")
            if criterion.mode == "error":
                self._fail(outside, criterion, given, "", (low, high))
            self._lost = self._lost | outside
        x = np.clip(x, low, high)
        upper = np.minimum(split.ceiling, split.last)
        if method == "least upper bound":
            return axis.keep(split, upper)
        if method == "greatest lower bound":
            return axis.keep(split, upper - (split.values[upper] > x))
        # At the lowest node, the cell is the first one.
        upper = np.minimum(np.maximum(upper, split.first + 1), split.last)
        lower = np.maximum(upper - 1, split.first)
        scaled = split.values
        if criterion.logarithmic:
            scaled, x = (np.log(np.maximum(v, np.finfo(float).tiny)) for v in (scaled, x))
        below, above = x - scaled[lower], scaled[upper] - x
        if method == "nearest":
            rises = above <= below if criterion.prefer_larger else above < below
            return axis.keep(split, np.where(rises, upper, lower))
        self._brackets[number] = Bracket(self._ends(split, lower, upper, number), (below, above))
        return None

    def _ends(self, split: Split, lower: Indices, upper: Indices, axis: int) -> tuple[Indices, Indices]:
        """The indices at the ends of a cell. A repeated node makes a step, as in UFO."""
        first, last = members(split.part_of_index)
        for end in (lower, upper) if (first != last).any() else ():
            if fault := self._ambiguity(first[end] != last[end], first[end], last[end], axis):
                warn(f"{fault}; the first serves up to that node, and the last beyond it")
                break
        return last[lower], first[upper]

    def _comparable(
        self, name: str, nodes: Values, x: Values, floats: bool = False
    ) -> tuple[Values, Values, Values]:
        """The coordinate, the observations and the mark for missing, in one type that sorts."""
        what = f"{self._table.path}: {name}"
        if type_of(x) == "datetime" and type_of(nodes) == "string":
            nodes = to_times(nodes, None, what)
        kinds = {type_of(nodes), type_of(x)}
        if kinds == {"string"}:
            return np.char.strip(nodes), np.char.strip(x), np.array([[MISSING_TEXT]])
        if kinds == {"datetime"}:
            return nodes.view(np.int64), x.view(np.int64), np.array([[np.iinfo(np.int64).min]])
        if kinds - {"float", "int"}:
            raise Error(f"{what} is of the type {type_of(nodes)}, but the variable is {type_of(x)}")
        if nodes.dtype == x.dtype and kinds == {"int"} and not floats:
            return nodes, x, np.array([[missing_value(x.dtype)]], x.dtype)
        narrow = np.float32 in (nodes.dtype, x.dtype)
        nodes, x = (v.astype(np.float32) if narrow and v.dtype.kind == "f" else v for v in (nodes, x))
        nodes, x = (np.fmax(as_doubles(v, what), _MISSING_NUMBER) for v in (nodes, x))
        return nodes, x, np.array([[_MISSING_NUMBER]])

    def _fail(
        self,
        failed: Mask,
        criterion: Criterion,
        x: Values,
        cause: str,
        limits: tuple[Values, Values] | None = None,
    ) -> None:
        if found := self._first(failed):
            fatal, at = found
            x = np.broadcast_to(x, fatal.shape)
            value = "missing" if is_missing(np.asarray(x[at])) else str(x[at])
            if limits:
                low, high = (np.broadcast_to(limit, fatal.shape)[at] for limit in limits)
                cause = f"lies outside the table's {low:.7g} to {high:.7g} ('extrapolation mode' can allow that)"
            raise Error(
                f"{self._table.path}: {criterion.name} = {value} {cause}. This fault is in "
                f"{quantity(int(fatal.any(axis=1).sum()), 'row')}, the first being row {self._rows[at[0]]}"
            )
        self._lost = self._lost | failed

    def _ambiguity(self, several: Mask, first: Indices, last: Indices, axis: int) -> str | None:
        if not (found := self._first(several)):
            return None
        fatal, at = found
        one, other = (int(np.broadcast_to(index, fatal.shape)[at]) for index in (first, last))
        lines = self._table.lines
        both = f"the indices {one} and {other} of axis {axis}"
        return (
            f"{self._table.path}: {f'lines {lines[one]} and {lines[other]}' if lines else both} "
            f"both match {quantity(int(fatal.any(axis=1).sum()), 'row')}, the first being row "
            f"{self._rows[at[0]]}"
        )

    def _first(self, failed: Mask) -> tuple[Mask, tuple[np.intp, ...]] | None:
        """The failures that matter, and the index of the first; None if there are none."""
        fatal = failed & self._needed & ~self._lost
        return (fatal, np.unravel_index(fatal.argmax(), fatal.shape)) if fatal.any() else None
