"""Separable errors on a grid."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obserr._arguments import as_count
from obserr._core import structures
from obserr._covariance.base import Covariance
from obserr._errors import Error
from obserr._structures.rescalable import Rescalable, frozen_part


class Kronecker(Rescalable):
    """R = Rs ⊗ Rt, never formed. Vectors have the shape Rs.shape + Rt.shape.

    Rs, Rt: models of any kind. They are copied, so a later `update` of one does not reach this.
    stddev: values to which the product is rescaled, as by `update`; NaN is "not used". Whole rows
        and columns drop out at no cost, and other holes are corrected for exactly.
    max_factor_bytes: if that correction needs more memory than this, `solve` and `chi2` run
        conjugate gradients to rounding error instead. `logdet` and whitening cannot.
    """

    __module__ = "obserr"

    def __init__(
        self,
        Rs: Covariance,
        Rt: Covariance,
        *,
        stddev: ArrayLike | None = None,
        max_factor_bytes: int = structures.MAX_FACTOR_BYTES,
    ) -> None:
        spatial, temporal = frozen_part(Rs, "Rs"), frozen_part(Rt, "Rt")
        shape = spatial.shape + temporal.shape
        if stddev is not None and np.shape(stddev) != shape:
            raise Error(f"stddev has the shape {np.shape(stddev)}; it must be {shape}")
        self._limit = as_count(max_factor_bytes, "max_factor_bytes")
        model = structures.kronecker(spatial._model, temporal._model, self._limit)
        super().__init__(model, shape, stddev, {"Rs": spatial, "Rt": temporal})

    def _arguments(self) -> dict[str, Any]:
        return {**self._parts, "stddev": self._stddev(), "max_factor_bytes": self._limit}
