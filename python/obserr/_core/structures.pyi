import numpy as np
from numpy.typing import NDArray

from obserr._core import Model
from obserr._core.models import Distance, Function, Reconditioning

MAX_FACTOR_BYTES: int

def clone(model: Model) -> Model: ...
def dense(matrix: NDArray[np.float64]) -> Model: ...
def dense_matrix(model: Model) -> NDArray[np.float64]: ...
def block_diagonal(parts: list[Model]) -> Model: ...
def ar1(stddev: NDArray[np.float64], phi: float) -> Model: ...
def kronecker(spatial: Model, temporal: Model, max_factor_bytes: int) -> Model: ...
def low_rank(modes: NDArray[np.float64], stddev: NDArray[np.float64]) -> Model: ...
def low_rank_modes(model: Model) -> NDArray[np.float64]: ...
def flow_dependent(
    stddev: NDArray[np.float64],
    groups: NDArray[np.int64],
    coordinates: NDArray[np.float64],
    wind: NDArray[np.float64],
    along: float,
    across: float,
    calm_speed: float,
    function: Function,
    distance: Distance,
    taper: float,
    uncorrelated_fraction: float,
    reconditioning: Reconditioning | None,
) -> Model: ...
