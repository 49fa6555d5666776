"""Turning what users pass into what the core takes, with errors that name the argument."""

import operator
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obserr._errors import Error

Floats = NDArray[np.float64]
T = TypeVar("T")
_MOST = 2**63 - 1


def as_floats(values: ArrayLike, name: str) -> Floats:
    """C-ordered float64 with NaN at masked entries. Not a copy, if it is that already."""
    try:
        array = np.asanyarray(_filled(values))
    except (TypeError, ValueError, RecursionError) as error:
        raise Error(f"{name} is not an array of numbers: {error}") from None
    if array.dtype.kind not in "fiub":
        raise Error(f"{name} has the type {array.dtype}; it must hold real numbers")
    return np.require(_filled(array), np.float64, ["C", "A", "E"])


def _filled(values: Any) -> Any:
    """With NaN for what is masked or NA, which NumPy would drop from a list, or not convert."""
    if isinstance(values, np.ma.MaskedArray) and values.dtype.kind in "fiub":
        return np.where(np.ma.getmaskarray(values), np.nan, values.data)
    if isinstance(values, list | tuple):
        return values if set(map(type, values)) <= {float, int} else [_filled(x) for x in values]
    if hasattr(values, "columns") and hasattr(values, "iloc"):  # pandas's DataFrame
        numeric = all(dtype.kind in "fiub" for dtype in values.dtypes)
        return values.to_numpy(float, na_value=np.nan) if numeric else values
    return values


def as_square(values: ArrayLike, name: str) -> Floats:
    """The same, for a square matrix, which may be one of SciPy's sparse ones."""
    matrix = as_floats(values.toarray() if hasattr(values, "toarray") else values, name)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise Error(f"{name} has the shape {matrix.shape}; it must be a square matrix")
    return matrix


def as_number(value: Any, name: str) -> float:
    """One real number."""
    array = as_floats(value, name)
    if array.ndim != 0:
        raise Error(f"{name} has the shape {array.shape}; it must be one number")
    return float(array)


def as_count(value: Any, name: str, least: int = 0, most: int = _MOST) -> int:
    """A whole number within bounds."""
    try:
        count = operator.index(value)
    except TypeError:
        raise Error(f"{name} is {value!r}; it must be a whole number") from None
    if count < least and most == _MOST:
        raise Error(f"{name} is {count}; it must be at least {least}")
    if not least <= count <= most:
        raise Error(f"{name} is {count}; it must be from {least} to {most}")
    return count


def as_flag(value: Any, name: str) -> bool:
    """True or False. Text is refused, since "no" would be true."""
    if not isinstance(value, int | np.integer | np.bool_):
        raise Error(f"{name} is {value!r}; it must be True or False")
    return bool(value)


def as_indices(values: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.uintp]:
    """Positions in a flattened array of this shape, from a list of them or a boolean array."""
    indices = np.asarray(values)
    if indices.dtype == bool and indices.shape == shape:
        indices = np.flatnonzero(indices)
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise Error(
            f"indices has the type {indices.dtype} and the shape {indices.shape}; it must be a "
            f"list of whole numbers, or a boolean array of the shape {shape}"
        )
    if indices.size and indices.min() < 0:
        raise Error(f"indices holds {indices.min()}; none may be negative")
    return indices.astype(np.uintp)


def as_choice(value: Any, name: str, choices: Mapping[str, T]) -> T:
    """The entry of `choices` that `value` names."""
    if not isinstance(value, str) or value not in choices:
        raise Error(f"{name} is {value!r}; it must be one of {', '.join(map(repr, choices))}")
    return choices[value]
