"""From arrays of departures to their sums."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from obserr._arguments import Floats
from obserr._core import estimation as core
from obserr._core import models
from obserr._estimation.recipe import Recipe
from obserr._estimation.tally import Labels, Tally, merge


@dataclass(frozen=True)
class Sample:
    """The departures of one analysis: (locations, labels) arrays, with NaN where not used."""

    labels: Labels
    omb: Floats
    oma: Floats | None = None
    stddev: Floats | None = None
    members: Sequence[Floats] = ()  # an ensemble of H(x)
    records: NDArray[np.int64] | None = None
    coordinates: Floats | None = None  # (locations, dimensions)


def sum_sample(recipe: Recipe, sample: Sample) -> Tally:
    """Within records the departures are first divided by σ, since R = S C S and C is sought."""
    scale = sample.stddev if recipe.within_records else None

    def summed(x: Floats, y: Floats) -> Tally:
        if scale is not None:
            x, y = (x / scale,) * 2 if x is y else (x / scale, y / scale)
        return _sum_products(recipe, sample, x, y)

    omb, spread = sample.omb, None
    if sample.members:
        mean = reduce(np.add, sample.members, np.zeros(omb.shape)) / len(sample.members)
        omb = np.where(np.isnan(mean), np.nan, omb)
        mean[np.isnan(omb)] = np.nan
        spread = reduce(merge, (summed(x, x) for x in _perturbations(sample.members, mean)))
    tally = summed(omb if sample.oma is None else sample.oma, omb)
    if sample.stddev is not None:
        known = ~(np.isnan(omb) | np.isnan(sample.stddev))
        tally.assumed[:] = np.sum(sample.stddev**2, axis=0, where=known), known.sum(axis=0)
    return replace(tally, spread=spread.bins if spread else ())


def digest(sample: Sample) -> str | None:
    """A name for the departures that does not depend on the file that held them.

    None if no value is used, since such samples are all alike and do no harm twice.
    """
    unused = np.isnan(sample.omb)
    if unused.all():
        return None
    hashed = hashlib.sha256(np.packbits(unused).data)
    hashed.update(sample.omb[~unused].astype("<f8", copy=False).data)
    return hashed.hexdigest()[:32]


def _perturbations(members: Sequence[Floats], mean: Floats) -> Iterator[Floats]:
    """Scaled so that the plain mean of their products is the unbiased covariance."""
    scale = np.sqrt(len(members) / (len(members) - 1))
    return (scale * (member - mean) for member in members)


def _sum_products(recipe: Recipe, sample: Sample, x: Floats, y: Floats) -> Tally:
    count, bins, coincident = len(sample.labels), list[core.SeparationBin](), 0.0
    if sample.coordinates is None:
        same = core.sum_locations(x, y, count)
    else:
        records = np.zeros(len(x), np.int64) if sample.records is None else sample.records
        distance = models.Distance.__members__[recipe.distance]
        same, bins, coincident = core.sum_pairs(
            x, y, count, records, sample.coordinates, np.array(recipe.edges), distance
        )
    bins.insert(0, core.SeparationBin(same, 0, 0))
    return Tally(recipe, sample.labels, "", bins, (), coincident, np.zeros((2, count)))
