"""What a set of observations is worth, and which ones to choose.

Every function takes the same linear problem, of p observations and a state of n values:

H: (p, n), or (*R.shape, n): the observation operator, in the observations' unit per the state's.
    It may be sparse. Its rows at the entries that R does not use may hold anything.
R: the observation-error covariance, as any model or a (p, p) matrix.
B: the background-error covariance, as any model or an (n, n) matrix.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obserr._arguments import Floats, as_choice, as_count
from obserr._core import Model
from obserr._core import design as _core
from obserr._covariance import Covariance
from obserr._limits import require_memory
from obserr._problem import as_background, as_matrix, as_model
from obserr._structures.rescalable import blaming

__all__ = ["Selection", "condition_number", "degrees_of_freedom", "posterior_covariance", "select"]


@dataclass(frozen=True, eq=False)
class Selection:
    """The observations that `select` chose.

    indices: (k,) rows of H, which are positions in R's flattened vector, as `R.subset` takes them.
        They rise; but the "greedy" method gives them as it chose them, so that the first j are its
        choice of j.
    value: what they achieve: tr A for the A-criterion, ln det A for the D-criterion.
    method: the one that ran.
    """

    indices: NDArray[np.int64]
    value: float
    method: str


def posterior_covariance(
    H: ArrayLike, R: Covariance | ArrayLike, B: Covariance | ArrayLike
) -> Floats:
    """A = (B⁻¹ + HᵀR⁻¹H)⁻¹, as (n, n), in the unit of B."""
    with _problem(H, R, B) as (h, r, b):
        n = h.shape[1]
        require_memory(8 * n * n, "the posterior covariance")
        out = np.empty((n, n))
        _core.posterior_covariance(h, r, b, out)
    return out


def degrees_of_freedom(H: ArrayLike, R: Covariance | ArrayLike, B: Covariance | ArrayLike) -> float:
    """The degrees of freedom for signal, tr(I − A B⁻¹): from 0 to min(p, n)."""
    with _problem(H, R, B) as problem:
        return _core.degrees_of_freedom(*problem)


def condition_number(
    H: ArrayLike, R: Covariance | ArrayLike, B: Covariance | ArrayLike, *, prewhitened: bool = False
) -> float:
    """The ratio of the extreme eigenvalues of the Hessian, B⁻¹ + HᵀR⁻¹H.

    prewhitened: that of I + GᵀG instead, with G = R^−½ H B^½: the Hessian once both the departures
        and the state are whitened. Whitening the departures alone leaves the Hessian as it is.
    """
    with _problem(H, R, B) as problem:
        return _core.hessian_condition(*problem, bool(prewhitened))


def select(
    H: ArrayLike,
    R: Covariance | ArrayLike,
    B: Covariance | ArrayLike,
    k: int,
    *,
    criterion: str = "A",
    method: str = "auto",
) -> Selection:
    """Choose k sensors or channels from those that R uses.

    A is the posterior covariance from the chosen ones alone, so it has the inverse of their
    sub-matrix of R. The whole of R is never factorised.

    criterion: "A" for the least tr A; "D" for the least ln det A, which is the most information.
    method: "exhaustive" tries every subset. "greedy" adds the best one at a time. "exchange" goes
        on from there, until no single swap is better. "auto" is "exhaustive" if that takes about a
        second, and else "exchange".
    """
    count = as_count(k, "k", 1)
    goal = as_choice(criterion, "criterion", _core.Criterion.__members__)
    search = as_choice(method, "method", _core.Method.__members__)
    with _problem(H, R, B) as problem:
        indices, value, ran = _core.select(*problem, count, goal, search)
    return Selection(indices, value, ran.name)


@contextmanager
def _problem(
    H: ArrayLike, R: Covariance | ArrayLike, B: Covariance | ArrayLike
) -> Iterator[tuple[Floats, Model, Model]]:
    errors, background = as_model(R, "R"), as_background(B)
    matrix = as_matrix(H, "H", errors.shape, math.prod(background.shape))
    with blaming({"R": errors}):
        yield matrix, errors._model, background._model
