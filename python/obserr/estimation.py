"""Checking and estimating R from departures: OMB = y − H(x_b) and OMA = y − H(x_a).

The functions take (locations, variables) arrays, in which NaN or a mask marks what is not used.
`Sums` does the same for files, and for data that come a piece at a time.
"""

from collections.abc import Iterable as _Iterable

from numpy.typing import ArrayLike as _ArrayLike

from obserr._arguments import as_floats as _as_floats
from obserr._estimation import check as _check
from obserr._estimation import running as _running
from obserr._estimation.check import ChannelCheck, Ratio
from obserr._estimation.correlogram import Correlogram, Fit
from obserr._estimation.estimate import Estimate
from obserr._estimation.running import Sums
from obserr._matrix import Matrix as _Matrix

__all__ = [
    "ChannelCheck",
    "Correlogram",
    "Estimate",
    "Fit",
    "Ratio",
    "Sums",
    "check_departures",
    "desroziers",
    "hollingsworth_lonnberg",
    "innovation_covariance",
    "within_records",
]

_Labels = _Iterable[int] | _Iterable[str] | None


def desroziers(
    omb: _ArrayLike, oma: _ArrayLike, *, labels: _Labels = None, centre: bool = True
) -> Estimate:
    """R as the symmetrised mean of OMA·OMBᵀ (Desroziers et al. 2005).

    Each element has its own count, which is the divisor, and if `centre` its own two means
    removed. The result is R only if the analysis assumed the right R and B.
    """
    return Sums().add(omb, oma, labels=labels).estimate(centre=centre)


def innovation_covariance(
    omb: _ArrayLike,
    hbht: _Matrix | _ArrayLike | None = None,
    *,
    ensemble: _ArrayLike | None = None,
    labels: _Labels = None,
    centre: bool = True,
) -> Estimate:
    """R as cov(OMB) − HBHᵀ, which needs no analysis.

    Give HBHᵀ as an (n, n) array or a `Matrix`, whose rows are matched by label; or as an
    `ensemble` of H(x), (members, locations, variables), whose covariance is averaged over the
    locations that are used.
    """
    sums = Sums("innovations").add(omb, labels=labels, ensemble=ensemble)
    return sums.estimate(centre=centre, hbht=hbht)


def hollingsworth_lonnberg(
    omb: _ArrayLike,
    coordinates: _ArrayLike,
    edges: _ArrayLike,
    *,
    groups: _ArrayLike | None = None,
    distance: str = "linear",
    function: str | None = None,
    labels: _Labels = None,
    centre: bool = True,
) -> Estimate:
    """R as what is left of cov(OMB) at zero separation, beyond a fit to the rest.

    The method takes observation errors at distinct locations to be independent. `edges` bound the
    bins of separation. Locations are paired only within `groups`, such as analysis cycles.
    `coordinates`, `distance` and `function` are as in `WithinGroup`; by default the function is
    the one that fits best, among those that leave the most variances positive.
    """
    sums = Sums("hollingsworth-lonnberg", edges=edges, distance=distance)
    sums.add(omb, labels=labels, groups=groups, coordinates=coordinates)
    return sums.estimate(centre=centre, function=function)


def within_records(
    omb: _ArrayLike,
    oma: _ArrayLike,
    groups: _ArrayLike,
    coordinates: _ArrayLike,
    edges: _ArrayLike,
    *,
    stddev: _ArrayLike | None = None,
    distance: str = "linear",
    centre: bool = True,
) -> Correlogram:
    """The Desroziers estimate of error correlation against separation, for `WithinGroup`.

    Give the assumed `stddev` if it varies along a record; the departures are divided by it.
    """
    sums = Sums(edges=edges, distance=distance)
    sums.add(omb, oma, stddev=stddev, groups=groups, coordinates=coordinates)
    return sums.correlogram(centre=centre)


def check_departures(
    omb: _ArrayLike, oma: _ArrayLike, stddev: _ArrayLike, *, chi_target: float = 0.8
) -> list[ChannelCheck]:
    """The statistics of `obserr br-check` for each column, given the σ that was assumed."""
    _running.require_alike(omb, oma=oma, stddev=stddev)
    given = _as_floats(omb, "omb")
    return _check.check_arrays(
        _running.as_table(given, "omb", given.shape),
        _running.as_table(oma, "oma", given.shape),
        _running.as_stddev(stddev, given.shape),
        chi_target,
    )
