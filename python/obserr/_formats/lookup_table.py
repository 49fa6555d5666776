"""UFO's look-up tables, in CSV or netCDF: one payload, and coordinates along its axes."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._formats.delimited import Row, Sheet, read_delimited
from obserr._formats.netcdf import attributes, open_netcdf, walk
from obserr._formats.netcdf_values import has_time_units, is_char_array, read_values, to_times
from obserr._limits import TABLE_BYTES, require_memory
from obserr._missing import MISSING_TEXT, as_integers
from obserr._names import abridge, hint, join_name, split_name
from obserr._times import parse_time
from obserr._warnings import warn

_TYPES = ("float", "int", "integer", "string", "datetime")
_MISSING = "_"
# What UTF-8 or another code page looks like once it has been read as cp1252.
_BEYOND_ASCII = bytes(range(128, 256)).decode("cp1252", "ignore")
_GARBLED = re.compile(f"[ÂÃ][\xa0-\xbf]|[{_BEYOND_ASCII}]{{4}}")


@dataclass(frozen=True)
class Coordinate:
    axis: int
    values: NDArray[Any]


@dataclass(frozen=True)
class LookupTable:
    """Values have the types and the marks for missing of an obs space's variables."""

    path: Path
    payload: NDArray[Any]
    coordinates: dict[str, Coordinate]  # by `Group/name`
    lines: list[int] | None = None  # of the rows of a CSV file


def read_lookup_table(path: Path, group: str) -> LookupTable:
    """The payload is the one column or variable of `group`."""
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".nc", ".nc4"):
        raise Error(f"{path}: the name of a table must end in .csv, .nc or .nc4")
    return _read_csv(path, group) if suffix == ".csv" else _read_netcdf(path, group)


def _find_payload(names: list[str], group: str, where: str) -> str:
    found = [name for name in names if split_name(name)[0] == group]
    if len(found) > 1:
        raise Error(f"{where}: the group '{group}' must hold one variable, not {abridge(found)}")
    if not found:
        groups = dict.fromkeys(filter(None, (split_name(name)[0] for name in names)))
        raise Error(f"{where}: the table has nothing in the group '{group}'{hint(group, groups)}")
    return found[0]


def _read_csv(path: Path, group: str) -> LookupTable:
    sheet = read_delimited(path, TABLE_BYTES)
    header, types, rows = _sections(sheet)
    try:
        names = [join_name(*split_name(cell)) for cell in header.cells]
    except Error as error:
        raise Error(f"{path}:{header.line}: {error}") from None
    for index, name in enumerate(names):
        if name in names[:index] or not name:
            fault = f"repeats the name '{name}'" if name else "has no name"
            raise Error(f"{path}:{header.line}: column {index + 1} {fault}")
    for row in (types, *rows):
        if len(row.cells) != len(names):
            comma = sheet.separator == "," and len(row.cells) > len(names)
            raise Error(
                f"{path}:{row.line}: there are {len(names)} columns, but this row has "
                f"{len(row.cells)}{'; is a comma used as the decimal mark?' * comma}"
            )
    payload = _find_payload(names, group, f"{path}:{header.line}")
    columns = {}
    for index, (name, kind) in enumerate(zip(names, types.cells, strict=True)):
        if kind.lower() not in _TYPES:
            raise Error(f"{path}:{types.line}: unknown type {kind[:60]!r}{hint(kind, _TYPES)}")
        columns[name] = _column(sheet, rows, index, name, kind.lower())
    coordinates = {name: Coordinate(0, x) for name, x in columns.items() if name != payload}
    return LookupTable(path, columns[payload], coordinates, [row.line for row in rows])


def _sections(sheet: Sheet) -> tuple[Row, Row, list[Row]]:
    """The names, the types and the data. Whatever precedes the names is a title."""
    rows = sheet.rows
    typed = (i for i, row in enumerate(rows) if i and any(x.lower() in _TYPES for x in row.cells))
    if (start := next(typed, None)) is None:
        raise Error(
            f"{sheet.path}:{rows[:2][-1].line}: the row below the names must give each column's "
            "type: float, int, string or datetime"
        )
    if start + 1 == len(rows):
        raise Error(f"{sheet.path}:{rows[start].line}: no data follow the names and the types")
    return rows[start - 1], rows[start], rows[start + 1 :]


def _column(sheet: Sheet, rows: list[Row], index: int, name: str, kind: str) -> NDArray[Any]:
    values: list[Any] = []
    for line, cells in rows:
        cell, place = cells[index], f"{sheet.path}:{line}: {name}"
        if not cell:
            raise Error(f"{place} is empty; write {_MISSING} for a missing value")
        if kind == "string":
            values.append(MISSING_TEXT if cell == _MISSING else cell)
        elif kind == "datetime":
            try:
                values.append("NaT" if cell == _MISSING else parse_time(cell))
            except Error as error:
                raise Error(f"{place}: {error}") from None
        else:
            values.append(np.nan if cell == _MISSING else sheet.number(cell, line))
            if kind != "float" and (values[-1] % 1 > 0 or abs(values[-1]) >= 2**53):
                raise Error(f"{place} is of the type int, which '{cell[:60]}' is not")
    if kind == "datetime":
        return np.array([np.datetime64(value, "s") for value in values])
    if kind == "string":
        if odd := next((row for row in rows if _GARBLED.search(row.cells[index])), None):
            warn(
                f"{sheet.path}:{odd.line}: {odd.cells[index][:60]!r} looks like text of another "
                "code page, and so may match nothing; save the table as UTF-8"
            )
        # NumPy gives every entry the room of the longest.
        require_memory(16 * len(values) * max(map(len, values)), f"{sheet.path}: {name}")
    column = np.array(values)
    if kind != "string":
        column[np.abs(column) >= 3e36] = np.nan
    return as_integers(column, name) if kind.startswith("int") else column


def _read_netcdf(path: Path, group: str) -> LookupTable:
    with open_netcdf(path) as dataset:
        variables = {join_name(*split_name(name)): x for name, x in walk(dataset)}
        name = _find_payload(list(variables), group, str(path))
        stored = variables.pop(name)
        axes = _axes(stored)
        payload = read_values(stored, path)
        if not 1 <= payload.ndim <= 3 or not payload.size:
            raise Error(
                f"{path}: {name} has the shape {payload.shape}; it needs 1 to 3 filled axes"
            )
        if str(attributes(stored).get("full", "")).lower() == "true":
            if payload.ndim < 2 or payload.shape[0] != payload.shape[1]:
                raise Error(f"{path}: {name} is marked 'full', but {payload.shape} is not square")
            payload, axes = np.moveaxis(np.diagonal(payload), -1, 0).copy(), axes[1:]
        coordinates = {}
        for other, variable in variables.items():
            if len(own := _axes(variable)) == 1 and own[0] in axes:
                values, units = read_values(variable, path), attributes(variable).get("units")
                if has_time_units(units):
                    values = to_times(values, units, f"{path}: {other}")
                coordinates[other] = Coordinate(axes.index(own[0]), values)
    return LookupTable(path, payload, coordinates)


def _axes(variable: Any) -> list[tuple[str, str]]:
    """Dimensions of the same name in different groups are different ones."""
    axes = [(dimension.group().path, dimension.name) for dimension in variable.get_dims()]
    return axes[:-1] if is_char_array(variable) else axes
