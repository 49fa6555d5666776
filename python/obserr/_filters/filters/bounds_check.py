"""`Bounds Check`: flag where the observed value, or a test variable, is out of bounds."""

import math

import numpy as np

from obserr._config import Node
from obserr._errors import Error
from obserr._filters.filters.base import Flagging
from obserr._filters.parser import Parser
from obserr._filters.source import Mask, Values
from obserr._filters.state import State
from obserr._filters.targets import Targets
from obserr._filters.values import bound_for
from obserr._missing import as_floats
from obserr._obs import Flag

_MISSING = "treat missing as out of bounds"
_FLAG_ALL = "flag all filter variables if any test variable is out of bounds"
_ONLY_PASSED = "test only filter variables with passed qc when flagging all filter variables"


class BoundsCheck(Flagging):
    code = Flag.BOUNDS

    def __init__(self, block: Node, parser: Parser) -> None:
        own = ("minvalue", "maxvalue", "test variables", _MISSING, _FLAG_ALL, _ONLY_PASSED)
        super().__init__(block, parser, *own)
        self._low = block["minvalue"].number(-math.inf, infinite=True)
        self._high = block["maxvalue"].number(math.inf, infinite=True)
        self._tests = [parser.variable(entry) for entry in block["test variables"].entries()]
        self._missing_fails = block[_MISSING].boolean(True)
        self._flag_all = block[_FLAG_ALL].boolean(False)
        self._only_passed = block[_ONLY_PASSED].boolean(False)

    def flag(self, state: State, targets: Targets, selected: Mask) -> Mask:
        if not self._tests:
            observed = [(f"ObsValue/{item.name}", item.channels) for item in targets.items]
            found = [self._test(state, name, state.read(name, own)) for name, own in observed]
            return np.asarray(selected & np.hstack([np.empty((state.obs.nlocs, 0), bool), *found]))
        needed = selected & state.undecided(targets.columns).any(axis=1, keepdims=True)
        outside = np.hstack(
            [self._test(state, x.name, x.compared(state, needed)) for x in self._tests]
        )
        if outside.shape[1] > 1 and not self._flag_all:
            return selected & targets.pick(outside, "'test variables'")
        if self._only_passed:
            if outside.shape[1] != targets.count:
                raise Error(f"'{_ONLY_PASSED}' needs as many test variables as filter variables")
            outside[:, targets.positions] &= state.qc[:, targets.columns] == Flag.PASS
        return np.asarray(selected & outside.any(axis=1, keepdims=True))

    def _test(self, state: State, name: str, values: Values) -> Mask:
        return state.compare(name, as_floats(values, name), self._outside)

    def _outside(self, values: Values) -> Mask:
        outside = (values < bound_for(values, self._low)) | (values > bound_for(values, self._high))
        return outside | np.isnan(values) if self._missing_fails else outside
