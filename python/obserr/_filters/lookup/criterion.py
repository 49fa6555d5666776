"""An entry of `interpolation`: which coordinate is matched, and how."""

from dataclasses import dataclass

from obserr._config import Node
from obserr._errors import Error
from obserr._filters.parser import Parser
from obserr._filters.variable import Variable
from obserr._formats.lookup_table import LookupTable
from obserr._names import hint, join_name, match_name, split_name

# The interpolating methods, with the number of entries that each needs.
INTERPOLATING = {"linear": 1, "bilinear": 2, "trilinear": 3}
_METHODS = ("exact", "nearest", "least upper bound", "greatest lower bound", *INTERPOLATING)
_MODE, _CHOICE, _TRANSFORM = "extrapolation mode", "equidistant choice", "coordinate transformation"


@dataclass(frozen=True)
class Criterion:
    name: str
    method: str = "exact"
    mode: str = "error"
    prefer_larger: bool = False
    logarithmic: bool = False


@dataclass(frozen=True)
class Entry:
    block: Node
    criterion: Criterion
    variable: Variable
    per_channel: bool


def parse_entries(listing: Node, parser: Parser, channels: tuple[int, ...]) -> list[Entry]:
    entries = [_parse_entry(block, parser, channels) for block in listing.require().entries()]
    methods = [entry.criterion.method for entry in entries]
    if first := next((method for method in methods if method in INTERPOLATING), None):
        start, count = methods.index(first), INTERPOLATING[first]
        if methods[start:] != [first] * count:
            entries[start].block["method"].report(
                f"'{first}' must be the method of the last "
                f"{('entry', 'two entries', 'three entries')[count - 1]}, and of no other"
            )
    return entries


def find_coordinate(table: LookupTable, name: str) -> str:
    """The table's spelling of a coordinate."""
    group, bare = split_name(name)
    members = [own for g, own in map(split_name, table.coordinates) if g == group]
    if found := match_name(bare, members, str(table.path)):
        return join_name(group, found)
    raise Error(f"{table.path}: there is no coordinate {name}{hint(name, table.coordinates)}")


def _parse_entry(block: Node, parser: Parser, channels: tuple[int, ...]) -> Entry:
    block.allow("name", "method", _MODE, _CHOICE, _TRANSFORM, "use channel list")
    per_channel = block["use channel list"].boolean(False)
    variable = parser.variable(block["name"], channels * per_channel)
    criterion = Criterion(
        variable.name,
        block["method"].choice(_METHODS),
        block[_MODE].choice(("error", "nearest", "missing"), "error"),
        block[_CHOICE].choice(("first", "last"), "first") == "last",
        block[_TRANSFORM].choice(("none", "loglinear"), "none") == "loglinear",
    )
    if criterion.mode != "error" and criterion.method == block["method"].text("") == "exact":
        block[_MODE].report(f"'exact' takes no '{_MODE}'; a row of _ matches any other value")
    return Entry(block, criterion, variable, per_channel)
