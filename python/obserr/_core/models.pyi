from collections.abc import Callable
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from obserr._core import Model

class Method(Enum):
    ridge = 0
    minimum_eigenvalue = 1

class Target(Enum):
    condition_number = 0
    fraction = 1
    shift = 2
    threshold = 3

class Function(Enum):
    gc99 = 0
    markov = 1
    gaussian = 2
    soar = 3
    matern52 = 4

class Distance(Enum):
    linear = 0
    haversine = 1

class Reconditioning:
    def __init__(self, method: Method, target: Target, value: float) -> None: ...
    def validate(self) -> None: ...

class Report:
    @property
    def condition_before(self) -> float: ...
    @property
    def condition_after(self) -> float: ...
    @property
    def mean_variance_growth(self) -> float: ...
    @property
    def max_variance_growth(self) -> float: ...
    @property
    def warnings(self) -> list[str]: ...

class WithinGroupOptions:
    def __init__(
        self,
        function: Function,
        distance: Distance,
        markov_limit: float,
        match_ufo: bool,
        uncorrelated_fraction: float,
        basic_reconditioning: bool | None,
        reconditioning: Reconditioning | None,
    ) -> None: ...

def recondition(matrix: NDArray[np.float64], reconditioning: Reconditioning) -> Report: ...
def nearest_correlation(matrix: NDArray[np.float64]) -> None: ...
def cross_variable(
    stddev: NDArray[np.float64],
    correlation: NDArray[np.float64],
    reconditioning: Reconditioning | None,
    sum_over_ranks: Callable[[list[float]], NDArray[np.float64]] | None,
) -> Model: ...
def cross_variable_report(model: Model) -> Report | None: ...
def within_group(
    stddev: NDArray[np.float64],
    groups: NDArray[np.int64],
    coordinates: NDArray[np.float64],
    lengthscale: NDArray[np.float64],
    options: WithinGroupOptions,
) -> Model: ...
def within_group_report(model: Model) -> Report | None: ...
def within_group_warnings(model: Model) -> list[str]: ...
def lengthscale_doubt(model: Model) -> str | None: ...
