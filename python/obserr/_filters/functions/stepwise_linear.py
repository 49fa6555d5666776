"""`ObsErrorModelStepwiseLinear`: interpolation in a list of the YAML, held beyond its ends."""

import numpy as np

from obserr._filters.functions.factors import single
from obserr._filters.parser import Call
from obserr._filters.source import Mask, Source, Values
from obserr._filters.values import round_half_away
from obserr._warnings import warn

_SCALE, _ROUND = "scale_factor_var", "round_to_the_nearest_integer"


class StepwiseLinear:
    def __init__(self, call: Call) -> None:
        options = call.options
        options.allow("xvar", "xvals", "errors", _SCALE, _ROUND)
        self._x = call.parser.variable(options["xvar"])
        self._scale = call.parser.variable(options[_SCALE]) if options[_SCALE] else None
        self._nodes = np.array(options["xvals"].require().numbers())
        self._errors = np.array(
            [x.number(minimum=0) for x in options["errors"].require().entries()]
        )
        steps = np.diff(self._nodes)
        if not len(steps) or not ((steps > 0).all() or (steps < 0).all()):
            options["xvals"].report("'xvals' needs two or more numbers that only rise or only fall")
        elif len(self._errors) != len(self._nodes):
            options["errors"].report(
                f"'errors' has {len(self._errors)} numbers, but 'xvals' has {len(self._nodes)}"
            )
        elif steps[0] < 0:
            self._nodes, self._errors = self._nodes[::-1], self._errors[::-1]
        self._round = _ROUND in options
        if not options[_ROUND].boolean(True):
            warn(f"{options[_ROUND].where}: as in UFO, '{_ROUND}' rounds even if false; remove it")

    def evaluate(self, source: Source, needed: Mask) -> Values:
        values: Values = np.interp(single(self._x, source, needed), self._nodes, self._errors)
        if self._scale:
            values = values * single(self._scale, source, needed)
        return round_half_away(values) if self._round else values
