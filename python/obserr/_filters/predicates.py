"""The tests of a `where` clause. The variable's type is known only once the test is applied."""

import fnmatch
import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from obserr._config import Node
from obserr._config.scalars import parse_integer, parse_integer_set, parse_number
from obserr._errors import Error
from obserr._filters.source import Mask, Values
from obserr._filters.values import bound_for, type_of
from obserr._missing import MISSING_INT32, as_floats, as_integers, is_missing
from obserr._times import parse_time
from obserr._warnings import warn

# From the values and the name of a variable to the entries that pass.
Predicate: TypeAlias = Callable[[Values, str], Mask]
# A number, or the six fields of a time, with None for asterisks.
_Bound: TypeAlias = float | tuple[int | None, ...]

_RANGE_KEYS = ("minvalue", "maxvalue", "min_exclusive", "max_exclusive")
_TOLERANCES = ("absolute_tolerance", "relative_tolerance")
# The older spellings of `value`, as keys of their own.
_OLDER = {
    "is_defined": "is_valid",
    "is_not_defined": "is_not_valid",
    "is_true": "is_true",
    "is_false": "is_false",
}
_TIME = re.compile(r"(\d{4}|\*{4})" + "".join(rf"{mark}(\d\d|\*\*)" for mark in "--T::") + "Z")
_FIELD_RANGES = ((0, 9999), (1, 12), (1, 31), (0, 24), (0, 59), (0, 60))
_CLOSE_ULPS = 10


def parse_predicates(clause: Node) -> list[Predicate]:
    """Every test of a clause; `minvalue` and `maxvalue` make one."""
    predicates = [make(clause, clause[key]) for key, make in _TESTS.items() if key in clause]
    predicates += [_VALUE_TESTS[today] for key, today in _OLDER.items() if key in clause]
    if "minvalue" in clause or "maxvalue" in clause:
        predicates.append(_range(clause))
    if not predicates and all(key in ("variable", *TEST_KEYS) for key in clause):
        warn(f"{clause.where}: this clause of 'where' has no test, such as 'minvalue' or 'is_in'")
    return predicates


def _range(clause: Node) -> Predicate:
    sides = []
    stand_in: _Bound = 0.0
    for side, beyond, at_or_beyond in (
        ("min", np.less, np.less_equal),
        ("max", np.greater, np.greater_equal),
    ):
        fails = at_or_beyond if clause[f"{side}_exclusive"].boolean(False) else beyond
        if node := clause[f"{side}value"]:
            sides.append((node.key, node.parse(_parse_bound, None, stand_in), fails))

    def test(values: Values, name: str) -> Mask:
        failed = np.zeros(values.shape, bool)
        for key, bound, fails in sides:
            if isinstance(bound, tuple) and type_of(values) == "datetime":
                failed |= fails(*_time_keys(values, bound))
            elif isinstance(bound, tuple) or type_of(values) not in ("float", "int"):
                kind = "time" if isinstance(bound, tuple) else "number"
                raise Error(f"'{key}' is a {kind}, but {name} is of the type {type_of(values)}")
            else:
                failed |= fails(values, bound_for(values, bound))
        # NaN fails no comparison; the other marks for missing must be let through.
        return ~failed if type_of(values) == "float" else ~failed | is_missing(values)

    return test


def _parse_bound(text: str) -> _Bound:
    if not re.match(r"[\d*]{4}-", text):
        return parse_number(text)
    match = _TIME.fullmatch(text if "*" in text else f"{np.datetime64(parse_time(text), 's')}Z")
    fields = tuple(None if "*" in x else int(x) for x in match.groups()) if match else ()
    limits = zip(fields, _FIELD_RANGES, strict=False)
    if not fields or any(x is not None and not low <= x <= high for x, (low, high) in limits):
        raise Error(f"'{text}' is not a time such as ****-**-**T06:00:00Z")
    return fields


def _time_keys(times: Values, bound: tuple[int | None, ...]) -> tuple[Values, int]:
    """Numbers that order the times and the bound by the fields that the bound gives."""
    times = np.where(is_missing(times), np.datetime64(0, "s"), times)
    keys, limit, coarser = np.zeros(times.shape, np.int64), 0, np.datetime64(0, "Y")
    for unit, first, field in zip("YMDhms", (1970, 1, 1, 0, 0, 0), bound, strict=True):
        floor = times.astype(f"M8[{unit}]")
        if field is not None:
            keys, limit = (
                100 * keys + (floor - coarser).astype(np.int64) + first,
                100 * limit + field,
            )
        coarser = floor  # type: ignore[assignment]
    return keys, limit


def _truth(wanted: bool, values: Values, name: str) -> Mask:
    if type_of(values) != "bool":  # netCDF has no booleans, so files hold them as small integers
        values = as_integers(values, name)
        if ((values != 0) & (values != 1) & ~is_missing(values)).any():
            raise Error(f"is_true and is_false need a bool, but {name} holds more than 0 and 1")
    return np.asarray(values == wanted)


def _member(wanted: bool, clause: Node, node: Node) -> Predicate:
    # A lone value is a list written with commas.
    texts = node.texts() if node.is_list else [x.strip() for x in node.text().split(",")]

    def test(values: Values, name: str) -> Mask:
        if type_of(values) == "string":
            return np.isin(values, texts, invert=not wanted)
        try:
            whole = as_integers(values, name)
            negative = [parse_integer(text) for text in texts if text.startswith("-")]
            listed = parse_integer_set(",".join(x for x in texts if not x.startswith("-")))
        except Error as error:
            advice = "; for floats use 'is_close_to_any_of'" * (type_of(values) == "float")
            raise Error(f"'{node.key}': {error}{advice}") from None
        return np.isin(whole, [*negative, *listed], invert=not wanted) & ~is_missing(whole)

    return test


def _close(wanted: bool, clause: Node, node: Node) -> Predicate:
    references, key = node.numbers(), clause.one_of(*_TOLERANCES)
    tolerance = clause[key].number(minimum=0) if key else 0.0

    def test(values: Values, name: str) -> Mask:
        values = as_floats(values, name)
        close = np.zeros(values.shape, bool)
        for reference in bound_for(values, references):
            allowed = tolerance * abs(reference) if key == "relative_tolerance" else tolerance
            allowed = max(allowed, _CLOSE_ULPS * abs(np.spacing(reference)))
            close |= np.abs(values - reference) <= bound_for(values, allowed)
        return close if wanted else ~close & ~np.isnan(values)

    return test


def _bits(wanted: bool, clause: Node, node: Node) -> Predicate:
    bits = node.integer_set()
    if not all(0 <= bit < 64 for bit in bits):
        node.report(f"'{node.key}' counts bits from 0 to 63")
    mask = np.uint64(sum(1 << bit for bit in bits if 0 <= bit < 64)).astype(np.int64)

    def test(values: Values, name: str) -> Mask:
        whole = _as_ufo_integers(values, name)
        return np.asarray(((whole if wanted else ~whole) & mask) != 0)

    return test


def _matches(translate: Callable[[str], str], clause: Node, node: Node) -> Predicate:
    def parse(text: str) -> re.Pattern[str]:
        try:
            with warnings.catch_warnings(action="error"):  # as for [[:digit:]], which Python lacks
                return re.compile(translate(text), re.ASCII)
        except (re.error, Warning, OverflowError, RecursionError) as error:
            raise Error(f"'{text}' is not a regular expression: {error}") from None

    entries = node.entries() if node.key == "matches_any_wildcard" else [node]
    patterns = [entry.parse(parse, None, re.compile("")) for entry in entries]

    def test(values: Values, name: str) -> Mask:
        if type_of(values) != "string":
            values = _as_ufo_integers(values, name)
        distinct = np.unique(values)
        found = [any(p.fullmatch(str(x)) for p in patterns) for x in distinct.tolist()]
        return np.array(found, bool)[np.searchsorted(distinct, values)]

    return test


def _wildcard(text: str) -> str:
    return fnmatch.translate(text.replace("[", "[[]"))


def _as_ufo_integers(values: Values, name: str) -> Values:
    """int64, with the bits and digits of UFO's missing int where they are missing."""
    whole = as_integers(values, name)
    return np.where(is_missing(whole), MISSING_INT32, whole).astype(np.int64)


_VALUE_TESTS: dict[str, Predicate] = {
    "is_valid": lambda values, _: ~is_missing(values),
    "is_not_valid": lambda values, _: is_missing(values),
    "is_true": partial(_truth, True),
    "is_false": partial(_truth, False),
}
_TESTS: dict[str, Callable[[Node, Node], Predicate]] = {
    "value": lambda _, node: _VALUE_TESTS[node.choice(_VALUE_TESTS)],
    "is_in": partial(_member, True),
    "is_not_in": partial(_member, False),
    "is_close_to_any_of": partial(_close, True),
    "is_not_close_to_any_of": partial(_close, False),
    "any_bit_set_of": partial(_bits, True),
    "any_bit_unset_of": partial(_bits, False),
    "matches_regex": partial(_matches, str),
    "matches_wildcard": partial(_matches, _wildcard),
    "matches_any_wildcard": partial(_matches, _wildcard),
}
TEST_KEYS = (*_TESTS, *_OLDER, *_RANGE_KEYS, *_TOLERANCES)
