"""The problems of solve.py. Masks, σ and vectors are simulated, except where a name says real."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

import obserr
import peers
from harness import SHARED
from peers import Floats, Prepared

IASI = SHARED / "data/matrices/iasi_metopb_sea_covariances.nc4"


@dataclass
class Workload:
    """`stddev` has a row for each block: a location, or a profile."""

    name: str
    stddev: Floats
    model: Callable[[], obserr.Covariance]
    # The dense C of the first so many blocks; or the one C that all share.
    dense: Callable[[int], Floats]
    numpy: Callable[[], Prepared]
    # Prepares the least that any method must do.
    limit: Callable[[], Callable[[], object]]


def gc99(r: Floats) -> Floats:
    """Gaspari and Cohn's function, with support 1."""
    inner = np.polyval([-8, 8, 5, -20 / 3, 0, 1], r)
    outer = np.polyval([8 / 3, -8, 5, 20 / 3, -10, 4], r) - 1 / (3 * np.maximum(r, 0.5))
    return np.select([r < 0.5, r < 1], [inner, outer])


def simulated_correlation(n: int) -> Floats:
    """Like a sounder's: neighbouring channels correlate strongly, and a few modes span them all."""
    modes = np.random.default_rng(n).normal(0, 0.4, (n, 4))
    covariance = modes @ modes.T + 0.6 ** np.abs(np.subtract.outer(range(n), range(n)))
    return covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))


def iasi_correlation() -> Floats:
    """NCEP's matrix for IASI on Metop-B over sea, if it is there."""
    if not IASI.exists():
        return simulated_correlation(174)
    covariance = obserr.read_matrix(IASI).values.astype(float)
    return covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))


def cloudy(rng: np.random.Generator, locations: int, n: int, jitter: float) -> Floats:
    """Channels have a fixed random rank. Three locations in four are cut; then 3 % is dropped."""
    rank = rng.permutation(n) + rng.normal(0, jitter, (locations, n))
    rank = rank.argsort(axis=1).argsort(axis=1)
    cut = np.where(rng.random(locations) < 0.25, n, rng.integers(round(n / 5), n + 1, locations))
    return (rank < cut[:, None]) & (rng.random((locations, n)) >= 0.03)


def radiances(name: str, correlation: Floats, stddev: Floats) -> Workload:
    """Locations that share one C."""

    def product() -> Callable[[], object]:
        x, out = np.ones_like(stddev), np.empty_like(stddev)
        return lambda: np.matmul(x, correlation, out=out)

    few_masks = len({row.tobytes() for row in np.isnan(stddev)}) < len(stddev) / 50
    return Workload(
        name,
        stddev,
        lambda: obserr.CrossVariable(stddev, correlation),
        lambda _: correlation,
        partial(
            peers.inverse_per_mask if few_masks else peers.inverse_per_cut, correlation, stddev
        ),
        product,
    )


def profiles(name: str, heights: Floats, stddev: Floats, lengthscale: float = 1500) -> Workload:
    """Soundings under gc99, with heights that rise along each row."""
    groups = np.repeat(np.arange(len(heights)), heights.shape[1])
    used = ~np.isnan(stddev).ravel()

    def band() -> Floats:
        z, group, diagonals = heights.ravel()[used], groups[used], []
        while not diagonals or diagonals[-1].any():
            k = len(diagonals)
            apart = np.abs(np.roll(z, -k) - z) / lengthscale
            diagonals.append(gc99(apart) * (np.roll(group, -k) == group))
        return np.array(diagonals[:-1])

    def stream() -> Callable[[], object]:
        factor = band().ravel()
        return lambda: factor @ factor

    return Workload(
        name,
        stddev,
        lambda: obserr.WithinGroup(
            stddev.ravel(), groups, heights.ravel(), lengthscale=lengthscale
        ),
        lambda count: gc99(np.abs(heights[:count, :, None] - heights[:count, None]) / lengthscale),
        lambda: peers.cached_band(band(), stddev),
        stream,
    )


def real_amsua() -> Workload:
    """Six hours of NOAA-19, with GSI's quality control."""
    obs = obserr.read_obs(SHARED / "data/obs/amsua_n19_gsihofx_20211212.nc4")
    passed = obs["GsiEffectiveQC/brightnessTemperature"] == 0
    stddev = np.where(passed, obs["ObsError/brightnessTemperature"], np.nan).astype(float)
    matrix = obserr.read_matrix(SHARED / "data/matrices/amsua_n19_correlations.nc4")
    return radiances("AMSU-A, real masks", matrix.values.astype(float), stddev)


def workloads(quick: bool) -> Iterator[Workload]:
    """One at a time, since each is large."""
    rng = np.random.default_rng(1)
    locations, soundings = (600, 48) if quick else (50_000, 5_000)

    def stddev(used: Floats) -> Floats:
        return np.where(used, rng.uniform(0.2, 2, used.shape), np.nan)

    iasi = iasi_correlation()
    yield radiances("IASI, clear", iasi, stddev(np.ones((locations, 174), bool)))
    yield radiances("IASI, cloudy", iasi, stddev(cloudy(rng, locations, 174, 0)))
    yield radiances("IASI, cloudy, jittered", iasi, stddev(cloudy(rng, locations, 174, 2)))
    yield radiances("IASI, 30 % dropped", iasi, stddev(rng.random((locations, 174)) >= 0.3))
    wide = stddev(cloudy(rng, locations * 2 // 5, 616, 2))
    yield radiances("616 channels, cloudy", simulated_correlation(616), wide)
    if IASI.exists():
        yield real_amsua()
    heights = np.tile(200.0 * np.arange(247), (soundings, 1))
    yield profiles("Profiles, same heights", heights, stddev(rng.random(heights.shape) >= 0.05))
    own = heights + rng.uniform(-40, 40, heights.shape) + rng.uniform(0, 200, (soundings, 1))
    yield profiles("Profiles, own heights", own, stddev(rng.random(heights.shape) >= 0.05))
