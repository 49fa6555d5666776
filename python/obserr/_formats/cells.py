"""Writing CSV in which a spreadsheet takes text for text, never for a formula."""

import csv
import re
from collections.abc import Iterable

from obserr._formats.atomic import atomic_output
from obserr._formats.files import StrPath

# A formula, or digits that would lose their leading zeros; after any apostrophes, so that adding
# one can always be undone.
_NEEDS_GUARD = re.compile(r"'*(\s*[=+\-@]|[\t\r]|\d+$)")


def guard(text: str) -> str:
    """`text`, after an apostrophe if a spreadsheet would take it for something else."""
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def unguard(cell: str) -> str:
    """The inverse of `guard`."""
    return cell[1:] if cell.startswith("'") and _NEEDS_GUARD.match(cell) else cell


def write_csv(path: StrPath, rows: Iterable[Iterable[object]], delimiter: str = ",") -> None:
    """Write UTF-8, whole or not at all. Strings are guarded, floats exact, and None is empty."""
    with atomic_output(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, delimiter=delimiter, lineterminator="\n").writerows(
            [guard(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
        )
