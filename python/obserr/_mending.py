"""Reconditioning a labelled matrix so that it stays what it is: correlations or covariances."""

import math

import numpy as np
from numpy.typing import NDArray

from obserr._matrix import Matrix
from obserr._names import abridge
from obserr._reconditioning import (
    Reconditioning,
    ReconditioningReport,
    nearest_correlation,
    recondition,
    recondition_with_report,
)
from obserr._warnings import warn

_NOTABLE_GROWTH = 4


def condition_number(eigenvalues: NDArray[np.floating]) -> float:
    """From ascending eigenvalues. Infinite unless the least is positive beyond rounding error."""
    least, most = float(eigenvalues[0]), float(eigenvalues[-1])
    return most / least if least > len(eigenvalues) * math.ulp(1.0) * most else math.inf


def can_be_factorised(values: NDArray[np.floating]) -> bool:
    """Whether a matrix is positive definite beyond rounding error, whatever its rows' units."""
    return math.isfinite(condition_number(np.linalg.eigvalsh(_unit_diagonal(values))))


def mend(
    matrix: Matrix,
    reconditioning: Reconditioning | None,
    *,
    nearest: bool = False,
    keep_variances: bool = False,
) -> tuple[Matrix, ReconditioningReport]:
    """Move to the nearest correlations if asked, at the same σ; then recondition if asked.

    Under `keep_variances`, which a matrix of correlations implies, it is the correlations that
    are reconditioned, and they are scaled back to a diagonal of 1. The report's condition numbers
    are then theirs.
    """
    scaled = keep_variances or matrix.kind == "correlation" or reconditioning is None
    variances = np.outer(matrix.stddev, matrix.stddev) if matrix.kind == "covariance" else 1.0
    values = before = matrix.correlation if scaled else matrix.values
    if nearest:
        values = nearest_correlation(matrix.correlation) * (1.0 if scaled else variances)
    if reconditioning is not None:
        values, done = recondition_with_report(values, reconditioning)
        aimed = reconditioning.condition_number or reconditioning.fraction
        if scaled and aimed and 1 < done.condition_after < math.inf:
            # Scaling back after minimum eigenvalue gives up part of the gain; a ridge's does not.
            ridge = Reconditioning("ridge", condition_number=done.condition_after)
            values = recondition(_unit_diagonal(values), ridge)
    if scaled:
        values = _unit_diagonal(values)
    growth = np.diagonal(values) / np.diagonal(before)
    if grown := np.flatnonzero(growth > _NOTABLE_GROWTH).tolist():
        warn(
            f"reconditioning made the variance of {abridge(matrix.labels[i] for i in grown)} more "
            f"than {_NOTABLE_GROWTH} times as large, and σ up to {math.sqrt(growth.max()):.3g} "
            "times. If the rows differ in unit or in size, give --keep-variances "
            "(keep_variances=True)"
        )
    report = ReconditioningReport(
        condition_number(np.linalg.eigvalsh(before)),
        condition_number(np.linalg.eigvalsh(values)),
        float(growth.mean()),
        float(growth.max()),
    )
    return Matrix(values * variances if scaled else values, matrix.labels, matrix.kind), report


def _unit_diagonal(values: NDArray[np.floating]) -> NDArray[np.float64]:
    return Matrix(values, range(len(values)), "covariance").correlation
