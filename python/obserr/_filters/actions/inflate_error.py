"""`inflate error`: multiply σ where the flag is 0. A missing σ or factor gives a missing σ."""

import numpy as np

from obserr._config import Node
from obserr._filters.parser import Parser
from obserr._filters.source import Mask
from obserr._filters.state import State
from obserr._filters.targets import Targets
from obserr._obs import Flag

_FACTOR, _VARIABLE = "inflation factor", "inflation variable"


class InflateError:
    sets_flags = False

    def __init__(self, block: Node, parser: Parser) -> None:
        block.allow("name", _FACTOR, _VARIABLE)
        by_variable = block.one_of(_FACTOR, _VARIABLE) == _VARIABLE
        self._variable = parser.variable(block[_VARIABLE]) if by_variable else None
        self._factor = block[_FACTOR].number(1.0)

    def apply(self, state: State, targets: Targets, flagged: Mask, flag: int) -> None:
        flagged = flagged & (state.qc[:, targets.columns] == Flag.PASS)
        factors = np.full((1, 1), self._factor)
        if self._variable:
            factors = self._variable.numbers(state, targets.spread(flagged))
        factors = targets.pick(factors, f"'{_VARIABLE}'")
        for own, columns in targets.runs():
            stddev = state.stddev[:, columns]
            np.multiply(stddev, factors[:, own], out=stddev, where=flagged[:, own])
