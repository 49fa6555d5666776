"""`Variable Assignment`: create variables, or change them where `where` is true."""

from typing import Any

import numpy as np

from obserr._config import Node
from obserr._errors import Error
from obserr._filters.parser import COMMON_KEYS, Parser, parse_channels
from obserr._filters.source import Mask, Values
from obserr._filters.state import State
from obserr._filters.values import TYPES, constant, quantity, round_half_away, type_of
from obserr._filters.variable import placed
from obserr._filters.where import Where
from obserr._missing import all_missing, convert, is_missing
from obserr._names import join_name, split_name
from obserr._obs import Flag
from obserr._obs.by_file import borrowed_rows
from obserr._times import parse_time

_ORIGINS = ("value", "source variable", "function")


class VariableAssignment:
    def __init__(self, block: Node, parser: Parser) -> None:
        block.allow(*COMMON_KEYS, "assignments")
        self._where = Where.parse(block, parser)
        self._assignments = [
            _Assignment(x, parser) for x in block["assignments"].require().entries()
        ]

    def apply(self, state: State) -> None:
        selected = (self._where.select(state) & state.inside)[:, None]
        for assignment in self._assignments:
            with placed(assignment.block):
                assignment.apply(state, selected)


class _Assignment:
    def __init__(self, block: Node, parser: Parser) -> None:
        block.allow("name", "channels", "type", "skip derived", "epoch", *_ORIGINS)
        self.block = block
        self._group, self._bare = block["name"].parse(split_name, None, ("", ""))
        self._name = join_name(self._group, self._bare)
        if self._group == "ObsValue":
            block["name"].report(f"ObsValue cannot be changed; assign DerivedObsValue/{self._bare}")
        elif not self._group:
            block["name"].report(f"'{self._bare}' needs its group, as in MetaData/{self._bare}")
        self._channels = parse_channels(block["channels"])
        self._kind = block["type"].choice(TYPES, "")
        self._derived = not block["skip derived"].boolean(False)
        self._epoch = block["epoch"].parse(_parse_epoch, None, 0) if block["epoch"] else None
        origin = block.one_of(*_ORIGINS)
        self._source = None
        if origin == "value":
            constant(block["value"], self._kind or "string")
        elif origin:
            self._source = parser.variable(block[origin], self._channels * (origin == "function"))
        parser.writes.append(self._name)

    def apply(self, state: State, selected: Mask) -> None:
        channels = self._channels or state.implied_channels(self._name)
        old = self._old_values(state, channels)
        kind = self._kind if old is None else type_of(old)
        if not kind:
            raise Error(f"{self._name} does not exist yet, so it needs a 'type'")
        if kind not in TYPES or self._kind not in ("", kind):
            raise Error(f"{self._name} is of the type {kind}, and cannot be assigned as another")
        dtype = np.dtype(np.float32) if kind == "float" else TYPES[kind]
        if self._source is None:
            new = constant(self.block["value"], kind)
        else:
            new = self._source.read(state, selected & state.in_play(), derived=self._derived)
            channels = self._check_channels(state, channels, new.shape[1], old is None)
            if self._source.function is None and type_of(new) == kind:
                dtype = new.dtype  # a copy keeps its precision
        if old is None:
            self._keep_other_channels(state, channels, kind)
            old = all_missing((state.obs.nlocs, len(channels) or 1), dtype)
        elif (borrowed := borrowed_rows(state.obs, self._name)).any():
            # To a joined file that lacks the variable, it is new.
            old = np.where(borrowed[:, None], all_missing((), old.dtype), old)
        values = np.where(selected, self._convert(new, old.dtype, selected), old)
        state.obs.assign(self._name, values if channels else values[:, 0], channels)
        if self._group == "DerivedObsValue" and kind == "float":
            self._update_flags(state, channels)

    def _old_values(self, state: State, channels: tuple[int, ...]) -> Values | None:
        """None if no channel of the variable exists. Any other that does not is missing."""
        obs, derived = state.obs, self._derived
        names = [f"{self._name}_{channel}" for channel in channels] or [self._name]
        found = [i for i, name in enumerate(names) if obs.resolve(name, derived=derived)]
        if not found:
            return None
        if not channels:
            return obs.read(self._name, derived=derived).reshape(obs.nlocs, 1)
        values = obs.read(self._name, [channels[i] for i in found], derived=derived)
        old = all_missing((obs.nlocs, len(channels)), values.dtype)
        old[:, found] = values
        return old

    def _keep_other_channels(self, state: State, channels: tuple[int, ...], kind: str) -> None:
        """A new derived variable hides all channels of the plain one, so it starts as a copy."""
        obs, plain = state.obs, self._name.removeprefix("Derived")
        if plain == self._name or self._name in obs or not obs.has_channels(plain):
            return
        others = [channel for channel in state.channels if channel not in channels]
        if channels and others and type_of(values := obs.read(plain, others)) == kind:
            obs.assign(self._name, values, others)

    def _check_channels(
        self, state: State, channels: tuple[int, ...], count: int, is_new: bool
    ) -> tuple[int, ...]:
        assert self._source is not None
        if count > 1 and is_new and not channels and not self._source.channels:
            channels = state.channels  # those that the source was read with
        shared = count == 1 and not self._channels and not self._source.channels
        if count != (len(channels) or 1) and not shared:
            raise Error(
                f"{self._source.name} has {quantity(count, 'channel')}, but {self._name} has "
                f"{len(channels) or 1}; give both the same 'channels'"
            )
        return channels

    def _convert(self, new: Values, dtype: np.dtype[Any], selected: Mask) -> Values:
        given, numeric = type_of(new), dtype.kind in "fi"
        if given == "datetime" and numeric:
            if self._epoch is None:
                raise Error(f"'epoch' is needed to turn a time into the number {self._name}")
            new = np.where(is_missing(new), np.nan, new.astype(np.int64) - self._epoch)
        elif new.dtype.kind != dtype.kind and not (numeric and new.dtype.kind in "fib"):
            raise Error(f"a value of the type {given} cannot be assigned to {self._name}")
        if not numeric:
            return new
        new = np.atleast_2d(new)
        if dtype.kind == "i" and new.dtype.kind == "f":
            new = round_half_away(new)
        largest = 3e36 if dtype.kind == "f" else 2.0 ** (8 * dtype.itemsize - 1)
        if (beyond := selected & (np.abs(new) >= largest) & ~is_missing(new)).any():
            value = np.broadcast_to(new, beyond.shape)[beyond][0]
            raise Error(f"the value {value:g} is too large for {self._name}, which is {dtype}")
        return convert(new, dtype)

    def _update_flags(self, state: State, channels: tuple[int, ...]) -> None:
        simulated = state.simulated
        for column in simulated.columns(self._bare, channels):
            name, place = divmod(column, simulated.width)
            own = simulated.channels[place : place + 1]
            absent = np.isnan(state.read(f"ObsValue/{simulated.names[name]}", own))[:, 0]
            flags = state.qc[:, column]
            undecided = (flags == Flag.PASS) | (flags == Flag.MISSING)
            flags[undecided] = np.where(absent[undecided], Flag.MISSING, Flag.PASS)


def _parse_epoch(text: str) -> int:
    return parse_time(text.removeprefix("seconds since"))
