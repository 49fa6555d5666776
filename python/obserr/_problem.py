"""The arguments of an analysis: H, R and B, and labels for the observations."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obserr._arguments import Floats, as_floats
from obserr._covariance import Covariance
from obserr._covariance.groups import Groups
from obserr._errors import Error
from obserr._limits import require_memory
from obserr._structures import Dense
from obserr._structures.rescalable import blaming


def as_model(value: Covariance | ArrayLike, name: str) -> Covariance:
    """A model as it is, or a matrix as a `Dense`."""
    if isinstance(value, Covariance):
        return value
    matrix = _dense(value, name)
    if matrix.ndim != 2:
        raise Error(
            f"{name} has the shape {matrix.shape}; it must be a square matrix, "
            "or a model such as obserr.Diagonal(stddev)"
        )
    try:
        return Dense(matrix)
    except Error as error:
        raise Error(f"{name}: {error}") from None


def as_background(value: Covariance | ArrayLike) -> Covariance:
    """B, which must be positive definite on the whole state."""
    model = as_model(value, "B")
    if (unused := np.flatnonzero(~model.used)).size:
        raise Error(f"B does not use its entry {unused[0]}; it must use all of them")
    with blaming({"B": model}):
        model.factorize()
    return model


def is_operator(value: object) -> bool:
    """Whether this is one of SciPy's sparse matrices or linear operators."""
    return hasattr(value, "toarray") or hasattr(value, "rmatvec")


def as_matrix(H: Any, name: str, rows: tuple[int, ...], states: int | None) -> Floats:
    """An observation operator in full, for vectors of the shape `rows`, as (observations, n)."""
    matrix = _dense(H, name)
    check_operator(matrix.shape, name, rows, states)
    return matrix.reshape(math.prod(rows), matrix.shape[-1])


def check_operator(
    shape: tuple[int, ...], name: str, rows: tuple[int, ...], states: int | None
) -> None:
    """Refuse an operator of the wrong shape. `states` is None if any number will do."""
    if shape[:-1] not in (rows, (math.prod(rows),)) or states not in (None, shape[-1]):
        raise Error(
            f"{name} has the shape {shape}; it must be ({math.prod(rows)}, "
            f"{'n' if states is None else states}), with a row for each observation and a column "
            "for each entry of the state"
        )


def as_groups(groups: ArrayLike, shape: tuple[int, ...]) -> tuple[Groups, tuple[int, ...]]:
    """Labels for the leading axes of a vector, flattened, and the shape of those axes."""
    try:
        labels = np.asanyarray(groups)
    except ValueError as error:
        raise Error(f"groups is not an array of labels: {error}") from None
    if labels.ndim == 0 or labels.shape != shape[: labels.ndim]:
        wanted = " or ".join(str(shape[: axes + 1]) for axes in range(len(shape)))
        raise Error(f"groups has the shape {labels.shape}; it must be {wanted}")
    return Groups(labels.ravel(), np.empty(labels.size)), labels.shape


def _dense(value: Any, name: str) -> Floats:
    if not is_operator(value):
        return as_floats(value, name)
    require_memory(8 * math.prod(value.shape), f"{name} as a dense matrix")
    full = value.toarray() if hasattr(value, "toarray") else value @ np.eye(value.shape[1])
    return as_floats(full, name)
