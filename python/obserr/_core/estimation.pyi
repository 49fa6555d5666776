from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from obserr._core.models import Distance, Function

_Floats = NDArray[np.float64]

class CovarianceSums:
    def __init__(
        self, count: _Floats, mean_x: _Floats, mean_y: _Floats, comoment: _Floats
    ) -> None: ...
    def moments(self) -> tuple[_Floats, _Floats, _Floats, _Floats]: ...
    def covariance(self, centre: bool) -> _Floats: ...

class SeparationBin:
    sums: CovarianceSums
    pairs: float
    separation_sum: float
    def __init__(self, sums: CovarianceSums, pairs: float, separation_sum: float) -> None: ...

class CorrelationFit:
    lengthscale: float
    amplitude: float
    misfit: float
    resolved: bool

class DepartureCheck:
    count: int
    mean_omb: float
    mean_oma: float
    assumed: float
    innovation: float
    estimated: float
    innovation_ratio: tuple[float, float, float]
    estimated_ratio: tuple[float, float, float]
    background_ratio: tuple[float, float, float]

def sum_locations(x: _Floats, y: _Floats, variables: int) -> CovarianceSums: ...
def sum_pairs(
    x: _Floats,
    y: _Floats,
    variables: int,
    groups: NDArray[np.int64],
    coordinates: _Floats,
    edges: _Floats,
    distance: Distance,
) -> tuple[CovarianceSums, list[SeparationBin], float]: ...
def merged(
    variables: int, parts: Sequence[tuple[CovarianceSums, Sequence[int]]]
) -> CovarianceSums: ...
def symmetrised(matrix: _Floats) -> _Floats: ...
def correlation(function: Function, r: _Floats) -> _Floats: ...
def fit_correlation(
    function: Function,
    separations: _Floats,
    values: _Floats,
    weights: _Floats,
    least: float,
    most: float,
) -> CorrelationFit: ...
def extrapolate_to_zero(
    bins: Sequence[SeparationBin], function: Function, centre: bool
) -> tuple[_Floats, list[CorrelationFit]]: ...
def check_departures(
    omb: _Floats, oma: _Floats, stddev: _Floats, variables: int
) -> list[DepartureCheck]: ...
