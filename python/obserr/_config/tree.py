"""YAML as a tree of text that remembers its lines. Nothing in it is ever built into an object."""

import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NoReturn

import yaml

from obserr._errors import Error
from obserr._limits import YAML_DEPTH, YAML_VALUES

TEMPLATE = re.compile(r"\{\{[^{}\n]{0,200}\}\}|\{%[^{}\n]{0,200}%\}")
_PLAIN_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}"
    for name in ("str", "int", "float", "bool", "null", "timestamp", "map", "seq", "merge")
}
# Blanks that YAML takes for letters. Text copied from a web page or a document often has them.
_INVISIBLE = re.compile("[\u00a0\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]")
_INVISIBLE_AFTER_MARK = re.compile(f"(?:^-?|:){_INVISIBLE.pattern}")
_TOO_DEEP = f"the nesting is deeper than the limit of {YAML_DEPTH} levels"
_TOO_MANY = f"with its aliases expanded this holds more than the limit of {YAML_VALUES:,} values"


@dataclass(slots=True)
class _Anchor:
    last_use: int = -1  # the number of values before its last alias


@dataclass(frozen=True, slots=True)
class Item:
    """A value as it was written. The line of a block's member is that of its key."""

    value: "str | list[Item] | dict[str, Item] | None"
    line: int = 0
    size: int = 1  # values in it, with aliases expanded
    depth: int = 0  # levels below it
    anchors: tuple[_Anchor, ...] = ()  # those that are defined on it or within it
    end: int = 0  # the number of values in the document up to its end


def unfilled(template: str) -> str:
    """The message for a template left in the text."""
    return f"{template} is an unfilled template; put its value in its place"


def parse_yaml(text: str, source: str) -> Item:
    """The tree of a YAML document, with anchors and merge keys resolved."""
    try:
        return _Composer(text, source).document()
    except yaml.MarkedYAMLError as error:
        marks = [mark for mark in (error.problem_mark, error.context_mark) if mark]
        lines = text.split("\n")
        for mark in marks:
            if found := TEMPLATE.search("".join(lines[mark.line : mark.line + 1])):
                raise Error(f"{source}:{mark.line + 1}: {unfilled(found[0])}") from None
        line = marks[0].line if marks else 0
        # A key that is not seen as one runs on, so the parser may stumble only at the next.
        code = [re.sub(r"(^|\s)#.*", "", x).rstrip(" \r") for x in lines[: line + 1]]
        before = [number for number in range(len(code) - 1) if code[number]][-1:]
        for number in (*before, *(mark.line for mark in marks if mark.line < len(code))):
            if invisible := _name_invisible(code[number]):
                raise Error(f"{source}:{number + 1}: not valid YAML: {invisible}") from None
        tab = "; indent with spaces, not tabs" if "\t" in "".join(lines[line : line + 1]) else ""
        cause = " ".join(filter(None, (error.problem, error.context)))
        raise Error(f"{source}:{line + 1}: not valid YAML: {cause}{tab}") from None
    except yaml.YAMLError as error:
        raise Error(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from None


def _name_invisible(text: str) -> str | None:
    if not (found := _INVISIBLE.search(text)):
        return None
    name = f"{unicodedata.name(found[0]).lower()} (U+{ord(found[0]):04X})"
    return f"this line has an invisible {name}; put an ordinary space in its place"


def from_python(value: object, source: str) -> Item:
    """The tree of nested dicts and lists, as if they had been written as YAML."""
    count = 0

    def convert(value: Any, depth: int) -> Item:
        nonlocal count
        count += 1
        if depth > YAML_DEPTH or count > YAML_VALUES:
            raise Error(f"{source}: {_TOO_DEEP if depth > YAML_DEPTH else _TOO_MANY}")
        if hasattr(value, "tolist"):  # NumPy arrays and scalars
            value = value.tolist()
        if value is None:
            return Item(None)
        if isinstance(value, Mapping):
            return Item({str(key): convert(member, depth + 1) for key, member in value.items()})
        if isinstance(value, bool):
            return Item(str(value).lower())
        if isinstance(value, date):
            return Item(value.isoformat().replace("+00:00", "Z"))
        if isinstance(value, str | int | float | os.PathLike):
            return Item(str(value))
        if isinstance(value, Sequence) and not isinstance(value, bytes):
            return Item([convert(member, depth + 1) for member in value])
        raise Error(f"{source}: a value of type {type(value).__name__} has no meaning in YAML")

    return convert(value, 0)


class _Composer:
    """Builds the tree from the parser's events, so that limits act before the work is done."""

    def __init__(self, text: str, source: str) -> None:
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        self._events: Iterator[Any] = yaml.parse(text, Loader=loader)
        self._text = text
        self._source = source
        self._anchors: dict[str, tuple[Item, _Anchor]] = {}
        self._defined: list[_Anchor] = []
        self._count = 0

    def document(self) -> Item:
        root = Item(None)
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                item = self._item(event, 0)
                if root.value is None:
                    root = item
                elif item.value is not None:
                    self._fail(item.line, "a second YAML document starts here; only one is read")
        return root

    def _fail(self, line: int, message: str) -> NoReturn:
        raise Error(f"{self._source}:{line}: {message}")

    def _item(self, event: Any, depth: int) -> Item:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                self._fail(line, f"the alias *{event.anchor} has no complete anchor before it")
            item, anchor = self._anchors[str(event.anchor)]
            anchor.last_use = self._count
            self._grow(item.size, depth + item.depth, line)
            return item
        if event.tag not in _PLAIN_TAGS:
            self._fail(line, f"the tag {event.tag} is not accepted: only plain values are")
        before, defined = self._count, len(self._defined)
        self._grow(1, depth, line)
        if isinstance(event, yaml.ScalarEvent):
            if not event.style and (found := _INVISIBLE_AFTER_MARK.search(event.value)):
                self._fail(line, str(_name_invisible(found[0])))
            null = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            item = Item(None if null else event.value, line)
        else:
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = list(self._members(depth)) if is_list else self._mapping(depth)
            members = value if isinstance(value, list) else value.values()
            below = 1 + max((member.depth for member in members), default=0)
            item = Item(value, line, self._count - before, below)
        if event.anchor:
            self._defined.append(_Anchor())
            self._anchors[event.anchor] = item, self._defined[-1]
        if anchors := tuple(self._defined[defined:]):
            return replace(item, anchors=anchors, end=self._count)
        return item

    def _grow(self, size: int, depth: int, line: int) -> None:
        self._count += size
        if depth > YAML_DEPTH or self._count > YAML_VALUES:
            self._fail(line, _TOO_DEEP if depth > YAML_DEPTH else _TOO_MANY)

    def _members(self, depth: int) -> Iterator[Item]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield self._item(event, depth + 1)

    def _mapping(self, depth: int) -> dict[str, Item]:
        own: dict[str, Item] = {}
        merged: dict[str, Item] = {}
        members = self._members(depth)
        for key, item in zip(members, members, strict=True):
            if not isinstance(key.value, str):
                found = TEMPLATE.search("".join(self._text.split("\n")[key.line - 1 : key.line]))
                self._fail(key.line, unfilled(found[0]) if found else "a key must be plain text")
            if invisible := _name_invisible(key.value):
                self._fail(key.line, invisible)
            if key.value == "<<":
                for block in item.value if isinstance(item.value, list) else [item]:
                    if not isinstance(block.value, dict):
                        self._fail(key.line, "'<<' takes a block of keys, or a list of such blocks")
                    merged = block.value | merged
            elif key.value in own:
                first = own[key.value].line
                self._fail(key.line, f"duplicate key '{key.value}'; it is also on line {first}")
            else:
                own[key.value] = Item(
                    item.value, key.line, item.size, item.depth, item.anchors, item.end
                )
        return merged | own
