"""The four types of value that filters know, and how they are written, compared and rounded."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obserr._config import Node
from obserr._config.scalars import parse_integer, parse_number
from obserr._errors import Error
from obserr._missing import as_floats, missing_value
from obserr._times import parse_time

# Each type by its name in YAML.
TYPES: dict[str, np.dtype[Any]] = {
    "float": np.dtype(np.float64),
    "int": np.dtype(np.int32),
    "string": np.dtype(str),
    "datetime": np.dtype("M8[s]"),
}


def type_of(values: NDArray[Any]) -> str:
    """The name of the values' type."""
    return next((name for name, dtype in TYPES.items() if dtype.kind == values.dtype.kind), "bool")


def constant(node: Node, kind: str) -> NDArray[Any]:
    """A scalar of the YAML as a 0-d array of the type `kind`. The word `missing` is that value."""
    missing = np.array(missing_value(TYPES[kind]), TYPES[kind])

    def parse(text: str) -> NDArray[Any]:
        if text == "missing":
            return missing
        if kind == "int":
            number = parse_integer(text)
            if abs(number) >= 2**31:
                raise Error(f"{text} does not fit in an int")
            return np.array(number, np.int32)
        if kind == "string":
            return np.array(text)
        return np.array(parse_number(text) if kind == "float" else parse_time(text), TYPES[kind])

    return node.parse(parse, None, missing)


def as_doubles(values: NDArray[Any], what: str) -> NDArray[np.float64]:
    """Numbers in the precision of the arithmetic. May return `values`."""
    return as_floats(values, what).astype(np.float64, copy=False)


def bound_for(values: NDArray[Any], bound: ArrayLike) -> NDArray[Any]:
    """A bound to compare with: rounded to float32 if the values are, so that 0.1 equals 0.1."""
    with np.errstate(over="ignore"):
        return np.asarray(bound, np.float32 if values.dtype == np.float32 else np.float64)


def round_half_away(values: NDArray[Any]) -> NDArray[Any]:
    """To the nearest whole number, with halves away from zero."""
    whole = np.trunc(values)
    return np.asarray(whole + np.trunc(2 * (values - whole)))


def quantity(count: int, noun: str) -> str:
    """'1 row', or '2 rows'."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
