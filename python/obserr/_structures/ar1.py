"""A first-order autoregressive series."""

from typing import Any

from numpy.typing import ArrayLike

from obserr._arguments import as_number
from obserr._core import structures
from obserr._covariance.base import Covariance, as_stddev
from obserr._errors import Error


class AR1(Covariance):
    """R[i, j] = stddev[i] stddev[j] phi^|i - j|. Every operation is O(n), gaps included.

    stddev: (n,), of the series itself and not of its innovation; NaN is "not used".
    phi: the correlation of neighbours, above -1 and below 1.
    """

    __module__ = "obserr"

    def __init__(self, stddev: ArrayLike, phi: float) -> None:
        values = as_stddev(stddev)
        if values.ndim != 1:
            raise Error(
                f"stddev has the shape {values.shape}; it must be (n,). "
                "For several series, use Kronecker or BlockDiagonal"
            )
        self._phi = as_number(phi, "phi")
        super().__init__(structures.ar1(values, self._phi), values.shape, stddev)

    def _arguments(self) -> dict[str, Any]:
        return {"stddev": self._stddev(), "phi": self._phi}
