"""Between stored netCDF values and clean arrays, whose marks for missing are `_missing`'s.

A clean array is float32, float64, int32, int64, bool, str or datetime64[s], in native byte order.
"""

import math
import re
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._formats.files import StrPath
from obserr._formats.netcdf import attributes, read_raw
from obserr._limits import require_memory
from obserr._missing import (
    MISSING_INT32,
    MISSING_INT64,
    MISSING_TEXT,
    as_floats,
    convert,
    is_missing,
    missing_value,
)
from obserr._times import parse_time

# Both netCDF's default fill (9.97e36) and UFO's missing values lie beyond this.
_HUGE = 3e36
_FLOAT_FILL = {4: -3.36879526214505e38, 8: -3.3347670579048116e38}
_TEXT_FILLS = ("", MISSING_TEXT, "*** MISSING ***")
_MISSING_TIME = parse_time("9996-02-29T23:58:57Z")
_SECONDS = {"day": 86400.0, "hour": 3600.0, "minute": 60.0, "second": 1.0}
_SECONDS |= {"millisecond": 1e-3, "microsecond": 1e-6, "nanosecond": 1e-9}
_TIME_UNITS = re.compile(rf"\s*({'|'.join(_SECONDS)})s?\s+since\s+(.+)", re.IGNORECASE)
# Attributes that describe how values are stored, and so do not carry over to clean ones.
ENCODING_ATTRIBUTES = ("_FillValue", "missing_value", "scale_factor", "add_offset", "_Encoding")


def is_char_array(variable: "netCDF4.Variable[Any]") -> bool:
    """Whether the last dimension of a variable runs over the characters of strings."""
    return variable.dtype == np.dtype("S1") and variable.ndim > 1


def read_values(variable: "netCDF4.Variable[Any]", path: StrPath, index: Any = ...) -> NDArray[Any]:
    """The clean values of a variable of a file opened by `open_netcdf`, or of a part of it.

    Missing are the declared fill, netCDF's default fill, UFO's marks, NaN, ±Inf and any magnitude
    from 3e36 up. Times stay numbers or text: see `to_times`.
    """
    if index is ...:
        nbytes = math.prod(variable.shape) * (np.dtype(variable.dtype).itemsize or 64)
        require_memory(2 * nbytes, f"{path}: reading {variable.name}")
    raw = np.asarray(read_raw(variable, path, index))
    given = attributes(variable)
    fills = [x for key in ("_FillValue", "missing_value") for x in np.ravel(given.get(key, []))]
    if variable.dtype is str or raw.dtype.kind == "S":
        return _clean_text(raw, fills)
    if raw.dtype.kind not in "fiu":
        raise Error(f"{path}: {variable.name} holds neither numbers nor text")
    raw = raw.astype(raw.dtype.newbyteorder("="), copy=False)
    numbers = [fill for fill in fills if isinstance(fill, np.number)]
    values = _clean_floats(raw, numbers) if raw.dtype.kind == "f" else _clean_ints(raw, numbers)
    if "scale_factor" in given or "add_offset" in given:
        scale, offset = given.get("scale_factor", 1), given.get("add_offset", 0)
        values = convert(values, np.float64) * float(scale) + float(offset)
    return values


def has_time_units(units: object) -> bool:
    """Whether units have the form 'seconds since ...'."""
    return isinstance(units, str) and _TIME_UNITS.match(units) is not None


def to_times(values: NDArray[Any], units: object, what: str) -> NDArray[np.datetime64]:
    """Clean ISO 8601 strings, or clean numbers in `units`, as datetime64[s]."""
    try:
        if values.dtype.kind == "U":
            texts, inverse = np.unique(values, return_inverse=True)
            parsed = [math.nan if text == MISSING_TEXT else parse_time(text) for text in texts]
            seconds = np.array(parsed, np.float64)[inverse].reshape(values.shape)
        elif match := _TIME_UNITS.match(str(units)):
            offsets = convert(as_floats(values, "it"), np.float64) * _SECONDS[match[1].lower()]
            seconds = np.rint(offsets) + parse_time(match[2])
        else:
            raise Error(f"its units must be like 'seconds since 1970-01-01T00:00:00Z', not {units}")
    except Error as error:
        raise Error(f"{what}: {error}") from None
    valid = np.abs(seconds) < _MISSING_TIME
    times = np.where(valid, seconds, 0).astype(np.int64).astype("M8[s]")
    times[~valid] = np.datetime64("NaT")
    return times


def encode(values: NDArray[Any]) -> tuple[NDArray[Any], Any, dict[str, str]]:
    """Clean values as IODA stores them: (values, fill value, attributes that they need)."""
    kind = values.dtype.kind
    if kind == "f":
        fill = values.dtype.type(_FLOAT_FILL[values.dtype.itemsize])
        if np.isnan(values.min(initial=0)):
            values = np.fmax(values, fill)  # fmax passes over NaN; nothing clean is below the fill.
        return values, fill, {}
    if kind == "M":
        seconds = np.where(is_missing(values), MISSING_INT64, values.astype("M8[s]").astype("i8"))
        return seconds, MISSING_INT64, {"units": "seconds since 1970-01-01T00:00:00Z"}
    if kind == "U":
        return values.astype(object), MISSING_TEXT, {}
    if kind == "b":
        return values.astype(np.int8), None, {}
    return values, missing_value(values.dtype), {}


def _clean_floats(raw: NDArray[Any], fills: list[Any]) -> NDArray[Any]:
    if not raw.size:
        return raw
    with np.errstate(invalid="ignore"):
        low, high = raw.min(), raw.max()
        if not (low > -_HUGE and high < _HUGE):
            raw[~(np.abs(raw) < _HUGE)] = np.nan
    for fill in fills:
        if abs(fill) < _HUGE:
            raw[raw == raw.dtype.type(fill)] = np.nan
    return raw


def _clean_ints(raw: NDArray[Any], fills: list[Any]) -> NDArray[Any]:
    marks = [fill.item() for fill in fills] + [MISSING_INT32, MISSING_INT64]
    if raw.dtype.itemsize > 1:  # Bytes have no default fill, by netCDF's own convention.
        marks.append(netCDF4.default_fillvals[raw.dtype.str[1:]])
    if raw.dtype == np.int16:
        marks.append(-32765)
    values = raw.astype(np.int32 if np.can_cast(raw.dtype, np.int32) else np.int64, copy=False)
    if raw.size:
        low, high = int(raw.min()), int(raw.max())
        for mark in marks:
            if low <= mark <= high:
                values[raw == raw.dtype.type(mark)] = missing_value(values.dtype)
    return values


def _clean_text(raw: NDArray[Any], fills: list[Any]) -> NDArray[Any]:
    if raw.dtype.kind == "S":
        if raw.ndim == 1 and raw.size and raw.view(np.uint8).max() <= 1:
            return np.asarray(raw.view(np.uint8) == 1)  # IODA stores booleans as characters.
        if raw.ndim > 1:
            width = raw.shape[-1]
            joined = np.ascontiguousarray(raw).view(f"S{width}")[..., 0] if width else None
            raw = np.zeros(raw.shape[:-1], "S1") if joined is None else joined
        try:
            raw = np.char.decode(raw, "utf-8")
        except UnicodeDecodeError:
            raw = np.char.decode(raw, "cp1252", "replace")
        raw = np.char.rstrip(raw.astype(str), "\0 ")
    text = raw.astype(str)
    marks = [*_TEXT_FILLS, *(fill for fill in fills if isinstance(fill, str))]
    return np.where(np.isin(text, marks), MISSING_TEXT, text)
