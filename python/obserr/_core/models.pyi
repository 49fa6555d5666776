from collections.abc import Callable
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from obserr._core import Model, _Enum

class Method(_Enum):
    __members__: ClassVar[dict[str, Method]]
    ridge: ClassVar[Method]
    minimum_eigenvalue: ClassVar[Method]

class Target(_Enum):
    __members__: ClassVar[dict[str, Target]]
    condition_number: ClassVar[Target]
    fraction: ClassVar[Target]
    shift: ClassVar[Target]
    threshold: ClassVar[Target]

class Function(_Enum):
    __members__: ClassVar[dict[str, Function]]
    gc99: ClassVar[Function]
    markov: ClassVar[Function]
    gaussian: ClassVar[Function]
    soar: ClassVar[Function]
    matern52: ClassVar[Function]

class Distance(_Enum):
    __members__: ClassVar[dict[str, Distance]]
    linear: ClassVar[Distance]
    haversine: ClassVar[Distance]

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
