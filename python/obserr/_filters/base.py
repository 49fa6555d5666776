"""What every filter has in common."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

from obserr._config import Node
from obserr._filters.state import State
from obserr._names import split_name

# The keys that the frame reads, and that every filter therefore allows.
COMMON_KEYS = ("filter", "defer to post", "apply at iterations")


class Stage(IntEnum):
    PRE = 0
    PRIOR = 1
    POST = 2


class Filter(Protocol):
    """A filter is made from its block of the YAML, which it validates, and is then applied."""

    def groups(self) -> set[str]:
        """The groups that it reads, which decide its stage."""

    def apply(self, state: State) -> None:
        """Change the σ, the flags or the variables of `state`."""


@dataclass(frozen=True)
class FilterVariables:
    """`filter variables`: names with their channels. None at all means every simulated one."""

    items: tuple[tuple[str, tuple[int, ...]], ...]

    @classmethod
    def parse(cls, listing: Node) -> "FilterVariables":
        items = []
        for entry in listing.entries():
            if entry.is_block:
                entry.allow("name", "channels")
            name = (entry["name"] if entry.is_block else entry).parse(split_name, None, ("", ""))[1]
            items.append((name, entry["channels"].integer_set(()) if entry.is_block else ()))
        return cls(tuple(items))

    def columns(self, state: State) -> list[int]:
        """Their columns. An observed variable that is not simulated has none, but must exist."""
        if not self.items:
            return list(range(state.simulated.size))
        columns = []
        for name, channels in self.items:
            found = state.simulated.columns(name, channels)
            if len(found) < (len(channels) or 1):
                state.obs.read(f"ObsValue/{name}", channels)
            columns += found
        return columns
