"""What the filters share: `filter variables`, `where` and the actions."""

from abc import ABC, abstractmethod

import numpy as np

from obserr._config import Node
from obserr._filters.parser import COMMON_KEYS, Action, Parser, parse_channels
from obserr._filters.source import Mask
from obserr._filters.state import State
from obserr._filters.targets import Targets, find_targets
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
            self.named.append((name, parse_channels(entry["channels"]) if entry.is_block else ()))
        self._parser = parser
        self._post = block.key == "obs post filters" or block["defer to post"].boolean(False)

    def find(self, state: State) -> Targets:
        post = self._post or self._parser.earliest_stage.name == "POST"
        default = (not post and self._parser.observed) or state.simulated.names
        return find_targets(state, self.named or [(name, ()) for name in default])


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
        flagged = self.flag(state, targets, self._where.select(state)[:, None])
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
