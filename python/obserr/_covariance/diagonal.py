"""Uncorrelated errors."""

from typing import Any

from numpy.typing import ArrayLike

from obserr import _core
from obserr._covariance.base import Covariance, as_stddev


class Diagonal(Covariance):
    """R = diag(stddev²). `stddev` has any shape and the observations' unit; NaN is "not used"."""

    __module__ = "obserr"

    def __init__(self, stddev: ArrayLike) -> None:
        values = as_stddev(stddev)
        super().__init__(_core.diagonal(values), values.shape, stddev)

    def _arguments(self) -> dict[str, Any]:
        return {"stddev": self._stddev()}
