"""Errors correlated between the channels or variables of a location."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obserr._arguments import Floats, as_square
from obserr._core import models
from obserr._covariance.base import Covariance, as_stddev
from obserr._errors import Error
from obserr._reconditioning import (
    Reconditioning,
    ReconditioningReport,
    for_core,
    report_from_core,
    warn_caller,
)


class CrossVariable(Covariance):
    """R = S C S at each location, with one C for all; locations are independent.

    stddev: (locations, variables), in the observations' unit; NaN is "not used".
    correlation: (variables, variables), symmetric with a unit diagonal.
    reconditioning: with `condition_number` it acts once, on the whole C. With another target it
        acts as in UFO, on each location's covariance, and again at each `update`.
    sum_over_ranks: for locations that are divided among processes. It returns the sum of an array
        over all of them, like mpi4py's `allreduce`. UFO's reconditioning calls it once here and
        once in each `update`, since it averages over all locations.
    """

    __module__ = "obserr"

    def __init__(
        self,
        stddev: ArrayLike,
        correlation: ArrayLike,
        reconditioning: Reconditioning | None = None,
        *,
        sum_over_ranks: Callable[[Floats], Floats] | None = None,
    ) -> None:
        values = as_stddev(stddev)
        self._correlation = as_square(correlation, "correlation").copy()
        if values.ndim != 2 or values.shape[1] != len(self._correlation):
            raise Error(
                f"stddev has the shape {values.shape}; it must be (locations, "
                f"{len(self._correlation)}), with a column for each row of correlation"
            )
        add = (lambda sums: sum_over_ranks(np.array(sums))) if sum_over_ranks else None
        model = models.cross_variable(values, self._correlation, for_core(reconditioning), add)
        super().__init__(model, values.shape, stddev)
        self._reconditioning = reconditioning
        self._sum_over_ranks = sum_over_ranks
        warn_caller(self._after_reconditioning(values))

    @property
    def reconditioning_report(self) -> ReconditioningReport | None:
        report = models.cross_variable_report(self._model)
        return report_from_core(report) if report else None

    @property
    def nbytes(self) -> int:
        given = 0 if self._given is None else self._given.nbytes
        return super().nbytes + self._correlation.nbytes + given

    def update(self, stddev: ArrayLike) -> None:
        self._axes.require_of(stddev, "stddev")
        values = as_stddev(stddev)
        super().update(values)
        warn_caller(self._after_reconditioning(values))

    def _after_reconditioning(self, stddev: Floats) -> list[str]:
        """Keep the σ that the core has replaced, for pickling, and return its warnings."""
        how = self._reconditioning
        self._given = stddev.copy() if how and how.condition_number is None else None
        report = models.cross_variable_report(self._model)
        return report.warnings if report else []

    def _arguments(self) -> dict[str, Any]:
        return {
            "stddev": self._stddev() if self._given is None else self._given,
            "correlation": self._correlation,
            "reconditioning": self._reconditioning,
            "sum_over_ranks": self._sum_over_ranks,
        }
