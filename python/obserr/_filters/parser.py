"""What the parts of one filter share while its block of the YAML is read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Protocol, TypeVar

from obserr._config import Node, RunOptions
from obserr._filters.source import Mask
from obserr._filters.state import State
from obserr._filters.targets import Targets
from obserr._filters.variable import Function, Variable
from obserr._names import join_name, nearest, split_name

T = TypeVar("T")

# The keys that every filter allows, and those of `where`.
COMMON_KEYS = ("filter", "defer to post", "apply at iterations", "where", "where operator")

# The type of value that each group of functions gives.
FUNCTION_GROUPS = {
    "ObsFunction": "float",
    "IntObsFunction": "int",
    "StringObsFunction": "string",
    "DateTimeObsFunction": "datetime",
}


class Stage(IntEnum):
    PRE = 0
    PRIOR = 1
    POST = 2


_EARLIEST_STAGE = {
    "GeoVaLs": Stage.PRIOR,
    "HofX": Stage.POST,
    "ObsDiag": Stage.POST,
    "ObsBiasData": Stage.POST,
}


class Filter(Protocol):
    def apply(self, state: State) -> None:
        """Change the σ, the flags or the variables of `state`."""


class Action(Protocol):
    sets_flags: bool

    def apply(self, state: State, targets: Targets, flagged: Mask, flag: int) -> None:
        """Act where `flagged`, which has a column for each target. `flag` is the filter's code."""


class Unsupported(Exception):
    """Leaves a filter that needs something that obserr lacks, when such filters are skipped."""


@dataclass(frozen=True)
class Call:
    """One use of a function."""

    options: Node
    parser: "Parser"
    kind: str  # the type of value that is asked for
    channels: tuple[int, ...]  # those of the options, else those that it is named with


@dataclass(frozen=True)
class Tables:
    """What can be named in YAML. Each entry validates its block and returns the thing to run."""

    filters: dict[str, Callable[[Node, "Parser"], Filter]]
    actions: dict[str, Callable[[Node, "Parser"], Action]]
    # Each function with the types that it can give.
    functions: dict[str, tuple[Callable[[Call], Function], tuple[str, ...]]]
    load_plugins: Callable[[], None]


@dataclass
class Parser:
    """Notes what a filter reads and writes, which decides its stage and lets it be checked."""

    tables: Tables
    options: RunOptions = field(default_factory=RunOptions)
    observed: tuple[str, ...] = ()  # the obs space's own list of them, if it has one
    reads: list[Variable] = field(default_factory=list)
    writes: list[str] = field(default_factory=list)
    targets: list[Variable] = field(default_factory=list)  # the filter variables, by bare name
    groups: set[str] = field(default_factory=set)
    accepts: bool = False  # whether it may lift a rejection

    @property
    def earliest_stage(self) -> Stage:
        return max((_EARLIEST_STAGE.get(g, Stage.PRE) for g in self.groups), default=Stage.PRE)

    def look_up(self, node: Node, what: str, name: str, table: Mapping[str, T]) -> T | None:
        """The entry of a table; None if there is none and faults are being collected."""
        if name and name not in table:
            self.tables.load_plugins()
        if name in table:
            return table[name]
        close = nearest(name, table, cutoff=0.8)
        fault = f"the {what} '{name}' is unsupported" + (
            f" (did you mean '{close}'?)" if close else ""
        )
        if self.options.skip_unsupported and name:
            raise Unsupported(fault)
        node.report(f"{fault}; --skip-unsupported goes on without this filter")
        return None

    def variable(self, node: Node, channels: tuple[int, ...] = ()) -> Variable:
        """A name, or a block of `name`, `channels` and `options`. `channels` is the default."""
        named = node
        if node.is_block:
            node.allow("name", "channels", "options")
            named, channels = node["name"], parse_channels(node["channels"]) or channels
        group, bare = named.parse(split_name, None, ("", ""))
        name = join_name(group, bare)
        if group not in FUNCTION_GROUPS:
            if not group:
                named.report(f"'{bare}' needs its group, as in MetaData/{bare}")
            return self.stored(named, name, channels)
        entry = self.look_up(named, "function", bare, self.tables.functions)
        if entry is None:
            return Variable(named, name, channels)
        make, kinds = entry
        if FUNCTION_GROUPS[group] not in kinds:
            named.report(f"{bare} gives no {FUNCTION_GROUPS[group]}; write ObsFunction/{bare}")
        # Where there are no options, their faults are reported at the function's name.
        options = node["options"] if node.is_block else node.absent("options")
        own = parse_channels(options["channels"]) or channels
        function = make(Call(options, self, FUNCTION_GROUPS[group], own))
        return Variable(named, name, channels or own, function)

    def stored(self, node: Node, name: str, channels: tuple[int, ...] = ()) -> Variable:
        """A stored variable, which the place `node` needs."""
        self.groups.add(split_name(name)[0])
        self.reads.append(Variable(node, name, channels))
        return self.reads[-1]


def parse_channels(node: Node) -> tuple[int, ...]:
    """A `channels` key, which may be absent."""
    channels = node.integer_set(())
    if node and not channels:
        node.report("'channels' selects no channel; ranges rise, as in 1-15")
    return () if channels == (-1,) else channels
