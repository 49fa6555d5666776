"""`DrawObsErrorFromFile`: a look-up whose result, after any interpolation, is turned into σ."""

import numpy as np

from obserr._errors import Error
from obserr._filters.functions.draw_value import DrawValueFromFile
from obserr._filters.parser import Call
from obserr._filters.source import Mask, Source, Values
from obserr._filters.variable import needed_for

_MEASURE, _NORMALIZATION, _MINIMUM = "dispersion measure", "normalization variable", "minimum value"
# The measures that are relative to a variable, each with its unit.
_RELATIVE = {"normalized standard deviation": 0.01, "fractional standard deviation": 1.0}


class DrawObsErrorFromFile:
    def __init__(self, call: Call) -> None:
        options = call.options
        self._look_up = DrawValueFromFile(call, "ErrorVariance", _MEASURE, _NORMALIZATION, _MINIMUM)
        measures = ("variance", "standard deviation", *_RELATIVE)
        self._measure = options[_MEASURE].choice(measures, "variance")
        self._minimum = options[_MINIMUM].number(0.0)
        self._scale = None
        if options[_NORMALIZATION] and self._measure in _RELATIVE:
            self._scale = call.parser.variable(options[_NORMALIZATION], call.channels)

    def evaluate(self, source: Source, needed: Mask) -> Values:
        values = self._look_up.evaluate(source, needed)
        if self._measure == "variance":
            source.refuse(
                (values < 0) & needed_for(needed, values.shape[1]),
                lambda at: f"{self._look_up.path}: the variance {at(values):g} is negative",
            )
            return np.asarray(np.sqrt(values))
        if self._scale is None:
            return values
        scale = np.abs(self._scale.numbers(source, needed)) * _RELATIVE[self._measure]
        if 1 != values.shape[1] != scale.shape[1] != 1:
            raise Error(f"'{_NORMALIZATION}' and the look-up differ in their number of channels")
        return np.asarray(np.maximum(values * scale, self._minimum))
