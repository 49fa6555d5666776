"""The Met Office's GNSS-RO error tables: Fortran namelists `&GPSRO_ob_error`.

f90nml gives the values their meaning. It knows no line numbers, expands any repeat count, and
reads a slip such as `1.2.3` or a lost `/` as something else, so the whole file is vetted first.
"""

import re
from dataclasses import dataclass, field
from itertools import chain

import f90nml

from obserr._errors import Error
from obserr._formats.files import StrPath
from obserr._formats.text import read_text
from obserr._limits import NAMELIST_BYTES, NAMELIST_FILE_VALUES, NAMELIST_VALUES
from obserr._names import hint

_GROUP = "gpsro_ob_error"
_ARRAYS = ("heights", "obs_errors")
_KEYS = ("satid", "origc", "latitude", "av_temp", "min_error", "clen", "max_height", *_ARRAYS)
# Blanks match nothing. Joining files leaves byte-order marks between them.
_TOKEN = re.compile(
    r"""(?P<comment>![^\n]*)
      | (?P<end>/|[&$]end\b|\$(?!\w)) | [&$](?P<group>\w+)
      | (?P<key>[a-z]\w*+) \s*+ (?P<index>\([^()\n]*+\))? \s*+ =
      | (?P<word>,|[^\s,/!&$\ufeff]+|&)""",
    re.VERBOSE | re.IGNORECASE,
)
_NUMBER = r"[-+]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[ed][-+]?\d{1,4})?"
_VALUE = re.compile(rf"(?:0*([1-9]\d{{0,39}})\*)?{_NUMBER}", re.IGNORECASE | re.ASCII)
_INDEX = re.compile(r"\(\s*+(\d{0,18})\s*+(?::\s*+(\d{0,18})\s*+)?\)", re.ASCII)
_NUMBER_FOLLOWS = re.compile(r"[ \t]*[\d.]")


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


@dataclass
class _Assignment:
    """`key(first:last) = words`."""

    key: str
    first: int
    last: int
    words: list[str] = field(default_factory=list)
    places: list[range] = field(default_factory=list)  # the indices that each word fills
    count: int = 0  # of the values, with those that are left out
    awaits_value: bool = True

    def add(self, word: str) -> int:
        """Take a comma or a value, and return how many values that makes."""
        start = self.first + self.count
        if word == ",":
            added = int(self.awaits_value)
        elif value := _VALUE.fullmatch(word):
            added = int(value[1] or 1)
            self.words.append(word)
            self.places.append(range(start, start + added))
        else:
            raise Error(f"'{word[:60]}' is neither a number nor 'name ='")
        self.awaits_value = word == ","
        self.count += added
        if start + added - 1 > NAMELIST_VALUES:
            raise Error(f"'{self.key}' has more values than the limit of {NAMELIST_VALUES:,}")
        if word != "," and start + added - 1 > self.last:
            if self.key in _ARRAYS:
                raise Error(f"'{self.key}({self.first}:{self.last})' has too many values")
            raise Error(f"'{self.key}' takes one value; is there a comma for a decimal point?")
        return added


class _Vetting:
    """Gathers each entry's first line and assignments, token by token."""

    def __init__(self) -> None:
        self.entries: list[tuple[int, list[_Assignment]]] = []
        self.is_open = False
        self._whole: set[str] = set()  # the keys that the entry has given without an index
        self._other_group = ""
        self._values = 0

    def take_outside(self, token: re.Match[str], line: int) -> None:
        """Fortran passes over what is between entries. So do we, unless it looks like one."""
        if token["group"]:
            self.is_open = token["group"].lower() == _GROUP
            self._other_group = "" if self.is_open else token[0][:60]
            if self.is_open:
                self.entries.append((line, []))
                self._whole.clear()
        elif token["key"] and token["key"].lower() in _KEYS:
            where = f"in {self._other_group}, not in" if self._other_group else "outside any"
            raise Error(f"'{token['key']}' lies {where} &GPSRO_ob_error ... /")
        elif token["end"]:
            self._other_group = ""

    def take_inside(self, token: re.Match[str]) -> None:
        start, assignments = self.entries[-1]
        if token["word"]:
            if assignments:
                self._values += assignments[-1].add(token[0])
            elif token[0] != ",":
                raise Error(f"expected 'name = value', not '{token[0][:60]}'")
            if self._values > NAMELIST_FILE_VALUES:
                raise Error(f"the file has more values than the limit of {NAMELIST_FILE_VALUES:,}")
        elif token["key"]:
            if assignments and not assignments[-1].words:
                assignments.pop()  # without a value it does nothing, and counts towards no limit
            assignments.append(self._begin(token["key"].lower(), token["index"]))
        elif token["group"]:
            raise Error(f"the entry that starts at line {start} has no closing '/'")
        elif token["end"]:
            if _NUMBER_FOLLOWS.match(token.string, token.end()):
                raise Error(f"'{token[0]}' ends the entry, but numbers follow it")
            self.is_open = False

    def _begin(self, key: str, index: str | None) -> _Assignment:
        if key not in _KEYS:
            raise Error(f"unknown name '{key[:60]}'{hint(key[:60], _KEYS)}")
        if not index:
            if key in self._whole:
                raise Error(f"'{key}' is given twice in one entry")
            self._whole.add(key)
            return _Assignment(key, 1, NAMELIST_VALUES if key in _ARRAYS else 1)
        if key in _ARRAYS and (bounds := _INDEX.fullmatch(index)):
            first, last = int(bounds[1] or 1), int(bounds[2] or NAMELIST_VALUES)
            if 1 <= first <= last <= NAMELIST_VALUES:
                return _Assignment(key, first, last)
        raise Error(
            f"'{key}{index[:60]}': only {' and '.join(_ARRAYS)} take an index, such as (2) or "
            f"(2:5), from 1 to the limit of {NAMELIST_VALUES:,}"
        )


def read_ro_namelist(path: StrPath) -> list[Entry]:
    """The entries, in the file's order."""
    entries = []
    for number, (line, assignments) in enumerate(_vet(read_text(path, NAMELIST_BYTES), path), 1):
        place = f"{path}:{line}: entry {number}"
        try:
            entries.append(_entry(_evaluate(assignments), place))
        except Error as error:
            raise Error(f"{place}: {error}") from None
    if not entries:
        raise Error(f"{path}: the file has no namelist &GPSRO_ob_error")
    return entries


def _vet(text: str, path: StrPath) -> list[tuple[int, list[_Assignment]]]:
    vetting, line, position = _Vetting(), 1, 0
    for token in _TOKEN.finditer(text):
        line += text.count("\n", position, token.start())
        position = token.start()
        try:
            if vetting.is_open:
                vetting.take_inside(token)
            else:
                vetting.take_outside(token, line)
        except Error as error:
            raise Error(f"{path}:{line}: {error}") from None
    if vetting.is_open:
        start = vetting.entries[-1][0]
        raise Error(f"{path}:{start}: this entry has no closing '/'; is the file cut off?")
    return vetting.entries


def _evaluate(assignments: list[_Assignment]) -> dict[str, list[float]]:
    """Each key's values.

    f90nml gets them as one list, since it drops what follows the value of `heights(1)`, and its
    time is quadratic in the number of assignments.
    """
    words = " ".join(word for one in assignments for word in one.words)
    given = f90nml.reads(f"&entry values = {words} /")["entry"]["values"]
    values = iter(given if isinstance(given, list) else [given])
    placed: dict[str, dict[int, float]] = {}
    for one in assignments:
        for index in chain.from_iterable(one.places):
            placed.setdefault(one.key, {})[index] = float(next(values))
    for key, own in placed.items():
        if gaps := set(range(1, max(own))) - own.keys():
            raise Error(f"'{key}' lacks its value number {min(gaps)}")
    return {key: [own[index] for index in sorted(own)] for key, own in placed.items()}


def _entry(given: dict[str, list[float]], place: str) -> Entry:
    for key in ("satid", "origc", *_ARRAYS):
        if key not in given:
            raise Error(f"'{key}' is missing")
    one = {key: values[0] for key, values in given.items()}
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
        tuple(given["heights"]),
        tuple(given["obs_errors"]),
        one.get("min_error", 0.0),
        one.get("clen", 1e10),
        one.get("max_height"),
    )
