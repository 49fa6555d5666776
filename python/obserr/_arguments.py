"""Turning what users pass into what the core takes, with errors that name the argument."""

import operator
import sys
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obserr._errors import Error

Floats = NDArray[np.float64]
T = TypeVar("T")


def as_floats(values: ArrayLike, name: str) -> Floats:
    """C-ordered float64 with NaN at masked entries. Not a copy, if it is that already."""
    try:
        array = np.asanyarray(values)
    except (TypeError, ValueError) as error:
        raise Error(f"{name} is not an array of numbers: {error}") from None
    if array.dtype.kind not in "fiub":
        raise Error(f"{name} has the type {array.dtype}; it must hold real numbers")
    if isinstance(array, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(array), np.nan, array.data)
    return np.require(array, np.float64, ["C", "A", "E"])


def as_square(values: ArrayLike, name: str) -> Floats:
    """The same, for a square matrix."""
    matrix = as_floats(values, name)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise Error(f"{name} has the shape {matrix.shape}; it must be a square matrix")
    return matrix


def as_number(value: Any, name: str) -> float:
    """One real number."""
    array = as_floats(value, name)
    if array.ndim != 0:
        raise Error(f"{name} has the shape {array.shape}; it must be one number")
    return float(array)


def as_count(value: Any, name: str, least: int = 0, most: int = 2**63 - 1) -> int:
    """A whole number within bounds."""
    try:
        count = operator.index(value)
    except TypeError:
        raise Error(f"{name} is {value!r}; it must be a whole number") from None
    if not least <= count <= most:
        raise Error(f"{name} is {count}; it must be from {least} to {most}")
    return count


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


def like(template: object, values: Floats) -> Any:
    """`values`, with the dimensions and coordinates of `template` if that is a DataArray."""
    xarray = sys.modules.get("xarray")
    if xarray is None or not isinstance(template, xarray.DataArray):
        return values
    return xarray.DataArray(values, coords=template.coords, dims=template.dims, name=template.name)
