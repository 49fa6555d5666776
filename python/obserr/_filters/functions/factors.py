"""`ObsErrorFactorLatRad` and `ObsErrorFactorQuotient`: factors for `inflate error`."""

import numpy as np

from obserr._errors import Error
from obserr._filters.parser import Call
from obserr._filters.source import Mask, Source, Values
from obserr._filters.values import as_doubles, bound_for
from obserr._filters.variable import Variable

_SAVED = "DerivedValue/ObsErrorFactorQuotient"


class LatitudeFactor:
    def __init__(self, call: Call) -> None:
        call.options.allow("latitude_parameters", "channels")
        node = call.options["latitude_parameters"].require()
        self._parameters = node.numbers()
        if len(self._parameters) != 4:
            node.report(f"'latitude_parameters' needs 4 numbers, not {len(self._parameters)}")
        self._latitude = call.parser.stored(node, "MetaData/latitude")

    def evaluate(self, source: Source, needed: Mask) -> Values:
        limit, scale, slope, offset = self._parameters
        latitude = np.abs(self._latitude.read(source))
        factor = (scale * (slope * as_doubles(latitude, "the latitude") + offset)) ** -0.5
        return np.where(latitude < bound_for(latitude, limit), factor, 1.0)


class Quotient:
    def __init__(self, call: Call) -> None:
        call.options.allow("numerator", "denominator", "save")
        self._numerator = call.parser.variable(call.options["numerator"])
        self._denominator = call.parser.variable(call.options["denominator"])
        self._save = call.options["save"].boolean(False)
        call.parser.writes += [_SAVED] * self._save

    def evaluate(self, source: Source, needed: Mask) -> Values:
        numerator, denominator = (
            single(x, source, needed) for x in (self._numerator, self._denominator)
        )
        quotient = np.where(denominator == 0, np.nan, numerator / denominator)
        if self._save:
            source.obs.assign(_SAVED, quotient[:, 0].astype(np.float32))
        return quotient


def single(variable: Variable, source: Source, needed: Mask) -> Values:
    """The numbers of a variable that must not be named with several channels."""
    if len(variable.channels) > 1:
        raise Error(f"{variable.name} must have one channel here, not {len(variable.channels)}")
    return variable.numbers(source, needed)
