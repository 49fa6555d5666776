"""A covariance given in full."""

import math
from typing import Any

from numpy.typing import ArrayLike

from obserr._arguments import as_square
from obserr._core import structures
from obserr._structures.rescalable import Rescalable


class Dense(Rescalable):
    """Any symmetric positive definite matrix. Its root is the inverse of the Cholesky factor.

    matrix: (n, n). An entry with NaN on the diagonal is not used.
    stddev: n values to which the matrix is rescaled, as by `update`; NaN is "not used". Vectors
        then have its shape.
    """

    __module__ = "obserr"

    def __init__(self, matrix: ArrayLike, *, stddev: ArrayLike | None = None) -> None:
        values = as_square(matrix, "matrix")
        super().__init__(structures.dense(values), values.shape[:1], stddev, {})

    def _arguments(self) -> dict[str, Any]:
        n = math.prod(self.shape)
        matrix = structures.dense_matrix(self._model).reshape(n, n)
        return {"matrix": matrix, "stddev": self._stddev()}
