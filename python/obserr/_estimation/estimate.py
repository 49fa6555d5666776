"""From sums to a raw estimate of the matrix R."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obserr._arguments import Floats, as_choice, as_square
from obserr._core import estimation as core
from obserr._errors import Error
from obserr._estimation.correlogram import FUNCTIONS, Fit, fit_from_core
from obserr._estimation.regularise import Remedies, regularise, to_correlation
from obserr._estimation.tally import Labels, Tally, places_in, take, warn_of_negative_background
from obserr._matrix import Matrix
from obserr._names import abridge
from obserr._warnings import warn

# A background this small beside the innovations matters little, however it is extrapolated.
_NOTABLE_SHARE = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """A raw estimate of R across channels or variables. `to_matrix` makes it fit for use.

    covariance: (n, n) and symmetric, but noisy and often indefinite; NaN where there is no sample.
    counts: (n, n), the samples behind each element.
    raw: `covariance` before it was symmetrised. For Desroziers, OMA is along the rows.
    labels: the channel numbers or variable names.
    mean_omb: (n,).
    assumed_stddev: (n,), the rms of the σ that the analysis used; NaN if that was not given.
    background: (n, n), the HBHᵀ that was taken from cov(OMB); None for Desroziers.
    fits: for Hollingsworth-Lönnberg, each variable's fit to its background covariance.
    """

    __module__ = "obserr.estimation"

    covariance: Floats
    counts: NDArray[np.int64]
    raw: Floats
    labels: Labels
    mean_omb: Floats
    assumed_stddev: Floats
    background: Floats | None = None
    fits: list[Fit] = field(default_factory=list)

    @property
    def stddev(self) -> Floats:
        """The roots of the variances; NaN where one is not positive."""
        variances = np.diagonal(self.covariance)
        return np.sqrt(np.where(variances > 0, variances, np.nan))

    @property
    def correlation(self) -> Floats:
        return to_correlation(self.covariance, self.stddev)

    @property
    def asymmetry(self) -> float:
        """‖A − Aᵀ‖ / ‖A + Aᵀ‖ of `raw`. Beyond its noise, it shows a suboptimal analysis."""
        odd, even = (np.nansum((self.raw + sign * self.raw.T) ** 2) for sign in (-1, 1))
        return float(np.sqrt(odd / even)) if even else 0.0

    @cached_property
    def eigenvalues(self) -> Floats:
        """Rising. Variables without samples are left out, and other empty elements are zero."""
        known = ~np.isnan(np.diagonal(self.covariance))
        return np.linalg.eigvalsh(np.nan_to_num(self.covariance[np.ix_(known, known)]))

    def to_matrix(self, **remedies: Any) -> Matrix:
        """A covariance matrix that can be factorised, or else an error that says what to do.

        Variables without samples or without a positive variance are left out, with a warning.
        The options act in this order, and all but the last keep the variances:

        min_count=2: an element with fewer samples is empty, which is an error unless mended.
        fit: the name of a correlation function, whose best fit replaces the correlations.
        band: correlations more than this far from the diagonal become zero.
        taper: they are multiplied by the Gaspari-Cohn function that is zero from this distance.
        shrink: they are multiplied by 1 − shrink.
        fill_empty=False: whether elements that are still empty become zero.
        reconditioning: an `obserr.Reconditioning` of the covariances. With
            `keep_variances=True` it is of the correlations, as rows of different units need.

        Distances are in rows, or in channel numbers with `by_number=True`.
        """
        known = Remedies.__dataclass_fields__
        for name in remedies:
            as_choice(name, "the name of an option", known)
        return regularise(self.covariance, self.counts, self.labels, Remedies(**remedies))[0]

    def __repr__(self) -> str:
        return f"<obserr.estimation.Estimate of {abridge(self.labels, 5)}>"


def estimate_matrix(
    tally: Tally,
    centre: bool = True,
    hbht: Matrix | ArrayLike | None = None,
    function: str | None = None,
) -> Estimate:
    method = tally.recipe.method
    if not tally.labels:
        raise Error("there is nothing to estimate from: no value is used in any of the departures")
    if hbht is not None and (method != "innovations" or tally.spread):
        raise Error("HBHᵀ as a matrix is for the method 'innovations', in place of an ensemble")
    if function is not None and method != "hollingsworth-lonnberg":
        raise Error("a function is for Hollingsworth-Lönnberg, or for fits within records")
    warn_of_negative_background(tally)
    same = tally.bins[0].sums
    counts, _, mean_omb, _ = map(tally.square, same.moments())
    raw = tally.square(same.covariance(bool(centre)))
    sampled = np.diagonal(counts) > 0
    background, fits = None, list[Fit]()
    if method == "hollingsworth-lonnberg":
        background, fits = _extrapolate(tally, np.diagonal(raw), bool(centre), function)
    elif method == "innovations":
        background = _given_background(tally, hbht, sampled)
    if background is not None:
        raw = raw - background
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        assumed = np.sqrt(tally.assumed[0] / tally.assumed[1])
    return Estimate(
        tally.square(core.symmetrised(raw)),
        counts.astype(np.int64),
        raw,
        tally.labels.copy(),
        np.where(sampled, np.diagonal(mean_omb), np.nan),
        assumed,
        background,
        fits,
    )


def _given_background(
    tally: Tally, hbht: Matrix | ArrayLike | None, sampled: NDArray[np.bool_]
) -> Floats:
    if tally.spread:
        return tally.square(tally.spread[0].sums.covariance(False))
    if hbht is None:
        raise Error("the method 'innovations' needs HBHᵀ, as a matrix or as an ensemble of H(x)")
    if not isinstance(hbht, Matrix):
        values = as_square(hbht, "hbht")
        if len(values) != len(sampled) or not np.isfinite(values).all():
            raise Error(f"hbht must be finite, with a row for each of {len(sampled)} variables")
        return values.copy()
    if hbht.kind != "covariance":
        raise Error("HBHᵀ must be given as covariances, but the matrix holds correlations")
    places = np.array(places_in(hbht.labels, tally.labels))
    if absent := np.flatnonzero((places < 0) & sampled).tolist():
        raise Error(f"HBHᵀ has no row for {abridge(take(tally.labels, absent))}")
    return np.where(
        (places < 0) | (places[:, None] < 0), np.nan, hbht.values[np.ix_(places, places)]
    )


def _extrapolate(
    tally: Tally, variances: Floats, centre: bool, function: str | None
) -> tuple[Floats, list[Fit]]:
    """HBHᵀ by the given function, or by the one that fits best over all the variables.

    A function with a cusp can overshoot, so one that leaves more variances positive comes first.
    """
    if function is not None:
        as_choice(function, "function", FUNCTIONS)
    if sum(one.pairs > 0 for one in tally.bins) < 2:
        raise Error(
            "fewer than two bins of separation hold pairs of observations, so nothing can be "
            "extrapolated; let the bins reach farther, or look at their unit"
        )

    def attempt(name: str) -> tuple[Floats, list[Fit]]:
        background, fits = core.extrapolate_to_zero(tally.bins[1:], FUNCTIONS[name], centre)
        return tally.square(background), [fit_from_core(name, fit) for fit in fits]

    def misfit(result: tuple[Floats, list[Fit]]) -> tuple[int, float]:
        pairs = [(fit, whole) for fit, whole in zip(result[1], variances, strict=True) if whole > 0]
        overshoots = sum(fit.amplitude >= whole for fit, whole in pairs)
        return overshoots, float(np.nansum([(fit.misfit / whole) ** 2 for fit, whole in pairs]))

    background, fits = min(map(attempt, [function] if function else FUNCTIONS), key=misfit)
    loose = [
        i
        for i, fit in enumerate(fits)
        if not fit.resolved and fit.amplitude > _NOTABLE_SHARE * variances[i]
    ]
    if loose:
        warn(
            f"the bins do not resolve the background's length scale for "
            f"{abridge(take(tally.labels, loose))}, so the extrapolation is doubtful; "
            "change their width or their reach"
        )
    return background, fits
