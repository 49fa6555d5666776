"""The Met Office's GNSS-RO error tables: Fortran namelists `&GPSRO_ob_error`.

f90nml gives the values their meaning. It knows no line numbers, expands any repeat count, and
reads a slip such as `1.2.3` or a lost `/` as something else, so each entry is vetted first.
"""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import f90nml

from obserr._errors import Error
from obserr._formats.files import StrPath
from obserr._formats.text import read_text
from obserr._limits import NAMELIST_BYTES, NAMELIST_FILE_VALUES, NAMELIST_VALUES
from obserr._names import hint

_GROUP = "gpsro_ob_error"
_ARRAYS = ("heights", "obs_errors")
_KEYS = ("satid", "origc", "latitude", "av_temp", "min_error", "clen", "max_height", *_ARRAYS)
_TOKEN = re.compile(
    r"""(?P<newline>\n) | [^\S\n]+ | ![^\n]* | (?P<comma>,)
      | (?P<end>/|[&$]end\b|\$(?!\w)) | [&$](?P<group>\w+)
      | (?P<key>[a-z]\w*+) [ \t]*+ (?P<index>\([^()\n]*+\))? [ \t]*+ =
      | (?P<word>[^\s,/!]+)""",
    re.VERBOSE | re.IGNORECASE,
)
_VALUE = re.compile(
    r"(?:(\d{1,18})\*)?([-+]?(?:\d{1,40}(?:\.\d*)?|\.\d+)(?:[ed][-+]?\d{1,4})?)",
    re.IGNORECASE | re.ASCII,
)
_INDEX = re.compile(r"\(\s*(\d{0,18})\s*(?::\s*(\d{0,18})\s*)?\)", re.ASCII)


@dataclass(frozen=True)
class Entry:
    place: str  # "file:line: entry 3"
    satellite: int
    centre: int
    latitude: float | None
    average_temperature: float | None
    heights: tuple[float, ...]
    fractions: tuple[float, ...]
    min_error: float
    clen: float
    max_height: float | None


def read_ro_namelist(path: StrPath) -> list[Entry]:
    """The entries, in the file's order. Text between them is passed over, as in Fortran."""
    entries = []
    for number, (line, body) in enumerate(_bodies(read_text(path, NAMELIST_BYTES), path), 1):
        place = f"{path}:{line}: entry {number}"
        try:
            entries.append(_entry(_parse(body), place))
        except Error as error:
            raise Error(f"{place}: {error}") from None
    if not entries:
        raise Error(f"{path}: the file has no namelist &GPSRO_ob_error")
    return entries


def _bodies(text: str, path: StrPath) -> Iterator[tuple[int, str]]:
    """The first line of each entry, and its vetted text without comments."""
    line, start, count, total = 1, 0, 0, 0
    words: list[str] = []
    for token in _TOKEN.finditer(text):
        line += token.lastgroup == "newline"
        try:
            if token["group"] and start:
                raise Error(f"the entry that starts at line {start} has no closing '/'")
            if token["group"] and token["group"].lower() != _GROUP:
                raise Error(f"'{token[0][:60]}' should be &GPSRO_ob_error")
            if token["group"]:
                start, words, count = line, [], 0
            elif not start:
                if token["key"] and token["key"].lower() in _KEYS:
                    raise Error(f"'{token['key']}' lies outside any &GPSRO_ob_error ... /")
            elif token["end"]:
                if re.match(r"[ \t]*[\d.]", text[token.end() : token.end() + 20]):
                    raise Error("'/' ends the entry, but numbers follow it")
                yield start, " ".join(words)
                start = 0
            elif token["key"]:
                words.append(_vet_key(token["key"].lower(), token["index"] or "", words))
                count = 0
            elif token["word"] or token["comma"]:
                if not words and token["word"]:
                    raise Error(f"expected 'name = value', not '{token[0][:60]}'")
                added = _count_values(token[0]) if token["word"] else 0
                count, total = count + added, total + added
                if count > NAMELIST_VALUES or total > NAMELIST_FILE_VALUES:
                    raise Error(
                        f"more values than the limit of {NAMELIST_VALUES:,} in a list "
                        f"and {NAMELIST_FILE_VALUES:,} in a file"
                    )
                words += [token[0]] * bool(words)
        except Error as error:
            raise Error(f"{path}:{line}: {error}") from None
    if start:
        raise Error(f"{path}:{start}: this entry has no closing '/'; is the file cut off?")


def _vet_key(key: str, index: str, earlier: list[str]) -> str:
    if key not in _KEYS:
        raise Error(f"unknown name '{key[:60]}'{hint(key, _KEYS)}")
    if index:
        match = _INDEX.fullmatch(index)
        bounds = [int(bound) for bound in match.groups() if bound] if match else [0]
        if key not in _ARRAYS or not all(1 <= bound <= NAMELIST_VALUES for bound in bounds):
            raise Error(
                f"'{key}{index[:60]}': only {' and '.join(_ARRAYS)} take an index, "
                f"from 1 to the limit of {NAMELIST_VALUES:,}"
            )
    word = f"{key}{index} ="
    if not index and word in earlier:
        raise Error(f"'{key}' is given twice in one entry")
    return word


def _count_values(word: str) -> int:
    match = _VALUE.fullmatch(word)
    if not match or not int(match[1] or 1):
        raise Error(f"'{word[:60]}' is not a number")
    return int(match[1] or 1)


def _parse(body: str) -> dict[str, list[Any]]:
    """Each name's values from index 1, with None for any that is left out."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # f90nml warns of values that it drops
        try:
            group = f90nml.reads(f"&entry {body} /")["entry"]
        except (ValueError, TypeError, LookupError, AssertionError, StopIteration, Warning):
            raise Error("the values do not fit the indices that are given for them") from None
    lists = {}
    for key, given in group.items():
        skipped = (group.start_index.get(key, [1])[0] or 1) - 1
        values = [None] * skipped + (given if isinstance(given, list) else [given])
        while values and values[-1] is None:
            values.pop()
        if None in values:
            raise Error(f"'{key}' lacks its value number {values.index(None) + 1}")
        if key not in _ARRAYS and len(values) > 1:
            raise Error(f"'{key}' has {len(values)} values; write one, with a decimal point")
        if values:
            lists[key] = values
    return lists


def _entry(given: dict[str, list[Any]], place: str) -> Entry:
    for key in ("satid", "origc", *_ARRAYS):
        if key not in given:
            raise Error(f"'{key}' is missing")
    one = {key: float(values[0]) for key, values in given.items()}
    for key in ("satid", "origc"):
        if not (one[key].is_integer() and 0 <= one[key] < 2**31):
            raise Error(f"'{key}' is {one[key]:g}; it must be a whole number, and not negative")
    if "latitude" not in one and "av_temp" not in one:
        raise Error("it needs 'latitude' or 'av_temp'")
    if abs(one.get("latitude", 0)) > 90:
        raise Error(f"'latitude' is {one['latitude']:g}; it must be from -90 to 90")
    return Entry(
        place,
        int(one["satid"]),
        int(one["origc"]),
        one.get("latitude"),
        one.get("av_temp"),
        tuple(map(float, given["heights"])),
        tuple(map(float, given["obs_errors"])),
        one.get("min_error", 0.0),
        one.get("clen", 1e10),
        one.get("max_height"),
    )
