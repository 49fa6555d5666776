from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int32]

def nbam(
    height: _Floats,
    latitude: _Floats,
    satellite: _Integers,
    eumetsat: Sequence[int] | None,
    cosmic2: Sequence[int] | None,
    out: _Floats,
) -> None: ...
def ecmwf(altitude: _Floats, angle: _Floats, out: _Floats) -> None: ...
def nrl(
    altitude: _Floats, latitude: _Floats, angle: _Floats, match_ufo: bool, out: _Floats
) -> None: ...
def refractivity_ncep(height: _Floats, latitude: _Floats, out: _Floats) -> None: ...
def refractivity_nbam(height: _Floats, out: _Floats) -> None: ...

class Entry:
    def __init__(
        self,
        satellite: int,
        centre: int,
        predictor: float,
        heights: Sequence[float],
        fractions: Sequence[float],
        min_error: float,
        clen: float,
        /,
    ) -> None: ...
    def validate(self) -> None: ...

class MetOffice:
    def __init__(self, entries: Sequence[Entry], by_latitude: bool, /) -> None: ...
    def errors(
        self,
        satellite: _Integers,
        centre: _Integers,
        predictor: _Floats,
        height: _Floats,
        angle: _Floats,
        extrapolate: bool,
        out: _Floats,
    ) -> list[tuple[int, int]]: ...
    def correlation_lengths(
        self, satellite: _Integers, centre: _Integers, predictor: _Floats, out: _Floats
    ) -> None: ...
    def chosen_entries(
        self, satellite: _Integers, centre: _Integers, predictor: _Floats, out: _Integers
    ) -> None: ...
