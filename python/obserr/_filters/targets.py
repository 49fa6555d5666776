"""`filter variables`: the columns of σ and of the flags that a filter acts on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from obserr._errors import Error
from obserr._filters.source import Mask, Values
from obserr._filters.state import State
from obserr._filters.values import quantity
from obserr._missing import as_floats, as_integers, common_type
from obserr._names import spellings
from obserr._warnings import warn

_GUESS = (
    "without 'filter variables' obserr takes the simulated variables, but UFO takes all of the "
    "file's ObsValue, so list them"
)


@dataclass(frozen=True)
class Target:
    """A simulated variable, or some of its channels."""

    name: str
    channels: tuple[int, ...]
    columns: list[int]


@dataclass(frozen=True)
class Targets:
    """The filter variables that are simulated. The others have no column, but keep their place.

    A list in the YAML with an entry for each filter variable has `count` entries, of which
    `positions` are those of `columns`.
    """

    items: list[Target]
    positions: list[int]
    count: int
    guessed: bool = False  # UFO would take other variables of the file, or another order

    @property
    def columns(self) -> list[int]:
        return [column for item in self.items for column in item.columns]

    def read(self, state: State, group: str, suffix: str = "", integers: bool = False) -> Values:
        """The numbers of a group, with a column for each target."""
        parts = []
        for item in self.items:
            name = f"{group}/{item.name}{suffix}"
            values = state.read(name, item.channels)
            parts.append(as_integers(values, name) if integers else as_floats(values, name))
        if len(parts) == 1:
            return parts[0]
        return np.hstack(common_type(parts, group)) if parts else np.empty((state.obs.nlocs, 0))

    def pick(self, values: Values, what: str, broadcast: bool = True) -> Values:
        """From a column for each filter variable, or one for all, to a column for each target."""
        if values.shape[1] == 1 and broadcast:
            return np.broadcast_to(values, (len(values), len(self.positions)))
        if values.shape[1] != self.count:
            raise Error(
                f"{what} has {quantity(values.shape[1], 'value')} for "
                f"{quantity(self.count, 'filter variable')}, but needs one for each"
                f"{', or one for all' * broadcast}{f'; {_GUESS}' * self.guessed}"
            )
        if self.guessed and len(self.items) > 1:
            warn(f"{what} is matched to the variables by position; {_GUESS}")
        return values if len(self.positions) == self.count else values[:, self.positions]

    def spread(self, mask: Mask) -> Mask:
        """From a column for each target to one for each filter variable."""
        if len(self.positions) == self.count:
            return mask
        spread = np.zeros((len(mask), self.count), bool)
        spread[:, self.positions] = mask
        return spread

    def runs(self) -> Iterator[tuple[slice, slice]]:
        """Pairs of slices, of the targets and of the state's columns, that cover all targets."""
        columns, start = self.columns, 0
        for end in range(1, len(columns) + 1):
            if end == len(columns) or columns[end] != columns[end - 1] + 1:
                yield slice(start, end), slice(columns[start], columns[end - 1] + 1)
                start = end


def find_targets(state: State, named: list[tuple[str, tuple[int, ...]]]) -> Targets:
    """The targets of bare names with their channels. What is not simulated must be in the file."""
    simulated, items, positions, count = state.simulated, [], [], 0
    for name, channels in named:
        columns = simulated.columns(name, channels)
        if len(columns) < (len(channels) or 1) and not spellings(name, state.derived):
            state.read(f"ObsValue/{name}", channels)
            if channels and not state.obs.has_channels(f"ObsValue/{name}"):
                raise Error(f"the filter variable {name} has no channels")
        if channels:
            known = set(simulated.channels) if columns else set()
            positions += [count + i for i, channel in enumerate(channels) if channel in known]
        else:
            positions += range(count, count + len(columns))
        count += len(channels) or len(columns) or simulated.width
        if columns:
            own = [simulated.channels[c % simulated.width] for c in columns if simulated.channels]
            items.append(Target(simulated.names[columns[0] // simulated.width], (*own,), columns))
    return Targets(items, positions, count)
