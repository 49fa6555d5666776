"""The interface of every likelihood."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obserr._arguments import Floats, as_floats
from obserr._covariance import Covariance
from obserr._errors import Error
from obserr._labels import like
from obserr._likelihoods.analysis import Analysis
from obserr._structures.rescalable import blaming

# The cost, its gradient and the weights.
Evaluation = tuple[float, Floats, Floats]


class Likelihood(ABC):
    """An observation cost J, a pure number, as a function of the departure d = y − H(x).

    `d` is in the observations' unit. It has the shape of R's vectors, or is that flattened, and may
    be masked or an xarray; results have its shape. An entry that R does not use, or at which d is
    NaN, is left out exactly. Its gradient and weight are zero, so that an adjoint can take them.

    `y` holds the observations, in the shape of d. Only `StateDependent` needs them.

    R is not copied, so its `update` reaches the likelihood.
    """

    __module__ = "obserr.likelihoods"

    _R: Covariance | None

    def __call__(self, d: ArrayLike, y: ArrayLike | None = None) -> tuple[float, Floats]:
        """The cost and the gradient together, for `scipy.optimize.minimize` with `jac=True`."""
        cost, gradient, _ = self._all(d, y)
        return cost, gradient

    def cost(self, d: ArrayLike, y: ArrayLike | None = None) -> float:
        """J."""
        return self._all(d, y)[0]

    def gradient(self, d: ArrayLike, y: ArrayLike | None = None) -> Floats:
        """∂J/∂d at fixed y, per unit of the observations. ∂J/∂x is −Hᵀ times this."""
        return self._all(d, y)[1]

    def weights(self, d: ArrayLike, y: ArrayLike | None = None) -> Floats:
        """The factor on each observation's precision, 1 being what the Gaussian of R gives it."""
        return self._all(d, y)[2]

    def objective(
        self,
        y: ArrayLike,
        H: ArrayLike | Callable[[Floats], ArrayLike],
        xb: ArrayLike | None = None,
        B: Covariance | ArrayLike | None = None,
        *,
        jacobian: Callable[[Floats], Any] | None = None,
    ) -> Callable[[ArrayLike], tuple[float, Floats]]:
        """The function of the state x that gives an analysis's cost and its gradient by x.

        The cost is ½ (x − xb)ᵀB⁻¹(x − xb) + J(y − H(x)). Pass it to `minimize` with `jac=True`.

        y: the observations; NaN leaves one out.
        H: (observations, n), dense, sparse or a `LinearOperator`; or a function of x, if
            `jacobian(x)` gives such a matrix of its derivatives.
        xb, B: the background, of n values and zero by default, and its error covariance, as a
            model or a matrix. Without B there is no background term.
        """
        analysis = Analysis(self._vector(y, "y"), self._R, H, jacobian, xb, B)

        def cost_and_gradient(x: ArrayLike) -> tuple[float, Floats]:
            state = analysis.state(x, "x")
            cost, gradient = self(analysis.departure(state), analysis.y)
            prior, pull = analysis.background_term(state)
            return cost + prior, (pull - analysis.adjoint(state, gradient)).reshape(np.shape(x))

        return cost_and_gradient

    @abstractmethod
    def _evaluate(self, d: Floats, y: ArrayLike | None) -> Evaluation:
        """For a checked departure. The arrays may be flat."""

    def _all(self, d: ArrayLike, y: ArrayLike | None) -> Evaluation:
        values = self._vector(d, "d")
        with blaming({"R": self._R}):
            cost, gradient, weights = self._evaluate(values, y)
        shape = np.shape(d)
        return cost, like(d, gradient.reshape(shape)), like(d, weights.reshape(shape))

    def _vector(self, values: ArrayLike, name: str) -> Floats:
        """One vector, in the shape of R's."""
        array = as_floats(values, name)
        if self._R is None:
            return array
        self._R._axes.require_of(values, name)
        if array.shape not in (self._R.shape, (math.prod(self._R.shape),)):
            raise Error(f"{name} has the shape {array.shape}; it must be {self._R.shape}, like R")
        return array.reshape(self._R.shape)
