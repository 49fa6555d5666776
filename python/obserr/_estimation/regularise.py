"""Turning a raw estimate into a matrix that can be used."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from obserr._arguments import Floats, as_count, as_number
from obserr._core import estimation as core
from obserr._errors import Error, NotPositiveDefinite
from obserr._estimation.correlogram import FUNCTIONS, Fit, fit_function
from obserr._estimation.tally import Labels, take
from obserr._matrix import Matrix
from obserr._mending import condition_number, mend
from obserr._names import abridge
from obserr._reconditioning import Reconditioning
from obserr._warnings import warn

_FEW_SAMPLES = 30
_HIGH_CONDITION = 1e5


@dataclass(frozen=True)
class Remedies:
    """The options of `Estimate.to_matrix`."""

    min_count: int = 2
    fit: str | None = None
    band: int | None = None
    taper: float | None = None
    shrink: float = 0.0
    fill_empty: bool = False
    reconditioning: Reconditioning | None = None
    keep_variances: bool = False
    by_number: bool = False

    def __post_init__(self) -> None:
        as_count(self.min_count, "min_count", 1)
        if self.band is not None:
            as_count(self.band, "band")
        if self.taper is not None and not as_number(self.taper, "taper") > 0:
            raise Error(f"taper is {self.taper}; it must be positive")
        if not 0 <= as_number(self.shrink, "shrink") <= 1:
            raise Error(f"shrink is {self.shrink}; it must be from 0 to 1")


def to_correlation(covariance: Floats, stddev: Floats) -> Floats:
    return covariance / stddev / stddev[:, None]


def regularise(
    covariance: Floats, counts: NDArray[np.int64], labels: Labels, remedies: Remedies
) -> tuple[Matrix, Fit | None]:
    """The matrix, and the fit to its correlations if one was asked for."""
    kept = _usable_rows(np.diagonal(covariance), np.diagonal(counts), labels, remedies.min_count)
    labels, block = take(labels, kept), np.ix_(kept, kept)
    covariance, counts = covariance[block], counts[block]
    stddev = np.sqrt(np.diagonal(covariance))
    correlation = np.where(counts < remedies.min_count, np.nan, to_correlation(covariance, stddev))
    apart = _distances(labels, remedies.by_number)
    fit = None
    if remedies.fit is not None:
        fit = _fit_by_distance(remedies.fit, correlation, counts, apart)
        correlation = fit(apart)
    weights = np.full(apart.shape, 1.0 - remedies.shrink)
    if remedies.band is not None:
        weights[apart > remedies.band] = 0
    if remedies.taper is not None:
        with np.errstate(over="ignore"):
            weights *= core.correlation(FUNCTIONS["gc99"], apart / remedies.taper).reshape(
                apart.shape
            )
    correlation = np.where(weights == 0, 0, weights * correlation)
    np.fill_diagonal(correlation, 1)
    _fill_empty(correlation, labels, remedies)
    if (fewest := counts[counts >= remedies.min_count].min()) < _FEW_SAMPLES:
        warn(f"some elements rest on as few as {fewest} samples, and so are mostly noise")
    values = correlation * stddev * stddev[:, None]
    matrix = Matrix(values, labels, "covariance", source="the estimate")
    if remedies.reconditioning is not None:
        matrix = mend(matrix, remedies.reconditioning, keep_variances=remedies.keep_variances)[0]
    _require_factorisable(matrix, remedies.reconditioning is not None)
    return matrix, fit


def _usable_rows(
    variances: Floats, counts: NDArray[np.int64], labels: Labels, min_count: int
) -> list[int]:
    noun = "channels" if isinstance(labels[0], int) else "variables"
    empty = (counts < min_count) | np.isnan(variances)
    unphysical = ~empty & ~(variances > 0)
    causes = [
        f"{cause}: {abridge(take(labels, np.flatnonzero(rows).tolist()), 20)}"
        for rows, cause in (
            (empty, f"{noun} with no samples, or fewer than {min_count}"),
            (unphysical, f"{noun} whose estimated variance is not positive, which is unphysical"),
        )
        if rows.any()
    ]
    if (empty | unphysical).all():
        raise Error(f"no matrix can be made, as there are only {'; and '.join(causes)}")
    for cause in causes:
        warn(f"left out of the matrix are the {cause}")
    return list(np.flatnonzero(~(empty | unphysical)).tolist())


def _distances(labels: Labels, by_number: bool) -> Floats:
    if by_number and not isinstance(labels[0], int):
        raise Error("distances by channel number need channels, but the rows are variables")
    places = np.array(labels if by_number else range(len(labels)), np.float64)
    return np.abs(places - places[:, None])


def _fit_by_distance(
    function: str, correlation: Floats, counts: NDArray[np.int64], apart: Floats
) -> Fit:
    """The mean at each distance, weighted by its samples, stands for all the elements there."""
    known = ~np.isnan(correlation) & (apart > 0)
    distances, which = np.unique(apart[known], return_inverse=True)
    weights = np.bincount(which, counts[known]).astype(np.float64)
    means = np.bincount(which, counts[known] * correlation[known]) / weights
    return fit_function(function, distances, means, weights, free_amplitude=len(distances) > 1)


def _fill_empty(correlation: Floats, labels: Labels, remedies: Remedies) -> None:
    empty = np.isnan(correlation)
    if not empty.any():
        return
    pairs = np.argwhere(np.triu(empty))
    named = abridge((f"({labels[i]}, {labels[j]})" for i, j in pairs[:5]), 5)
    fault = (
        f"{len(pairs):,} pairs have no samples in common, or fewer than {remedies.min_count}, "
        f"such as {named}"
    )
    if not remedies.fill_empty:
        raise Error(
            f"{fault}. Add data, leave out some channels, band or fit the correlations, or take "
            "those pairs as uncorrelated with --fill-empty (fill_empty=True)"
        )
    warn(f"{fault}; they are taken as uncorrelated")
    correlation[empty] = 0


def _require_factorisable(matrix: Matrix, reconditioned: bool) -> None:
    """With a margin for rounding to float32, as matrix files do."""
    spectrum = np.linalg.eigvalsh(matrix.correlation)
    if spectrum[0] <= np.finfo(np.float32).eps * np.sqrt(len(spectrum)):
        remedy = (
            "Recondition it further"
            if reconditioned
            else "Recondition it, as with --condition-number 100 (reconditioning=), or shrink or "
            "fit its correlations"
        )
        raise NotPositiveDefinite(
            "the estimate is not positive definite, so it cannot be factorised: the least "
            f"eigenvalue of its correlations is {spectrum[0]:.3g}. {remedy}"
        )
    if (condition := condition_number(spectrum)) > _HIGH_CONDITION:
        warn(
            f"the correlations have a condition number of {condition:.3g}, so R⁻¹ will give "
            "great weight to sampling noise; recondition the estimate"
        )
