"""Mending matrices that are indefinite or badly conditioned."""

import warnings
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from obserr._arguments import Floats, as_choice, as_number, as_square
from obserr._core import models
from obserr._errors import Error, ObserrWarning
from obserr._labels import like


@dataclass(frozen=True)
class Reconditioning:
    """How to raise a matrix's small eigenvalues: a method, and exactly one target.

    `method` is "ridge", which adds δ to every eigenvalue, or "minimum_eigenvalue", which raises
    those below T to T. The targets:

    condition_number: becomes this, unless it is lower already. Exact for an indefinite matrix too.
    fraction: the condition number becomes this times what it is.
    shift: δ itself, for ridge, in the unit of the matrix.
    threshold: T itself, for minimum eigenvalue, in the unit of the matrix.
    """

    __module__ = "obserr"

    method: str
    _: KW_ONLY
    condition_number: float | None = None
    fraction: float | None = None
    shift: float | None = None
    threshold: float | None = None

    def __post_init__(self) -> None:
        self._for_core().validate()

    def _for_core(self) -> models.Reconditioning:
        method = as_choice(self.method, "method", models.Method.__members__)
        targets = models.Target.__members__
        given = [name for name in targets if getattr(self, name) is not None]
        if len(given) != 1:
            raise Error(
                f"reconditioning has {' and '.join(given) or 'no target'}; "
                f"it must have exactly one of {', '.join(targets)}"
            )
        value = as_number(getattr(self, given[0]), given[0])
        return models.Reconditioning(method, targets[given[0]], value)


@dataclass(frozen=True)
class ReconditioningReport:
    """What reconditioning changed.

    The condition numbers are infinite for a singular or indefinite matrix. They are those of the
    whole C in a `CrossVariable`, and of the worst record in a `WithinGroup`. Growth is a new
    variance over the old.
    """

    __module__ = "obserr"

    condition_before: float
    condition_after: float
    mean_variance_growth: float
    max_variance_growth: float


def for_core(reconditioning: Reconditioning | None) -> models.Reconditioning | None:
    """A model's optional argument, as the core takes it."""
    return None if reconditioning is None else _checked(reconditioning)


def report_from_core(report: models.Report) -> ReconditioningReport:
    """The core's report, without its warnings."""
    return ReconditioningReport(
        report.condition_before,
        report.condition_after,
        report.mean_variance_growth,
        report.max_variance_growth,
    )


def warn_caller(messages: Iterable[str]) -> None:
    """Warn at the line that called the function which calls this."""
    for message in messages:
        warnings.warn(message, ObserrWarning, stacklevel=3)


def _checked(reconditioning: object) -> models.Reconditioning:
    if not isinstance(reconditioning, Reconditioning):
        raise Error(f"reconditioning is {reconditioning!r}; it must be an obserr.Reconditioning")
    return reconditioning._for_core()


def recondition_with_report(
    matrix: ArrayLike, reconditioning: Reconditioning
) -> tuple[Floats, ReconditioningReport]:
    """`recondition`, and what it changed."""
    values = as_square(matrix, "matrix").copy()
    report = models.recondition(values, _checked(reconditioning))
    warn_caller(report.warnings)
    return like(matrix, values), report_from_core(report)


def recondition(matrix: ArrayLike, reconditioning: Reconditioning) -> Floats:
    """A reconditioned copy of a symmetric (n, n) matrix. Its diagonal is not scaled back."""
    return recondition_with_report(matrix, reconditioning)[0]


def nearest_correlation(matrix: ArrayLike) -> Floats:
    """The correlation matrix nearest to a symmetric (n, n) matrix in the Frobenius norm.

    The method is Higham's (2002). Unless `matrix` is a correlation matrix already, the result is
    singular: recondition it before a solve.
    """
    values = as_square(matrix, "matrix").copy()
    models.nearest_correlation(values)
    nearest: Floats = like(matrix, values)
    return nearest
