"""`AverageTemperatureBelow`: the model's mean temperature below a height."""

import numpy as np

from obserr._errors import Error
from obserr._filters.parser import Call
from obserr._filters.source import Mask, Source, Values
from obserr._filters.values import as_doubles, bound_for

HEIGHT_LIMIT = 20000.0


class AverageTemperatureBelow:
    def __init__(self, call: Call) -> None:
        call.options.allow("height limit", "use layer thickness")
        self._limit = call.options["height limit"].number(HEIGHT_LIMIT)
        self._by_thickness = call.options["use layer thickness"].boolean(False)
        call.parser.groups.add("GeoVaLs")

    def evaluate(self, source: Source, needed: Mask) -> Values:
        return average_temperature(source, self._limit, by_thickness=self._by_thickness)


def average_temperature(
    source: Source, limit: float, *, by_thickness: bool = False, columns: int = 1
) -> Values:
    """(locations, 1). Missing without a level below the limit, or if a value that counts is."""
    temperature = as_doubles(source.profiles("air_temperature", columns), "air_temperature")
    stored = source.profiles("geopotential_height", columns)
    height, limit = as_doubles(stored, "geopotential_height"), float(bound_for(stored, limit))
    if height.shape != temperature.shape:
        raise Error(
            f"{source.geovals}: air_temperature has {temperature.shape[1]} levels, "
            f"but geopotential_height has {height.shape[1]}"
        )
    weight = np.heaviside(limit - height, 0)
    if by_thickness:
        # Each layer is cut at the limit, and counts with the temperature at its new middle.
        cut = np.minimum(height, limit)
        weight = np.abs(np.diff(cut))
        share = ((cut[:, :-1] + cut[:, 1:]) / 2 - height[:, :-1]) / np.diff(height)
        temperature = temperature[:, :-1] + share * np.diff(temperature)
    total = np.sum(weight * temperature, axis=1, keepdims=True, where=weight != 0)
    return np.asarray(total / weight.sum(axis=1, keepdims=True))
