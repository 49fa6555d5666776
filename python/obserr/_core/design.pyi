from enum import Enum

import numpy as np
from numpy.typing import NDArray

from obserr._core import Model

class Criterion(Enum):
    A = 0
    D = 1

class Method(Enum):
    auto = 0
    exhaustive = 1
    greedy = 2
    exchange = 3

def posterior_covariance(
    h: NDArray[np.float64], r: Model, b: Model, out: NDArray[np.float64]
) -> None: ...
def degrees_of_freedom(h: NDArray[np.float64], r: Model, b: Model) -> float: ...
def hessian_condition(h: NDArray[np.float64], r: Model, b: Model, prewhitened: bool) -> float: ...
def select(
    h: NDArray[np.float64], r: Model, b: Model, k: int, criterion: Criterion, method: Method
) -> tuple[NDArray[np.int64], float, Method]: ...
