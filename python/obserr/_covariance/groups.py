"""What every model of records shares: labels for the records, and messages that use them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obserr._arguments import Floats
from obserr._core import Model, models
from obserr._covariance.base import Covariance
from obserr._errors import Error, NotPositiveDefinite
from obserr._reconditioning import ReconditioningReport, report_from_core


class Groups:
    """A user's label for each location, of any type, and whole numbers that stand for them."""

    def __init__(self, groups: ArrayLike, stddev: Floats) -> None:
        if stddev.ndim > 2:
            raise Error(
                f"stddev has the shape {stddev.shape}; "
                "it must be (locations,) or (locations, variables)"
            )
        self._names: NDArray[Any] | None = None
        try:
            labels = np.asarray(groups)
            if np.can_cast(labels.dtype, np.int64):
                self.numbers = labels.astype(np.int64)
            else:
                self._names, self.numbers = np.unique(labels, return_inverse=True)
        except (TypeError, ValueError) as error:
            raise Error(f"groups must hold labels of one type, none missing: {error}") from None
        if labels.shape != stddev.shape[:1]:
            raise Error(
                f"groups has the shape {labels.shape}; it must be {stddev.shape[:1]}, "
                "with a label for each location"
            )
        missing = np.flatnonzero(np.ma.getmaskarray(np.asanyarray(groups)) | (labels != labels))
        if missing.size:
            raise Error(f"groups[{missing[0]}] is missing; every location must have a label")

    def labels(self) -> NDArray[Any]:
        """The labels as they were given."""
        return self.numbers if self._names is None else self._names[self.numbers]

    def renamed(self, error: NotPositiveDefinite) -> NotPositiveDefinite:
        """The core's error, with the label in place of its number."""
        if self._names is None or not isinstance(error.block, int):
            return error
        label = self._names.tolist()[error.block]
        message = str(error).replace(f"record {error.block}", f"record {label!r}", 1)
        return NotPositiveDefinite(message, label)


class GroupedCovariance(Covariance):
    """A model whose core is a WithinGroup."""

    # The constructor's other arguments, by name. "coordinates" is always among the arrays.
    _arrays: dict[str, Floats]
    _options: dict[str, Any]

    def __init__(
        self, model: Model, shape: tuple[int, ...], stddev: object, groups: Groups
    ) -> None:
        super().__init__(model, shape, stddev)
        self._groups = groups

    @property
    def reconditioning_report(self) -> ReconditioningReport | None:
        report = models.within_group_report(self._model)
        return report_from_core(report) if report else None

    @property
    def nbytes(self) -> int:
        arrays = (self._groups.numbers, *self._arrays.values())
        return super().nbytes + sum(array.nbytes for array in arrays)

    def _arguments(self) -> dict[str, Any]:
        given = {"stddev": self._stddev(), "groups": self._groups.labels()}
        return given | self._arrays | self._options

    def _lengthscale_doubt(self) -> str | None:
        return models.lengthscale_doubt(self._model)

    @contextmanager
    def _factorizing(self) -> Iterator[None]:
        try:
            yield
        except NotPositiveDefinite as error:
            raise self._groups.renamed(error) from None
