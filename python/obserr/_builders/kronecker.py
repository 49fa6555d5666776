"""The separable covariance that is nearest to a given one."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from obserr._arguments import Floats, as_count, as_square
from obserr._core import builders as core
from obserr._errors import Error
from obserr._structures import Dense, Kronecker


@dataclass(frozen=True, eq=False)
class KroneckerFit:
    """What `nearest_kronecker` found.

    Rs: (m, m), in the unit of the matrix.
    Rt: (n, n), scaled to a mean variance of 1. Both are positive definite if the matrix is.
    relative_error: ‖matrix − Rs ⊗ Rt‖ / ‖matrix‖ in the Frobenius norm; 0 if it is separable.
    covariance: the model of Rs ⊗ Rt, whose vectors are (m, n).
    """

    __module__ = "obserr.builders"

    Rs: Floats
    Rt: Floats
    relative_error: float
    covariance: Kronecker


def nearest_kronecker(matrix: ArrayLike, shape: tuple[int, int]) -> KroneckerFit:
    """The Rs ⊗ Rt that is nearest to a covariance in the Frobenius norm (Van Loan and Pitsianis).

    matrix: (m n, m n), symmetric, with no missing values.
    shape: (m, n), that of the vectors, such as (stations, times). The matrix is over their entries
        in C order, so that n counts the axis which varies faster.
    """
    values = as_square(matrix, "matrix")
    if not isinstance(shape, tuple | list) or len(shape) != 2:
        raise Error(f"shape is {shape!r}; it must be two whole numbers, (m, n)")
    m, n = (as_count(length, f"shape[{axis}]", 1) for axis, length in enumerate(shape))
    spatial, temporal, error = core.nearest_kronecker(values, m, n)
    Rs, Rt = spatial.reshape(m, m), temporal.reshape(n, n)
    return KroneckerFit(Rs, Rt, error, Kronecker(Dense(Rs), Dense(Rt)))
