"""A matrix as CSV, with its kind in the corner and its labels along the top and down the side.

The reader also takes labels along one edge only, and a top row that has no corner cell.
"""

import math
import re
import unicodedata
from itertools import chain
from pathlib import Path

import numpy as np

from obserr._errors import Error
from obserr._formats.cells import unguard, write_csv
from obserr._formats.delimited import Row, Sheet, is_number, read_delimited
from obserr._formats.files import StrPath
from obserr._limits import MATRIX_ROWS, require_memory
from obserr._matrix import Kind, Matrix
from obserr._names import abridge

_KIND = re.compile(r"(?:obserror_)?(?:(correlation)|covariance)s?", re.IGNORECASE)
_BLANKS = ("", "nan", "na", "n/a", "#n/a")
_LAYOUT = "a matrix in CSV has a top row of labels, then each label with its row of values"


def write_matrix_csv(path: StrPath, matrix: Matrix) -> None:
    """Write the file, whole or not at all, with every digit. A `.tsv` file gets tabs."""
    rows = ([x, *row.tolist()] for x, row in zip(matrix.labels, matrix.values, strict=True))
    delimiter = "\t" if Path(path).suffix.lower() == ".tsv" else ","
    write_csv(path, chain([[matrix.kind, *matrix.labels]], rows), delimiter)


def read_matrix_csv(path: StrPath) -> Matrix:
    """Unless the corner gives the kind, a diagonal of 1 means correlations."""
    sheet = read_delimited(path)
    corner, top, side, body = _take_apart(path, _table(sheet.rows))
    size = len(body)
    if size > MATRIX_ROWS:
        raise Error(f"{path}: {size:,} rows are beyond the limit of {MATRIX_ROWS:,}")
    require_memory(48 * size**2, f"{path}: a matrix of {size:,} rows")
    headings, labels = _labels(sheet, top or side), _labels(sheet, side or top)
    places = _columns(path, headings, labels)
    values = np.full((size, size), np.nan)
    for index, (line, cells) in enumerate(body):
        if len(cells) > size:
            comma = "; with decimal commas, separate by semicolons" * (sheet.separator == ",")
            raise Error(f"{path}:{line}: this row has {len(cells)} values, not {size}{comma}")
        values[index, places[: len(cells)]] = [
            math.nan if cell.lower() in _BLANKS else sheet.number(cell, line) for cell in cells
        ]
    named = _KIND.fullmatch(corner)
    unit = bool(named[1]) if named else np.allclose(np.diagonal(values), 1, rtol=0, atol=1e-6)
    kind: Kind = "correlation" if unit else "covariance"
    return Matrix(values, labels, kind, source=str(path))


def _table(rows: list[Row]) -> list[Row]:
    """The rows without trailing empty cells, and without titles and footnotes."""
    rows = [Row(line, x[: max(i for i, c in enumerate(x) if c) + 1]) for line, x in rows]
    rows = [row for row in rows if not row.cells[0].startswith("#")] or rows
    width = max(len(row.cells) for row in rows)
    side = {row.cells[0] for row in rows if any(map(is_number, row.cells[1:]))}

    def in_table(cells: list[str]) -> bool:
        return len(cells) == width or any(is_number(cell) or cell in side for cell in cells)

    inside = [index for index, row in enumerate(rows) if in_table(row.cells)]
    return rows[inside[0] : inside[-1] + 1]


def _take_apart(path: StrPath, rows: list[Row]) -> tuple[str, list[Row], list[Row], list[Row]]:
    """(corner, top labels, side labels, rows of values). Each label is a row of one cell."""
    (line, head), rest = rows[0], rows[1:]
    top = [Row(line, [cell]) for cell in head]
    side = [Row(row.line, row.cells[:1]) for row in rows]
    body = [Row(row.line, row.cells[1:]) for row in rows]
    firsts = [row.cells[0] for row in rest]
    width = max(len(row.cells) for row in rows)
    if width > len(head) and sorted(head) == sorted(firsts):
        return "", top, side[1:], body[1:]
    cornered = not head[0] or _KIND.fullmatch(head[0]) or not set(head[1:]).isdisjoint(firsts)
    if not is_number(head[0]) and (cornered or len(head) == len(rows) > 1):
        if len(head) != len(rows) or not rest:
            raise Error(
                f"{path}:{line}: the matrix is not square: this row has {len(head) - 1} labels, "
                f"but {len(rest)} rows follow"
            )
        return head[0], top[1:], side[1:], body[1:]
    if len(head) == len(rest) and any(map(is_number, firsts)):
        return "", top, [], rest
    if width == len(rows) + 1 and any(map(is_number, head[1:])):
        return "", [], side, body
    if width == len(rows) and is_number(head[0]):
        raise Error(f"{path}: the rows have no labels: {_LAYOUT}, and no number in the corner")
    raise Error(
        f"{path}: this is neither a netCDF file, an Rcov file nor a square table: it has "
        f"{len(rows)} rows of up to {width} cells; {_LAYOUT}"
    )


def _labels(sheet: Sheet, cells: list[Row]) -> list[int] | list[str]:
    """Channels if all are numbers, else names."""
    channels = []
    for line, (cell,) in cells:
        if not cell:
            raise Error(f"{sheet.path}:{line}: a label is missing; {_LAYOUT}")
        if is_number(cell):
            if not (number := sheet.number(cell, line)).is_integer() or not 0 <= number < 2**31:
                raise Error(
                    f"{sheet.path}:{line}: the label '{cell[:40]}' is neither a channel number "
                    f"nor a name; {_LAYOUT}"
                )
            channels.append(int(number))
    return channels if len(channels) == len(cells) else [unguard(row.cells[0]) for row in cells]


def _columns(path: StrPath, top: list[int] | list[str], side: list[int] | list[str]) -> list[int]:
    """The row that belongs to each column, since a spreadsheet may have sorted either."""
    if top == side:
        return list(range(len(top)))
    key = str if set(top) == set(side) else _folded
    rows = {key(label): index for index, label in enumerate(side)}
    places = [rows.get(key(label), -1) for label in top]
    if sorted(places) != list(range(len(top))):
        odd = set(rows) ^ set(map(key, top))
        cause = f"only one has {abridge(sorted(odd))}" if odd else "labels are repeated"
        raise Error(f"{path}: the labels along the top and down the side differ: {cause}")
    return places


def _folded(label: object) -> str:
    """Headings are often in capitals, and accents have two spellings."""
    return unicodedata.normalize("NFC", str(label)).casefold()
