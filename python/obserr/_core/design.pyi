from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from obserr._core import Model, _Enum

class Criterion(_Enum):
    __members__: ClassVar[dict[str, Criterion]]
    A: ClassVar[Criterion]
    D: ClassVar[Criterion]

class Method(_Enum):
    __members__: ClassVar[dict[str, Method]]
    auto: ClassVar[Method]
    exhaustive: ClassVar[Method]
    greedy: ClassVar[Method]
    exchange: ClassVar[Method]

def posterior_covariance(
    h: NDArray[np.float64], r: Model, b: Model, out: NDArray[np.float64]
) -> None: ...
def degrees_of_freedom(h: NDArray[np.float64], r: Model, b: Model) -> float: ...
def hessian_condition(h: NDArray[np.float64], r: Model, b: Model, prewhitened: bool) -> float: ...
def select(
    h: NDArray[np.float64], r: Model, b: Model, k: int, criterion: Criterion, method: Method
) -> tuple[NDArray[np.int64], float, Method]: ...
