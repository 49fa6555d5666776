"""The likelihoods that have one R."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obserr._arguments import Floats, as_choice, as_floats, as_number
from obserr._core import likelihoods as core
from obserr._covariance import Covariance
from obserr._errors import Error
from obserr._likelihoods.base import Evaluation, Likelihood
from obserr._problem import as_groups, as_model


class Gaussian(Likelihood):
    """J = ½ dᵀR⁻¹d. Every weight is 1.

    R: any model, or a matrix.
    """

    __module__ = "obserr.likelihoods"

    _R: Covariance

    def __init__(self, R: Covariance | ArrayLike) -> None:
        self._R = as_model(R, "R")

    def _evaluate(self, d: Floats, y: ArrayLike | None) -> Evaluation:
        return core.gaussian(self._R._model, d)


class Huber(Likelihood):
    """J = Σ ρ(z), where ρ is z²/2 up to |z| = delta, and delta (|z| − delta/2) beyond.

    The weights are min(1, delta/|z|).

    R: any model, or a matrix.
    delta: the threshold, in standard deviations.
    per: "entry" takes for z each entry of `R.whiten(d)`. If R is correlated, the result then
        depends on the square root that the model has chosen, and an outlier spills into the z of
        other entries. "block" takes the Mahalanobis norm √(dᵀR⁻¹d) of each independent block, which
        depends on no root. It is about √m for m good entries, so delta must be larger than that.
    groups: labels that make the blocks: (locations,), or in R's shape. Different groups must be
        uncorrelated. By default the blocks are the model's own: each entry of a `Diagonal`, each
        location of a `CrossVariable`, each variable of a record, and the whole of a `Dense`.
    """

    __module__ = "obserr.likelihoods"

    _R: Covariance

    def __init__(
        self,
        R: Covariance | ArrayLike,
        delta: float = 1.345,
        *,
        per: str = "entry",
        groups: ArrayLike | None = None,
    ) -> None:
        self._R = as_model(R, "R")
        self._delta = as_number(delta, "delta")
        if not self._delta > 0:
            raise Error(f"delta is {self._delta:g}; it must be positive")
        self._per_block = as_choice(per, "per", {"entry": False, "block": True})
        self._labels = np.empty(0, np.int64)
        if groups is not None:
            if not self._per_block:
                raise Error(f"per is {per!r}; with groups it must be 'block'")
            labels, axes = as_groups(groups, self._R.shape)
            self._labels = np.repeat(labels.numbers, math.prod(self._R.shape[len(axes) :]))
        if self._per_block:
            self._numbered = self._number_blocks()

    def _number_blocks(self) -> tuple[int, NDArray[np.int64]]:
        """The blocks' numbers, with the update of R for which they hold."""
        return self._R._updates, core.number_blocks(self._R._model, self._labels)

    def _evaluate(self, d: Floats, y: ArrayLike | None) -> Evaluation:
        if not self._per_block:
            return core.huber(self._R._model, self._delta, d)
        if self._numbered[0] != self._R._updates:
            self._numbered = self._number_blocks()
        return core.block_huber(self._R._model, self._delta, self._numbered[1], d)


class StateDependent(Likelihood):
    """A Gaussian whose σ is a function of the observed or of the simulated value.

    Its methods need `y` beside d. The weights are R's variances over σ².

    R: any model, or a matrix. It gives the correlations and the mask, and is rescaled to σ.
    stddev: a function from an array of values, in R's shape, to their σ, in the observations' unit.
        Each σ depends on its own entry alone.
    of: "y", for J = ½ dᵀR⁻¹d with σ(y); or "hofx", for J = ½ dᵀR⁻¹d + ½ ln det R with σ(H(x)).
        The gradient then follows both terms through σ.
    derivative: the function that gives the slope of `stddev`, which "hofx" needs.
    """

    __module__ = "obserr.likelihoods"

    _R: Covariance

    def __init__(
        self,
        R: Covariance | ArrayLike,
        stddev: Callable[[Floats], ArrayLike],
        *,
        of: str,
        derivative: Callable[[Floats], ArrayLike] | None = None,
    ) -> None:
        self._R = as_model(R, "R")
        if not callable(stddev):
            raise Error(f"stddev has the type {type(stddev).__name__}; it must be a function")
        of_hofx = as_choice(of, "of", {"y": False, "hofx": True})
        if of_hofx and not callable(derivative):
            raise Error(
                f"derivative is {derivative!r}; for of='hofx' it must be a function that gives "
                "the slope of stddev"
            )
        self._stddev, self._derivative = stddev, derivative if of_hofx else None

    def _evaluate(self, d: Floats, y: ArrayLike | None) -> Evaluation:
        if y is None:
            raise Error("y is None; a state-dependent σ needs the observations beside d")
        observed = self._vector(y, "y")
        d = np.where(np.isnan(observed), np.nan, d)
        values, slope = observed, np.empty(0)
        if self._derivative is not None:
            values = observed - d
            slope = _each(self._derivative, values, "derivative")
        return core.state_dependent(self._R._model, _each(self._stddev, values, "stddev"), slope, d)


def _each(function: Callable[[Floats], ArrayLike], values: Floats, name: str) -> Floats:
    """The function's result for each value. It gets a copy, which it may change."""
    result = as_floats(function(values.copy()), name)
    if result.shape not in ((), values.shape):
        raise Error(f"{name} returned the shape {result.shape}; it must be {values.shape}")
    return np.full(values.shape, result)
