"""`ImpactHeight`: the impact parameter less the Earth's radius of curvature, with no geoid term."""

from collections.abc import Sequence

from obserr._filters.parser import Call
from obserr._filters.source import Mask, Source, Values
from obserr._filters.values import as_doubles

_PARAMETER, _RADIUS = "MetaData/impactParameterRO", "MetaData/earthRadiusCurvature"


class ImpactHeight:
    def __init__(self, call: Call) -> None:
        call.options.allow("channels")
        self._channels = call.channels
        for name in (_PARAMETER, _RADIUS):
            call.parser.stored(call.options, name)

    def evaluate(self, source: Source, needed: Mask) -> Values:
        return impact_height(source, self._channels)


def impact_height(source: Source, channels: Sequence[int]) -> Values:
    parameter, radius = (as_doubles(source.read(x, channels), x) for x in (_PARAMETER, _RADIUS))
    return parameter - radius
