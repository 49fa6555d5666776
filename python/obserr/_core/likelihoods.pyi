"""Each cost returns its value, its gradient and the weights."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from obserr._arguments import Floats
from obserr._core import Model

_Evaluation: TypeAlias = tuple[float, Floats, Floats]

def gaussian(model: Model, d: Floats) -> _Evaluation: ...
def huber(model: Model, delta: float, d: Floats) -> _Evaluation: ...
def block_huber(
    model: Model, delta: float, blocks: NDArray[np.int64], d: Floats
) -> _Evaluation: ...
def number_blocks(model: Model, labels: NDArray[np.int64]) -> NDArray[np.int64]: ...
def state_dependent(model: Model, stddev: Floats, slope: Floats, d: Floats) -> _Evaluation: ...

class EmOptions:
    def __init__(self, tolerance: float, max_iterations: int) -> None: ...

class EmReport:
    costs: list[float]
    converged: bool

class Mixture:
    weights: list[float]
    means: list[float]
    stddevs: list[float]
    def __init__(self, weights: Floats, means: Floats, stddevs: Floats) -> None: ...
    def cost(self, model: Model | None, d: Floats) -> _Evaluation: ...
    def responsibilities(self, d: Floats) -> Floats: ...
    def gaussian_step(self, d: Floats) -> tuple[Floats, Floats]: ...
    def analyse(
        self,
        d: Floats,
        h: Floats,
        r: Model | None,
        b: Model | None,
        states: int,
        options: EmOptions,
    ) -> tuple[Floats, EmReport]: ...

def fit(
    d: Floats, start: Mixture | int, fit_means: bool, options: EmOptions
) -> tuple[Mixture, EmReport, bool]: ...
