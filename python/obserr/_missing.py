"""How each type of value is marked as missing in memory.

Floats are NaN and times are NaT. Integers and strings have no such value, so they take UFO's.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from obserr._errors import Error

MISSING_INT32 = -2147483643
MISSING_INT64 = -9223372036854775801
MISSING_TEXT = "MISSING*"


def missing_value(dtype: DTypeLike) -> Any:
    """The mark for a missing value of this type. Booleans have none, and give False."""
    dtype = np.dtype(dtype)
    if dtype.kind == "i":
        return MISSING_INT64 if dtype.itemsize == 8 else MISSING_INT32
    return {"f": np.nan, "M": np.datetime64("NaT"), "U": MISSING_TEXT, "b": False}[dtype.kind]


def is_missing(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Where `values` are missing."""
    if values.dtype.kind == "b":
        return np.zeros(values.shape, bool)
    if values.dtype.kind in "fM":
        return np.asarray(np.isnan(values))
    return np.asarray(values == missing_value(values.dtype))


def all_missing(shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    """An array of missing values."""
    if np.dtype(dtype).kind == "U":
        dtype = np.promote_types(dtype, f"U{len(MISSING_TEXT)}")
    return np.full(shape, missing_value(dtype), dtype)


def convert(values: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    """`values` as another type, with what was missing still missing. May return `values`."""
    dtype = np.dtype(dtype)
    if values.dtype == dtype or values.dtype.kind == dtype.kind != "i":
        return values.astype(dtype, copy=False)
    valid = ~is_missing(values)
    result = all_missing(values.shape, dtype)
    result[valid] = values[valid]
    return result


def common_type(arrays: list[NDArray[Any]], what: str) -> list[NDArray[Any]]:
    """The arrays in one type that holds them all, ready to be joined."""
    kinds = {array.dtype.kind for array in arrays}
    if len(kinds) > 1 and not kinds <= set("fib"):
        raise Error(f"{what} mixes numbers, text or times")
    dtype = np.result_type(*{array.dtype for array in arrays})
    return [convert(array, dtype) for array in arrays]


def as_floats(values: NDArray[Any], what: str) -> NDArray[Any]:
    """Numbers as floats with NaN for missing; float32 stays float32."""
    if values.dtype.kind not in "fi":
        raise Error(f"{what} does not hold numbers")
    return values if values.dtype.kind == "f" else convert(values, np.float64)


def as_integers(values: NDArray[Any], what: str) -> NDArray[Any]:
    """Numbers as integers. Floats serve if they are whole."""
    if values.dtype.kind == "i":
        return values
    floats = as_floats(values, what)
    odd = ((floats != np.rint(floats)) | (np.abs(floats) >= 2.0**63)) & ~np.isnan(floats)
    if odd.any():
        raise Error(f"{what} must hold whole numbers, but holds {floats[odd][0]:g}")
    return convert(floats, np.int64 if (np.abs(floats) >= 2.0**31).any() else np.int32)
