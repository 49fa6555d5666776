"""The parts of an analysis around its observation cost: the operator and the background."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obserr._arguments import Floats, as_floats
from obserr._covariance import Covariance
from obserr._errors import Error
from obserr._problem import as_background, as_matrix, check_operator, is_operator


class Analysis:
    """The checked arguments of `Likelihood.objective`. States are flat."""

    def __init__(
        self,
        y: Floats,
        R: Covariance | None,
        H: Any,
        jacobian: Callable[[Floats], Any] | None,
        xb: ArrayLike | None,
        B: Covariance | ArrayLike | None,
    ) -> None:
        nonlinear = callable(H) and not is_operator(H)
        if nonlinear and not callable(jacobian):
            raise Error(f"jacobian is {jacobian!r}; since H is a function, it must be one too")
        if not nonlinear and jacobian is not None:
            raise Error(
                "jacobian is given, but H is a matrix; it must be None unless H is a function"
            )
        self.y, self._R, self._jacobian = y, R, jacobian
        for i in np.flatnonzero(np.isinf(y) & self._used())[:1]:
            raise Error(f"y[{i}] is {y.flat[i]}; it must be finite, or missing")
        self.B = None if B is None else as_background(B)
        self._size = None if self.B is None else math.prod(self.B.shape)
        self._H = H if nonlinear else self._operator(H, "H")
        if not nonlinear:
            self._size = self._H.shape[1]
        self.xb = None if xb is None else self.state(xb, "xb")
        if self.xb is not None:
            self._size = self.xb.size

    def state(self, x: ArrayLike, name: str) -> Floats:
        """A state, checked."""
        values = as_floats(x, name).ravel()
        if self._size not in (None, values.size):
            raise Error(
                f"{name} has {values.size} values; it must have {self._size}, as the state has"
            )
        if (bad := np.flatnonzero(~np.isfinite(values))).size:
            raise Error(f"{name}[{bad[0]}] is {values[bad[0]]}; it must be finite")
        return values

    def departure(self, x: Floats) -> Floats:
        """y − H(x). An H(x) of NaN must not pass for a missing observation, and lower the cost."""
        hofx = as_floats(self._H @ x if self._jacobian is None else self._H(x), "H(x)")
        if hofx.shape not in (self.y.shape, (self.y.size,)):
            raise Error(f"H(x) has the shape {hofx.shape}; it must be {self.y.shape}, like y")
        hofx = hofx.reshape(self.y.shape)
        for i in np.flatnonzero(~np.isfinite(hofx) & self._used())[:1]:
            raise Error(f"H(x)[{i}] is {hofx.flat[i]}; it must be finite where y is used")
        return self.y - hofx

    def adjoint(self, x: Floats, gradient: Floats) -> Floats:
        """Hᵀ gradient, for H linearised at x."""
        H = self._H
        if self._jacobian is not None:
            H = self._operator(self._jacobian(x), "jacobian(x)", x.size)
        result = as_floats(H.T @ gradient.ravel(), "H")
        if not np.isfinite(result).all() and not hasattr(H, "rmatvec"):
            rows = np.flatnonzero(self._used())
            result = as_floats(H[rows].T @ gradient.ravel()[rows], "H")
        for j in np.flatnonzero(~np.isfinite(result))[:1]:
            raise Error(f"column {j} of the derivatives of H must be finite where y is used")
        return result

    def background_term(self, x: Floats) -> tuple[float, Floats]:
        """½ (x − xb)ᵀB⁻¹(x − xb), and its gradient."""
        if self.B is None:
            return 0.0, np.zeros_like(x)
        increment = x if self.xb is None else x - self.xb
        gradient = self.B.solve(increment.reshape(self.B.shape)).ravel()
        return float(increment @ gradient) / 2, gradient

    def _used(self) -> Any:
        return ~np.isnan(self.y) & (self._R is None or self._R.used)

    def _operator(self, H: Any, name: str, states: int | None = None) -> Any:
        if not is_operator(H):
            return as_matrix(H, name, self.y.shape, states or self._size)
        check_operator(H.shape, name, self.y.shape, states or self._size)
        return H.tocsr() if hasattr(H, "tocsr") else H
