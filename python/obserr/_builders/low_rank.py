"""Modes for `LowRankPlusDiagonal`: from a cosine basis, or from a sample."""

import numpy as np
from numpy.typing import ArrayLike

from obserr._arguments import as_count, as_floats
from obserr._core import builders as core
from obserr._covariance.base import as_stddev
from obserr._errors import Error
from obserr._structures import LowRankPlusDiagonal
from obserr._warnings import warn

# A smaller share of an entry's variance than this is rounding error.
_LEAST_RESIDUAL = 1e-10


def low_rank_from_dct(variances: ArrayLike, stddev: ArrayLike) -> LowRankPlusDiagonal:
    """Independent noise plus smooth errors: R = Σⱼ variancesⱼ cⱼ cⱼᵀ + diag(stddev²).

    The cⱼ are the orthonormal DCT-II basis, cⱼ[i] ∝ cos(π j (i + ½) / n), from the constant one on.

    variances: (k,), of each mode's amplitude, in the observations' unit squared. A mode adds
        variance / n to the mean variance of the entries.
    stddev: (n,), of the independent noise; NaN is "not used".
    """
    noise, spectrum = as_stddev(stddev), as_floats(variances, "variances")
    for name, array in (("variances", spectrum), ("stddev", noise)):
        if array.ndim != 1:
            raise Error(f"{name} has the shape {array.shape}; it must have one axis")
    modes = core.dct_modes(noise.size, spectrum)
    return LowRankPlusDiagonal(modes.reshape(noise.size, spectrum.size), noise)


def low_rank_from_sample(
    sample: ArrayLike, k: int, *, stddev: ArrayLike | None = None
) -> LowRankPlusDiagonal:
    """The k leading modes (EOFs) of a sample's covariance, plus independent noise.

    The covariance is about the sample's mean, over members − 1. It is not formed if there are
    fewer members than entries.

    sample: (members, *shape) errors. An entry that is NaN in any member is not used.
    stddev: of the noise, in `shape`; NaN is "not used". By default the noise has the variance that
        the modes leave, so that R has the sample's variances.
    """
    values = as_floats(sample, "sample")
    if values.ndim < 2:
        raise Error(f"sample has the shape {values.shape}; it must be (members, observations)")
    shape, rank = values.shape[1:], as_count(k, "k")
    noise = None if stddev is None else as_stddev(stddev)
    if noise is not None:
        if noise.shape != shape:
            raise Error(f"stddev has the shape {noise.shape}; it must be {shape}, like a member")
        values = np.where(np.isnan(noise), np.nan, values)
    modes, variance, residual = core.leading_modes(values, len(values), rank)
    unused = np.isnan(variance).reshape(shape)
    if partial := np.count_nonzero(unused & ~np.isnan(values).all(axis=0)):
        warn(f"{partial} entries of the sample are missing in some members, and so are not used")
    if noise is None:
        for i in np.flatnonzero(residual <= _LEAST_RESIDUAL * variance)[:1]:
            raise Error(
                f"k is {rank}, which leaves entry {i} of the sample no variance of its own; "
                "it must be smaller, or stddev must be given"
            )
        noise = np.sqrt(residual).reshape(shape)
    return LowRankPlusDiagonal(modes.reshape(*shape, rank), np.where(unused, np.nan, noise))
