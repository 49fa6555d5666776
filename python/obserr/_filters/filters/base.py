"""What the filters share: `filter variables`, `where` and the actions."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from obserr._config import Node
from obserr._filters.parser import COMMON_KEYS, Action, Parser, Stage, parse_channels
from obserr._filters.source import Mask
from obserr._filters.state import State
from obserr._filters.targets import Targets, find_targets
from obserr._filters.variable import Variable
from obserr._filters.where import Where
from obserr._names import split_name

FLAGGING_KEYS = (*COMMON_KEYS, "filter variables", "action", "actions")


class FilterVariables:
    """Without the key: the observed variables if the obs space lists them, else the simulated."""

    def __init__(self, block: Node, parser: Parser) -> None:
        self.named: list[tuple[str, tuple[int, ...]]] = []
        for entry in block["filter variables"].entries():
            if entry.is_block:
                entry.allow("name", "channels")
            name = (entry["name"] if entry.is_block else entry).parse(split_name, None, ("", ""))[1]
            channels = parse_channels(entry["channels"]) if entry.is_block else ()
            self.named.append((name, channels))
            parser.targets.append(Variable(entry, name, channels))
        self._parser = parser
        self._post = block.key == "obs post filters" or block["defer to post"].boolean(False)

    def find(self, state: State) -> Targets:
        if self.named:
            return find_targets(state, self.named)
        post = self._post or self._parser.earliest_stage == Stage.POST
        if not post and self._parser.observed:
            return find_targets(state, [(name, ()) for name in self._parser.observed])
        targets = find_targets(state, [(name, ()) for name in state.simulated.names])
        stored = [name for name in state.obs if split_name(name)[0] == "ObsValue"]
        own = [state.obs.resolve(f"ObsValue/{x}", derived=False) for x in state.simulated.names]
        return replace(targets, guessed=not post and len(stored) > 1 and stored != own)


class Flagging(ABC):
    """A filter that flags entries, and runs its actions on them."""

    code: int  # the QC flag that `reject` sets
    default_action: str | None = "reject"

    def __init__(self, block: Node, parser: Parser, *own_keys: str) -> None:
        block.allow(*FLAGGING_KEYS, *own_keys)
        self._variables = FilterVariables(block, parser)
        self._where = Where.parse(block, parser)
        self._actions = self._parse_actions(block, parser)

    @abstractmethod
    def flag(self, state: State, targets: Targets, selected: Mask) -> Mask:
        """The flagged entries, with a column for each target or one for all.

        `selected` is the (locations, 1) result of `where`.
        """

    def apply(self, state: State) -> None:
        targets = self._variables.find(state)
        needed = state.undecided(targets.columns) if self._where.computes else None
        flagged = self.flag(state, targets, self._where.select(state, needed)[:, None])
        shape = (state.obs.nlocs, len(targets.positions))
        flagged = np.broadcast_to(flagged & state.inside[:, None], shape)
        for action in self._actions:
            action.apply(state, targets, flagged, self.code)

    def _parse_actions(self, block: Node, parser: Parser) -> list[Action]:
        table = parser.tables.actions
        key = block.one_of("action", "actions", required=self.default_action is None)
        entries = block[key].entries() if key else []
        if not entries and self.default_action:
            return [table[self.default_action](block.absent("action"), parser)]
        if key and not entries:
            block[key].report(f"'{key}' names no action")
        actions = []
        for entry in entries:
            name = entry["name"].text(self.default_action)
            if make := parser.look_up(entry["name"], "action", name, table):
                actions.append(make(entry, parser))
                if actions[-1].sets_flags and entry is not entries[-1]:
                    entry["name"].report(f"'{name}' changes the flags, so it must come last")
        return actions
