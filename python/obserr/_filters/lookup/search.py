"""One look-up: the criteria narrow the table's axes in turn, and the payload is read off."""

from collections.abc import Callable

import numpy as np

from obserr._errors import Error
from obserr._filters.lookup.axis import Axis, Indices, members
from obserr._filters.lookup.criterion import INTERPOLATING, Criterion, find_coordinate
from obserr._filters.lookup.interpolate import Bracket, interpolate
from obserr._filters.source import Entry, Mask, Source, Values
from obserr._filters.values import as_doubles, type_of
from obserr._formats.lookup_table import LookupTable
from obserr._formats.netcdf_values import to_times
from obserr._missing import MISSING_TEXT, is_missing, missing_value
from obserr._warnings import warn

# Outside `exact`, UFO takes its missing value for the very negative number that it is.
_MISSING_NUMBER = -3.36879526214505e38


class Search:
    """Arrays over the observations are broadcast together: (locations or 1, outputs or 1)."""

    def __init__(self, table: LookupTable, needed: Mask, source: Source) -> None:
        """A failure is a fault where `needed`, and else gives missing."""
        self._table, self._needed, self._source = table, needed, source
        self._axes = [Axis(length) for length in table.payload.shape]
        self._brackets: dict[int, Bracket] = {}
        self._lost: Mask = np.zeros((1, 1), bool)

    def match(self, criterion: Criterion, x: Values) -> None:
        coordinate = self._table.coordinates[find_coordinate(self._table, criterion.name)]
        if coordinate.axis in self._brackets:
            raise Error(
                f"{self._table.path}: '{criterion.method}' needs a separate axis for each entry"
            )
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
            cause = "matches no row of the table"
            self._fail(unmatched, criterion, x, lambda _: cause, "a row of _ would match any value")
            axis.keep(split, parts)
        else:
            self._match_number(criterion, coordinate.axis, coordinate.values, x)

    def result(self) -> Values:
        """The payload, with a missing value for each failure."""
        fixed = {}
        for number, axis in enumerate(self._axes):
            if number not in self._brackets:
                first, last = (x[axis.set_of_observation] for x in members(axis.set_of_index))
                if fault := self._ambiguity(first, last, number):
                    raise Error(f"{fault}; remove one, or add a coordinate to 'interpolation'")
                self._lost, fixed[number] = self._lost | (first != last), first
        payload = self._table.payload
        if self._brackets:
            values = interpolate(as_doubles(payload, "the payload"), fixed, self._brackets)
        else:
            values = payload[tuple(fixed.values())]
        return np.where(self._lost, missing_value(values.dtype), values).astype(
            str if values.dtype.kind == "U" else values.dtype, copy=False
        )

    def _match_number(
        self, criterion: Criterion, number: int, nodes: Values, given: Values
    ) -> None:
        axis, method = self._axes[number], criterion.method
        if {type_of(nodes), type_of(given)} - {"float", "int"}:
            raise Error(
                f"{self._table.path}: {criterion.name} is not a number, so only 'exact' fits"
            )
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
                self._fail(
                    outside,
                    criterion,
                    given,
                    lambda at: f"lies outside the table's {at(low):.7g} to {at(high):.7g}",
                    "'extrapolation mode' can allow that",
                )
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
        first, last = members(split.part_of_index)
        if (first != last).any():
            end = np.where(first[lower] != last[lower], lower, upper)
            if fault := self._ambiguity(first[end], last[end], number):
                warn(f"{fault}; the first serves up to that node, and the last beyond it")
        start = np.where(below == 0, first[lower], last[lower])
        self._brackets[number] = Bracket((start, first[upper]), (below, above))
        return None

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
        nodes, x = (
            v.astype(np.float32) if narrow and v.dtype.kind == "f" else v for v in (nodes, x)
        )
        nodes, x = (np.fmax(as_doubles(v, what), _MISSING_NUMBER) for v in (nodes, x))
        return nodes, x, np.array([[_MISSING_NUMBER]])

    def _fail(
        self,
        failed: Mask,
        criterion: Criterion,
        x: Values,
        cause: Callable[[Entry], str],
        advice: str,
    ) -> None:
        def describe(at: Entry) -> str:
            value = "missing" if is_missing(np.asarray(at(x))) else str(at(x))
            return f"{self._table.path}: {criterion.name} = {value} {cause(at)}"

        self._source.refuse(self._mattering(failed), describe, advice)
        self._lost = self._lost | failed

    def _ambiguity(self, first: Indices, last: Indices, axis: int) -> str | None:
        def describe(at: Entry) -> str:
            both = f"the indices {at(first)} and {at(last)} of axis {axis}"
            if lines := self._table.lines:
                both = f"lines {lines[at(first)]} and {lines[at(last)]}"
            return f"{self._table.path}: {both} both match"

        return self._source.find_fault(self._mattering(first != last), describe)

    def _mattering(self, failed: Mask) -> Mask:
        return failed & self._needed & ~self._lost
