"""`Conditional`: a constant for each of several selections."""

import numpy as np

from obserr._filters.parser import Call
from obserr._filters.source import Mask, Source, Values
from obserr._filters.values import TYPES, constant
from obserr._filters.where import Where
from obserr._missing import all_missing


class Conditional:
    def __init__(self, call: Call) -> None:
        options = call.options
        options.allow("cases", "defaultvalue", "firstmatchingcase", "channels")
        default = options["defaultvalue"]
        self._default = (
            constant(default, call.kind) if default else all_missing((), TYPES[call.kind])
        )
        self._cases = []
        for case in options["cases"].require().entries():
            case.allow("where", "where operator", "value")
            self._cases.append((Where.parse(case, call.parser), constant(case["value"], call.kind)))
        if options["firstmatchingcase"].boolean(True):
            self._cases.reverse()  # the case that is applied last wins

    def evaluate(self, source: Source, needed: Mask) -> Values:
        values = np.full(source.obs.nlocs, self._default)
        for where, value in self._cases:
            values = np.where(where.select(source, needed), value, values)
        return values[:, None]
