"""`assign error`: set σ, whatever the flag. Where the new value is missing, the old σ stays."""

import numpy as np

from obserr._config import Node
from obserr._filters.parser import Parser
from obserr._filters.source import Mask, Values
from obserr._filters.state import State
from obserr._filters.targets import Targets
from obserr._warnings import warn

_SCALAR, _VECTOR, _FUNCTION = _KEYS = (
    "error parameter",
    "error parameter vector",
    "error function",
)


class AssignError:
    sets_flags = False

    def __init__(self, block: Node, parser: Parser) -> None:
        block.allow("name", *_KEYS)
        given = [key for key in _KEYS if key in block]
        if len(given) == 2:
            warn(f"{block.where}: '{given[1]}' is ignored, as in UFO, since '{given[0]}' is given")
        self._key = given[0] if len(given) == 2 else block.one_of(*_KEYS)
        self._place = block.where
        self._function = parser.variable(block[_FUNCTION]) if self._key == _FUNCTION else None
        self._numbers = (
            [block[_SCALAR].number()] if self._key == _SCALAR else block[_VECTOR].numbers()
        )

    def apply(self, state: State, targets: Targets, flagged: Mask, flag: int) -> None:
        values = self._values(state, targets, flagged)
        for own, columns in targets.runs():
            part = values[:, own]
            np.copyto(state.stddev[:, columns], part, where=flagged[:, own] & ~np.isnan(part))

    def _values(self, state: State, targets: Targets, flagged: Mask) -> Values:
        if self._function:
            needed = targets.spread(flagged & state.undecided(targets.columns))
            return targets.pick(self._function.numbers(state, needed), f"'{_FUNCTION}'")
        numbers = np.array([self._numbers])
        if self._key == _VECTOR and len(self._numbers) > targets.count and not targets.guessed:
            warn(f"{self._place}: '{_VECTOR}' is too long; its first {targets.count} are used")
            numbers = numbers[:, : targets.count]
        return targets.pick(numbers, f"'{self._key}'", broadcast=self._key == _SCALAR)
