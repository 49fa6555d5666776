"""A variable as the YAML names it: stored, or computed by a function."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from obserr._config import Node
from obserr._config.node import PlacedError
from obserr._errors import Error
from obserr._filters.source import Mask, Source, Values
from obserr._filters.values import as_doubles, quantity
from obserr._names import split_name


class Function(Protocol):
    def evaluate(self, source: Source, needed: Mask) -> Values:
        """Values for all locations. One that cannot be had is missing, or a fault if `needed`."""


@dataclass(frozen=True)
class Variable:
    node: Node
    name: str
    channels: tuple[int, ...] = ()
    function: Function | None = None

    def read(self, source: Source, needed: Mask | None = None, *, derived: bool = True) -> Values:
        """(locations, outputs). By default the values are needed wherever a flag is still 0."""
        with placed(self.node):
            if self.function is None:
                return source.read(self.name, self.channels, derived=derived)
            with np.errstate(all="ignore"):
                values = self.function.evaluate(
                    source, source.in_play() if needed is None else needed
                )
            if values.dtype.kind == "f" and np.isinf(values).any():
                values = np.where(np.isinf(values), np.nan, values)
            count = len(self.channels) or values.shape[1]
            if values.shape[1] not in (1, count):
                raise Error(
                    f"{self.name} gives {values.shape[1]} outputs, but is named with "
                    f"{quantity(count, 'channel')}; list the same channels in its options"
                )
            return np.broadcast_to(values, (source.obs.nlocs, count))

    def numbers(self, source: Source, needed: Mask | None = None) -> Values:
        """The same as float64, for arithmetic."""
        with placed(self.node):
            return as_doubles(self.read(source, needed), self.name)

    def compared(self, source: Source, needed: Mask | None = None) -> Values:
        """The same, for comparing with a bound. σ and functions are then float32, as in UFO."""
        values = self.read(source, needed)
        computed = self.function is not None or split_name(self.name)[0] == "ObsErrorData"
        with np.errstate(over="ignore"):
            return values.astype(np.float32) if computed and values.dtype.kind == "f" else values


def needed_for(needed: Mask, outputs: int) -> Mask:
    """`needed` in a shape that broadcasts to so many outputs."""
    if needed.shape[1] in (1, outputs):
        return needed
    return np.asarray(needed.any(axis=1, keepdims=True))


@contextmanager
def placed(node: Node) -> Iterator[None]:
    """Give an Error this place in the configuration, unless it has one. It is always raised."""
    try:
        yield
    except PlacedError:
        raise
    except Error as error:
        raise PlacedError(f"{node.where}: {error}") from None
