"""Correlation against separation within records, and functions fitted to it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obserr._arguments import Floats, as_choice, as_floats
from obserr._core import estimation as core
from obserr._core import models
from obserr._errors import Error
from obserr._estimation.tally import Labels, Tally, take, warn_of_negative_background
from obserr._names import abridge
from obserr._warnings import warn

FUNCTIONS = models.Function.__members__
UFO_FUNCTIONS = ("gc99", "markov", "gaussian")
BIN_HEADINGS = ("separation", "pairs", "correlation", "fit")
# A smaller uncorrelated fraction is not worth a key that UFO lacks.
_NOTABLE_FRACTION = 0.05


@dataclass(frozen=True)
class Fit:
    """amplitude · function(separation / lengthscale), which calling it evaluates.

    `misfit` is the weighted rms of the residuals. `resolved` is false if the separations were too
    coarse or too short to tell the length. For correlations, 1 − amplitude is the fraction of the
    variance that is uncorrelated.
    """

    __module__ = "obserr.estimation"

    function: str
    lengthscale: float
    amplitude: float
    misfit: float
    resolved: bool

    def __call__(self, separation: ArrayLike) -> Floats:
        r = np.abs(as_floats(separation, "separation")) / self.lengthscale
        function = as_choice(self.function, "function", FUNCTIONS)
        return self.amplitude * core.correlation(function, r).reshape(np.shape(r))


@dataclass(frozen=True, eq=False)
class Correlogram:
    """The estimated correlation of two errors of one record, for each bin of separation.

    separation: the mean in each bin; NaN in an empty one.
    correlation: over all the variables, each weighted by its pairs.
    counts: the pairs of values in each bin.
    variance: for each of `labels`, at zero separation. If the departures were divided by σ, it is
        the factor by which σ² should be scaled.
    coincident: the number of pairs at one position.
    """

    __module__ = "obserr.estimation"

    separation: Floats
    correlation: Floats
    counts: NDArray[np.int64]
    variance: Floats
    labels: Labels
    coincident: int

    def fit(self, function: str | None = None, *, uncorrelated: bool | None = None) -> Fit:
        """The best fit of a function of `WithinGroup`; by default, of any that UFO has too.

        `uncorrelated` says whether part of the variance may be uncorrelated. By default it may,
        if that part comes out at 5 % or more.
        """
        if function is None:
            fits = (self.fit(name, uncorrelated=uncorrelated) for name in UFO_FUNCTIONS)
            return min(fits, key=lambda fit: fit.misfit)
        points = function, self.separation, self.correlation, np.sqrt(self.counts)
        if uncorrelated or (uncorrelated is None and np.count_nonzero(self.counts) > 2):
            free = fit_function(*points, free_amplitude=True)
            if uncorrelated or free.amplitude <= 1 - _NOTABLE_FRACTION:
                return free
        return fit_function(*points, free_amplitude=False)


def fit_function(
    function: str, separations: Floats, values: Floats, weights: NDArray[Any], free_amplitude: bool
) -> Fit:
    """A fit to correlations, with an amplitude of 1 or of at most 1."""
    shape = as_choice(function, "function", FUNCTIONS)
    least = 0 if free_amplitude else 1
    return fit_from_core(
        function, core.fit_correlation(shape, separations, values, weights, least, 1)
    )


def fit_from_core(function: str, fit: core.CorrelationFit) -> Fit:
    return Fit(function, fit.lengthscale, fit.amplitude, fit.misfit, fit.resolved)


def binned_variances(tally: Tally, centre: bool) -> tuple[Floats, Floats, Floats]:
    """The mean separation of each bin, and each variable's covariance and count there."""

    def diagonals(matrices: list[Floats]) -> Floats:
        return np.array([np.diagonal(tally.square(matrix)) for matrix in matrices])

    covariances = diagonals([one.sums.covariance(bool(centre)) for one in tally.bins])
    counts = diagonals([one.sums.moments()[0] for one in tally.bins])
    if tally.spread:
        covariances -= diagonals([one.sums.covariance(False) for one in tally.spread])
    counts[1:] /= 2  # each pair was summed both ways round
    means = [one.separation_sum / one.pairs if one.pairs else np.nan for one in tally.bins[1:]]
    return np.array([0, *means]), covariances, counts


def estimate_correlogram(tally: Tally, centre: bool = True) -> Correlogram:
    if not tally.labels or not any(one.pairs for one in tally.bins):
        raise Error(
            "no two used observations of a record lie within the bins; look at the grouping, and "
            "at the reach of the bins and its unit"
        )
    if tally.recipe.method == "innovations" and not tally.spread:
        raise Error("within records, the method 'innovations' needs an ensemble of H(x)")
    warn_of_negative_background(tally)
    separation, covariances, counts = binned_variances(tally, centre)
    variance = covariances[0]
    usable = variance > 0
    unphysical = abridge(take(tally.labels, np.flatnonzero(variance <= 0).tolist()))
    if not usable.any():
        raise Error(f"the estimated variance of {unphysical} is not positive, which is unphysical")
    if unphysical:
        warn(f"the estimated variance of {unphysical} is not positive, so it is left out")
    weights = counts[1:, usable]
    total = weights.sum(axis=1)
    with np.errstate(invalid="ignore"):
        correlation = (
            np.nansum(weights * covariances[1:, usable] / variance[usable], axis=1) / total
        )
    return Correlogram(
        separation[1:],
        correlation,
        total.astype(np.int64),
        variance,
        tally.labels.copy(),
        int(tally.coincident),
    )
