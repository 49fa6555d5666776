"""`Background Check`: flag where the departure from H(x) is too large."""

import numpy as np

from obserr._config import Node
from obserr._filters.filters.base import Flagging
from obserr._filters.parser import Parser
from obserr._filters.source import Mask, Values
from obserr._filters.state import State
from obserr._filters.targets import Targets
from obserr._filters.variable import Variable
from obserr._obs import Flag

_RELATIVE, _ABSOLUTE, _FUNCTION = "threshold", "absolute threshold", "function absolute threshold"
_WRT_BACKGROUND, _REMOVE_BIAS = "threshold wrt background error", "remove bias correction"


class BackgroundCheck(Flagging):
    code = Flag.BACKGROUND

    def __init__(self, block: Node, parser: Parser) -> None:
        own = (_RELATIVE, _ABSOLUTE, _FUNCTION, _WRT_BACKGROUND, _REMOVE_BIAS, "test_hofx")
        super().__init__(block, parser, *own)
        self._hofx = block["test_hofx"].text("HofX")
        self._limits = {
            k: _parse_limit(block[k], parser) for k in (_RELATIVE, _ABSOLUTE) if block[k]
        }
        functions = block[_FUNCTION].entries()
        self._function = parser.variable(functions[0]) if functions else None
        self._wrt_background = block[_WRT_BACKGROUND].boolean(False)
        self._remove_bias = block[_REMOVE_BIAS].boolean(False) and not functions
        if functions and self._limits:
            block[_FUNCTION].report(f"'{_FUNCTION}' excludes '{_RELATIVE}' and '{_ABSOLUTE}'")
        elif not functions and not self._limits:
            block[_RELATIVE].report(f"give '{_RELATIVE}', '{_ABSOLUTE}' or '{_FUNCTION}'")
        if self._wrt_background and _RELATIVE not in self._limits:
            block[_WRT_BACKGROUND].report(f"'{_WRT_BACKGROUND}' needs '{_RELATIVE}'")
        parser.groups.add(self._hofx)
        parser.groups.update(
            ["ObsBiasData"] * self._remove_bias + ["ObsDiag"] * self._wrt_background
        )

    def flag(self, state: State, targets: Targets, selected: Mask) -> Mask:
        stddev = state.stddev[:, targets.columns]
        tested = selected & (state.qc[:, targets.columns] == Flag.PASS) & ~np.isnan(stddev)
        modelled, observed = targets.read(state, self._hofx), targets.read(state, "ObsValue")
        departure = np.subtract(modelled, observed, dtype=np.float64)
        if self._remove_bias:
            departure -= targets.read(state, "ObsBiasData")
        what = f"{self._hofx} or ObsValue{' or the bias' * self._remove_bias} is missing"
        _refuse(state, tested & np.isnan(departure), what)
        needed = targets.spread(tested)
        if self._function:
            limit = targets.pick(self._function.numbers(state, needed), f"'{_FUNCTION}'", False)
            _refuse(state, tested & (limit <= 0), f"'{_FUNCTION}' is not positive")
            return np.asarray(tested & ~(np.abs(departure) <= limit))
        if self._wrt_background:
            stddev = targets.read(state, "ObsDiag", "_background_error")
        limit = np.full((1, 1), np.inf)
        for key, given in self._limits.items():
            values: Values | float = (
                targets.pick(given.numbers(state, needed), f"'{key}'")
                if isinstance(given, Variable)
                else given
            )
            limit = np.minimum(limit, values * stddev if key == _RELATIVE else values)
        _refuse(state, tested & ~(limit > 0), "the threshold is missing or not positive")
        return np.asarray(tested & (np.abs(departure) > limit))


def _parse_limit(node: Node, parser: Parser) -> float | Variable:
    if node.is_block or any(mark in node.text() for mark in "/@"):
        return parser.variable(node)
    return node.number(above=0)


def _refuse(state: State, wrong: Mask, what: str) -> None:
    state.refuse(wrong, lambda _: f"{what} where it is tested", "leave such rows out with 'where'")
