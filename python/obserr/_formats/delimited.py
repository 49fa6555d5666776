"""CSV as people and spreadsheets save it: any common separator, quotes, titles, decimal commas."""

import csv
import io
import math
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from obserr._errors import Error
from obserr._formats.files import StrPath, read_start
from obserr._formats.text import read_text
from obserr._limits import TEXT_BYTES

# The comma comes last, since the others leave it free to be a decimal mark.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[ \t]*\n', re.IGNORECASE)
_NUMBER = re.compile(r"[-+−]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+−]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_TO_PYTHON = str.maketrans(",dD−", ".ee-")
_SAMPLE_ROWS = 200


class Row(NamedTuple):
    line: int  # counted from 1
    cells: list[str]  # without quotes or surrounding blanks


@dataclass(frozen=True)
class Sheet:
    """The rows of a file that hold anything, less its title and its empty outer columns.

    Rows may differ in width; what that means is for the reader of each format to say.
    """

    path: StrPath
    separator: str
    rows: list[Row]

    def number(self, cell: str, line: int) -> float:
        """The finite number in a cell. 20,000 is refused unless the file shows its meaning."""
        if not is_number(cell):
            shown = f"'{cell[:60]}'" if cell else "an empty cell"
            raise Error(f"{self.path}:{line}: {shown} is not a number")
        if (match := _MAYBE_THOUSANDS.fullmatch(cell)) and match[1] != self._decimal_mark:
            mark = match[1]
            raise Error(
                f"{self.path}:{line}: '{cell}' could mean {cell.replace(mark, '')} or the decimal "
                f"{cell.replace(mark, '.')}; write it without a thousands separator, or add a "
                "fourth decimal"
            )
        value = float(cell.translate(_TO_PYTHON))
        if math.isinf(value):
            raise Error(f"{self.path}:{line}: the number '{cell[:60]}' is too large")
        return value

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the file's unambiguous numbers use; None if they do not settle it."""
        marks = {
            mark
            for row in self.rows
            for cell in row.cells
            for mark in ".,"
            if mark in cell and is_number(cell) and not _MAYBE_THOUSANDS.fullmatch(cell)
        }
        if not marks and self.separator != ";":
            return "."
        return marks.pop() if len(marks) == 1 else None


def is_number(cell: str) -> bool:
    """Whether a cell is written as a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def read_delimited(path: StrPath, limit: int = TEXT_BYTES) -> Sheet:
    """Read a file whose cells are separated by commas, semicolons, tabs or bars."""
    if read_start(path).startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Error(f"{path}: this is a spreadsheet's own format, not text; save it as CSV")
    text = read_text(path, limit)
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
        if separator not in _SEPARATORS:
            raise Error(f"{path}:1: the separator must be a comma, a semicolon, a tab or a bar")
    else:
        separator = next((s for s in _SEPARATORS if _separates(s, text)), ",")
    rows = _without_title(_split(text, separator, path))
    if not rows:
        raise Error(f"{path}: the file is empty")
    filled = [[i for i, cell in enumerate(row.cells) if cell] for row in rows]
    first, last = min(x[0] for x in filled), max(x[-1] for x in filled)
    return Sheet(path, separator, [Row(line, cells[first : last + 1]) for line, cells in rows])


def _separates(separator: str, text: str) -> bool:
    """Whether most of the first rows have this separator, outside quotes and not as padding."""
    lines = islice(filter(str.strip, io.StringIO(text)), _SAMPLE_ROWS)
    bare = [re.sub(r'"[^"]*"', "x", line).strip(" \n") for line in lines if line[0] != "#"]
    if separator == "\t":
        bare = [re.sub(r"[,;]\t+", ",", line.strip()) for line in bare]
    return 2 * sum(separator in line for line in bare) > len(bare)


def _split(text: str, separator: str, path: StrPath) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    try:
        for raw in reader:
            if any("\n" in cell for cell in raw) and len(rows) > 1:
                raise Error(f"{path}:{line}: a quote is not closed on this line")
            cells = [cell.strip() for cell in raw]
            if any(cells):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise Error(f"{path}:{line}: {error}; is a quote not closed?") from None
    return rows


def _without_title(rows: list[Row]) -> list[Row]:
    """A title is a leading comment, or text alone in the first column above wider rows."""
    wide = any(any(row.cells[1:]) for row in rows)
    for index, (_, cells) in enumerate(rows):
        alone = wide and not any(cells[1:]) and not is_number(cells[0])
        if not (alone or cells[0].startswith("#")):
            return rows[index:]
    return []
