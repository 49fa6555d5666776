"""Writing CSV in which a spreadsheet takes text for text, never for a formula."""

import re
from collections.abc import Iterable

from obserr._formats.atomic import atomic_output
from obserr._formats.delimited import is_number
from obserr._formats.files import StrPath

_FORMULA_OR_COMMENT = re.compile(r"\s*[=+\-@#]|[\t\r]")
# Any separator, since a spreadsheet splits by that of its own country.
_NEEDS_QUOTES = re.compile(r'[,;|\t"\r\n]')


def guard(text: str) -> str:
    """`text`, after an apostrophe if it would be taken for a formula, a comment or a number."""
    return f"'{text}" if _needs_guard(text) else text


def unguard(cell: str) -> str:
    """The inverse of `guard`."""
    return cell.removeprefix("'") if _needs_guard(cell) else cell


def write_csv(path: StrPath, rows: Iterable[Iterable[object]], delimiter: str = ",") -> None:
    """Write UTF-8, whole or not at all. Strings are guarded, floats exact, and None is empty."""
    with atomic_output(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        stream.writelines(delimiter.join(map(_cell, row)) + "\n" for row in rows)


def _needs_guard(text: str) -> bool:
    bare = text.lstrip("'")  # so that an apostrophe that was added can be told from one's own
    return is_number(bare) or _FORMULA_OR_COMMENT.match(bare) is not None


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = guard(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
