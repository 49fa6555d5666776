"""A labelled correlation or covariance matrix, as a matrix file holds it."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obserr._errors import Error
from obserr._names import abridge

Kind = Literal["correlation", "covariance"]

# Loose enough for a matrix that was computed in float32 or printed with five decimals.
_TOLERANCE = 1e-4


class Matrix:
    """A symmetric matrix whose rows are labelled by channel numbers or by variable names.

    `values` is (n, n), float64 and read-only, `labels` a list of n ints or n strings, and `kind`
    "correlation" or "covariance". The matrix need not be positive definite, since it may be on
    its way to reconditioning. `source` names the matrix in messages.
    """

    __module__ = "obserr"

    def __init__(
        self,
        values: ArrayLike,
        labels: Iterable[int] | Iterable[str],
        kind: Kind,
        *,
        source: str = "the matrix",
    ) -> None:
        if kind not in ("correlation", "covariance"):
            raise Error(f"{source}: kind must be 'correlation' or 'covariance', not {kind!r}")
        try:
            array = np.ma.filled(np.ma.asarray(values, dtype=np.float64), np.nan)
        except (TypeError, ValueError):
            raise Error(f"{source}: the values are not a table of numbers") from None
        self.labels = _plain_labels(labels, source)
        self.kind = kind
        if fault := _shape_fault(array, self.labels) or _value_fault(array, self.labels, kind):
            raise Error(f"{source}: {fault}")
        self.values: NDArray[np.float64] = 0.5 * array + 0.5 * array.T
        self.values.flags.writeable = False

    @property
    def stddev(self) -> NDArray[np.float64]:
        """The roots of the diagonal, (n,)."""
        return np.sqrt(np.diagonal(self.values))

    @property
    def correlation(self) -> NDArray[np.float64]:
        """The matrix scaled to a diagonal of exactly 1, (n, n)."""
        scaled = self.values / np.outer(self.stddev, self.stddev)
        np.fill_diagonal(scaled, 1.0)
        return scaled

    def __repr__(self) -> str:
        return f"<obserr.Matrix: {self.kind}s of {abridge(self.labels, 5)}>"


def _plain_labels(labels: Iterable[object], source: str) -> list[int] | list[str]:
    items = list(labels)
    numbers = [int(item) for item in items if isinstance(item, int | np.integer)]
    if len(numbers) == len(items):
        return numbers
    if all(isinstance(item, str) for item in items):
        return [str(item) for item in items]
    raise Error(f"{source}: the labels must be all channel numbers or all variable names")


def _shape_fault(values: NDArray[np.float64], labels: list[int] | list[str]) -> str | None:
    if values.ndim != 2 or values.shape[0] != values.shape[1]:
        return f"the matrix is not square: its shape is {values.shape}"
    if not values.size:
        return "the matrix is empty"
    if len(labels) != len(values):
        return f"the matrix has {len(values)} rows but {len(labels)} labels"
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        return f"labels are repeated, so rows cannot be told apart: {abridge(repeated)}"
    return None


def _value_fault(
    values: NDArray[np.float64], labels: list[int] | list[str], kind: Kind
) -> str | None:
    def at(i: int, j: int) -> str:
        return f"({labels[i]}, {labels[j]})"

    finite = np.isfinite(values)
    filled = finite & (values != 0)
    above, below = np.triu(filled, 1).any(), np.tril(filled, -1).any()
    one_triangle = (
        f"the matrix is not symmetric: only its {'upper' if above else 'lower'} triangle is "
        "filled; store both triangles"
    )
    if not finite.all():
        count = np.count_nonzero(~finite)
        if above != below and count == len(values) * (len(values) - 1) // 2:
            return one_triangle
        first = at(*np.argwhere(~finite)[0])
        return f"the matrix has {count} NaN, infinite or missing values, the first at {first}"
    diagonal = np.diagonal(values)
    if kind == "correlation" and np.abs(diagonal - 1).max() > _TOLERANCE:
        i = int(np.abs(diagonal - 1).argmax())
        return (
            f"correlations have a diagonal of 1, but {at(i, i)} is {diagonal[i]:g}; if these are "
            "covariances, store them as such (obserror_covariances in a netCDF file)"
        )
    if diagonal.min() <= 0:
        i = int(diagonal.argmin())
        return f"a variance must be positive, but {at(i, i)} is {diagonal[i]:g}"
    stddev = np.sqrt(diagonal)
    with np.errstate(over="ignore"):
        uneven = np.abs(values - values.T) > _TOLERANCE * np.outer(stddev, stddev)
    if uneven.any():
        if above != below and np.count_nonzero(uneven) > 2:
            return one_triangle
        i, j = np.argwhere(uneven)[0]
        return (
            f"the matrix is not symmetric: {at(i, j)} is {values[i, j]:g} "
            f"but {at(j, i)} is {values[j, i]:g}"
        )
    return None
