"""Typed access to a configuration, with messages that give the file and the line.

    block.allow("lengthscale", "function")
    length = block["lengthscale"].number(above=0)            # required
    function = block["function"].choice(FUNCTIONS, "gc99")   # with a default
    limit = block["limit"].number() if block["limit"] else None

A fault normally raises at once. If the document was loaded to collect faults, it is noted and
the accessor returns a stand-in, so that parsing goes on and finds the others.
"""

import math
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn, TypeVar

from obserr._config import scalars
from obserr._config.tree import TEMPLATE, Item, unfilled
from obserr._errors import Error
from obserr._names import hint, nearest

T = TypeVar("T")
_PATH_TEMPLATE = re.compile(r"\$\{\w+\}|\$\(\w+\)|%\{\w+\}%")


class PlacedError(Error):
    """An Error whose message already gives its place in the configuration."""


@dataclass
class Document:
    """What all the nodes of one configuration share."""

    file: Path | None  # None for a dict
    faults: list[str] | None = None  # None: raise at the first fault
    inputs: list[Path] = field(default_factory=list)  # the input files named so far
    settled: set[tuple[str | int, ...]] = field(default_factory=set)  # places with a known fault


class Node:
    """One place in a configuration. It is true if the configuration has that place."""

    def __init__(
        self,
        document: Document,
        item: Item | None,
        trail: tuple[str | int, ...] = (),
        line: int = 0,
    ) -> None:
        self.document = document
        self._item = item
        self._value = item.value if item else None
        self._trail = trail
        self.line = item.line if item else line

    def __bool__(self) -> bool:
        return self._item is not None

    def __iter__(self) -> Iterator[str]:
        """The keys of this block; none if it is absent or empty."""
        return iter(self._members())

    def __contains__(self, key: str) -> bool:
        return isinstance(self._value, dict) and key in self._value

    def __getitem__(self, key: str) -> "Node":
        """The member `key` of this block, which is false if there is none."""
        return Node(self.document, self._members().get(key), (*self._trail, key), self.line)

    def absent(self, key: str) -> "Node":
        """An absent member of this node, which need not be a block."""
        return Node(self.document, None, (*self._trail, key), self.line)

    @property
    def key(self) -> str:
        """The key that this node, or the list that holds it, stands under."""
        return next((step for step in reversed(self._trail) if isinstance(step, str)), "")

    @property
    def where(self) -> str:
        """`file:line`, or the path through a dict."""
        if self.document.file is None:
            trail = self._trail if self else self._trail[:-1]
            return "config" + "".join(f"[{step!r}]" for step in trail)
        return f"{self.document.file}:{self.line or 1}"

    @property
    def is_block(self) -> bool:
        return isinstance(self._value, dict)

    @property
    def is_list(self) -> bool:
        return isinstance(self._value, list)

    @property
    def is_scalar(self) -> bool:
        return isinstance(self._value, str)

    @property
    def has_anchor(self) -> bool:
        """Whether an anchor is defined here or below."""
        return bool(self._item and self._item.anchors)

    @property
    def is_borrowed(self) -> bool:
        """Whether an alias elsewhere refers to such an anchor."""
        item = self._item
        return item is not None and any(anchor.last_use >= item.end for anchor in item.anchors)

    @property
    def is_sound(self) -> bool:
        """Whether no fault has been noted here, below, or at a place that holds this one."""
        steps = (zip(self._trail, other, strict=False) for other in self.document.settled)
        return not any(all(own == other for own, other in pairs) for pairs in steps)

    def fail(self, message: str) -> NoReturn:
        """Raise a fault at this place. While collecting, the nearest `guard` notes it."""
        self.document.settled.add(self._trail)
        raise PlacedError(f"{self.where}: {message}")

    def report(self, message: str) -> None:
        """Raise a fault at this place, or note it and return if faults are being collected."""
        if self.document.faults is None:
            self.fail(message)
        # What lies at or below a known fault is only its echo.
        if not any(self._trail[:n] in self.document.settled for n in range(len(self._trail) + 1)):
            self.document.faults.append(f"{self.where}: {message}")
            self.document.settled.add(self._trail)

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Give an Error of the block this place, if it has none. While collecting, go on."""
        try:
            yield
        except PlacedError as error:
            if self.document.faults is None:
                raise
            if str(error) not in self.document.faults:
                self.document.faults.append(str(error))
        except Error as error:
            if self.document.faults is None:
                raise PlacedError(f"{self.where}: {error}") from None
            self.report(str(error))

    def allow(self, *known: str) -> None:
        """Refuse any other key in this block, naming the nearest known one. Call this first.

        A key that starts with an underscore is passed over: JEDI users keep anchors under such.
        """
        for key in self:
            if key not in known and not key.startswith("_"):
                self.refuse_key(key, known)

    def refuse_key(self, key: str, known: Collection[str]) -> None:
        """Report `key` as unknown; the key that it resembles is then not reported as missing."""
        inside = f" in '{self.key}'" if self.key else ""
        self[key].report(f"unknown key '{key}'{inside}{hint(key, known)}")
        if (meant := nearest(key, known)) and meant not in self:
            self.document.settled.add((*self._trail, meant))

    def one_of(self, *keys: str, required: bool = True) -> str | None:
        """Which of these keys the block has. More than one is a fault, as is none if required."""
        given = [key for key in keys if key in self]
        if len(given) > 1:
            self[given[1]].report(f"'{given[0]}' and '{given[1]}' exclude each other; give one")
        misspelt = any((*self._trail, key) in self.document.settled for key in keys)
        if required and not given and not misspelt:
            names = ", ".join(f"'{key}'" for key in keys)
            self[keys[0]].report(f"'{self.key}' needs one of {names}")
        return given[0] if given else None

    def require(self) -> "Node":
        """This node, which must be present."""
        if not self:
            parent = next((s for s in reversed(self._trail[:-1]) if isinstance(s, str)), None)
            self.report(
                f"the key '{self.key}' is missing" + (f" from '{parent}'" if parent else "")
            )
        return self

    def entries(self) -> list["Node"]:
        """The members of this list; none if it is absent or empty. A lone value counts as one."""
        if not isinstance(self._value, list):
            return [] if self._value is None else [self]
        return [Node(self.document, x, (*self._trail, i)) for i, x in enumerate(self._value)]

    def parse(self, parser: Callable[[str], T], default: T | None, stand_in: T) -> T:
        """This scalar through `parser`, which raises Error. Without a default it is required."""
        if not self:
            if default is not None:
                return default
            self.require()
        elif not isinstance(self._value, str):
            found = "none" if self._value is None else "a list" if self.is_list else "a block"
            self.report(f"'{self.key}' needs a single value, but has {found}")
        elif template := TEMPLATE.search(self._value):
            self.report(f"'{self.key}': {unfilled(template[0])}")
        else:
            try:
                return parser(self._value)
            except Error as error:
                fault = f"'{self.key}': {error}"
            self.report(fault)
        return stand_in if default is None else default

    def text(self, default: str | None = None) -> str:
        """The scalar as it was written, so that 03005 keeps its zero."""
        return self.parse(str, default, "")

    def texts(self) -> tuple[str, ...]:
        """A list of scalars as they were written; none if it is absent."""
        return tuple(entry.text() for entry in self.entries())

    def boolean(self, default: bool | None = None) -> bool:
        return self.parse(scalars.parse_boolean, default, False)

    def number(
        self,
        default: float | None = None,
        *,
        above: float | None = None,
        minimum: float | None = None,
        maximum: float | None = None,
        infinite: bool = False,
    ) -> float:
        """A number within the given bounds, finite unless `infinite`."""

        def parser(text: str) -> float:
            value = scalars.parse_number(text)
            if math.isinf(value) and not infinite:
                raise Error(f"must be finite, not {text}")
            _check_bounds(value, above, minimum, maximum)
            return value

        return self.parse(parser, default, 1.0)

    def numbers(self) -> tuple[float, ...]:
        """A list of finite numbers; none if it is absent."""
        return tuple(entry.number() for entry in self.entries())

    def integer(
        self, default: int | None = None, *, minimum: int | None = None, maximum: int | None = None
    ) -> int:
        """A whole number within the given bounds."""

        def parser(text: str) -> int:
            value = scalars.parse_integer(text)
            _check_bounds(value, None, minimum, maximum)
            return value

        return self.parse(parser, default, 1)

    def integer_set(self, default: tuple[int, ...] | None = None) -> tuple[int, ...]:
        """Ascending, distinct integers, written as `1-5, 7` or as a list of such items."""
        node = self
        if self.is_list:
            node = Node(self.document, Item(",".join(self.texts()), self.line), self._trail)
        return node.parse(scalars.parse_integer_set, default, ())

    def choice(self, choices: Collection[str], default: str | None = None) -> str:
        """One of `choices`. Its stand-in is the default, else the first choice."""

        def parser(text: str) -> str:
            if text not in choices:
                raise Error(f"unknown value '{text}'{hint(text, choices)}")
            return text

        return self.parse(parser, default, next(iter(choices)))

    def output_path(self) -> Path:
        """A path to write to, relative to the working directory."""
        return self.parse(_parse_path, None, Path())

    def input_path(self, *, must_exist: bool = True) -> Path:
        """A path to read, tried from the working directory, then from the YAML's folder."""

        def parser(text: str) -> Path:
            tried = [_parse_path(text)]
            if self.document.file is not None:
                tried.append(self.document.file.parent / tried[0])
            path = next((path for path in tried if _exists(path)), None)
            if path is None and must_exist:
                also = f", nor does {tried[-1]}" if tried[-1] != tried[0] else ""
                raise Error(f"the file {tried[0]} does not exist{also}")
            self.document.inputs.append(path or tried[0])
            return path or tried[0]

        return self.parse(parser, None, Path())

    def _members(self) -> dict[str, Item]:
        if isinstance(self._value, dict):
            return self._value
        if self._value is not None:
            what = f"'{self.key}'" if self.key else "the configuration"
            found = "a list" if self.is_list else f"'{str(self._value)[:60]}'"
            self.report(f"{what} must be a block of 'key: value' lines, not {found}")
        return {}


def _check_bounds(
    value: float, above: float | None, minimum: float | None, maximum: float | None
) -> None:
    if above is not None and value <= above:
        raise Error(f"must be greater than {above:g}, not {value:g}")
    if minimum is not None and value < minimum:
        raise Error(f"must be at least {minimum:g}, not {value:g}")
    if maximum is not None and value > maximum:
        raise Error(f"must be at most {maximum:g}, not {value:g}")


def _parse_path(text: str) -> Path:
    if template := _PATH_TEMPLATE.search(text):
        raise Error(unfilled(template[0]))
    if not text or "\0" in text:
        raise Error(f"{text!r} is not a file name")
    return Path(text).expanduser() if text.startswith("~/") else Path(text)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError as error:
        raise Error(f"{path}: cannot be read: {error.strerror}") from None
