"""A model as a NumPy or SciPy object over its used entries."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from obserr import _core
from obserr._arguments import Floats, as_floats
from obserr._errors import Error

if TYPE_CHECKING:
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import LinearOperator


def _triangle(model: _core.Model) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """Each pair once, numbered among the used entries."""
    position = np.cumsum(~np.isnan(model.stddev())) - 1
    rows, columns, values = model.entries()
    return position[rows], position[columns], values


def _order(model: _core.Model) -> int:
    return int(np.count_nonzero(~np.isnan(model.stddev())))


def dense(model: _core.Model) -> Floats:
    """The whole matrix."""
    n = _order(model)
    try:
        matrix = np.zeros((n, n))
    except MemoryError:
        raise Error(
            f"a dense matrix of {n} used entries needs {8e-9 * n * n:.5g} GB of memory; "
            "use to_sparse() or as_linear_operator()"
        ) from None
    rows, columns, values = _triangle(model)
    matrix[rows, columns] = values
    matrix[columns, rows] = values
    return matrix


def sparse(model: _core.Model) -> "csr_array":
    """The entries that are not zero."""
    from scipy.sparse import csr_array

    n = _order(model)
    rows, columns, values = _triangle(model)
    off = rows != columns
    both = (np.concatenate([rows, columns[off]]), np.concatenate([columns, rows[off]]))
    return csr_array((np.concatenate([values, values[off]]), both), shape=(n, n))


def linear_operator(apply: Callable[[Floats], Floats], used: NDArray[np.bool_]) -> "LinearOperator":
    """A symmetric operation on whole vectors as one on their used entries."""
    from scipy.sparse.linalg import LinearOperator

    def product(x: Floats) -> Floats:
        columns = as_floats(x, "x")
        whole = np.full((*columns.shape[1:], *used.shape), np.nan)
        whole[..., used] = columns.T
        return apply(whole)[..., used].T

    n = int(used.sum())
    return LinearOperator(
        (n, n), matvec=product, rmatvec=product, matmat=product, rmatmat=product, dtype=np.float64
    )
