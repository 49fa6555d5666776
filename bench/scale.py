"""Large records and reconditioning. Each case has a process of its own, for its peak memory."""

import multiprocessing
import time
from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

import obserr
from harness import check, figure, peak_memory, print_table, start
from peers import Floats
from workloads import gc99, iasi_correlation

RADIUS = 6371008.7714
# The share of the variance that is uncorrelated, since random positions can nearly coincide.
OWN = 0.1
# The peer's eigendecompositions are timed on a sample of the locations.
LOCATIONS, SAMPLE = 50_000, 500


def long_profiles(quick: bool, peer: bool) -> Floats:
    """500 profiles of 2,000 levels, with 30 neighbours on each side."""
    rng = np.random.default_rng(1)
    z = np.cumsum(rng.uniform(0.8, 1.2, (10 if quick else 500, 2000)), axis=1)
    x = rng.standard_normal(z.shape)
    if not peer:
        groups = np.repeat(np.arange(len(z)), z.shape[1])
        r = obserr.WithinGroup(
            np.ones(z.size), groups, z.ravel(), lengthscale=30.5, uncorrelated_fraction=OWN
        )
        return r.solve(x.ravel())
    factors = []
    for levels in z:
        band = (1 - OWN) * gc99(np.abs([np.roll(levels, -k) - levels for k in range(35)]) / 30.5)
        band[0] = 1
        factors.append(cholesky_banded(band, lower=True))
    return np.ravel([cho_solve_banded((f, True), v) for f, v in zip(factors, x, strict=True)])


def swath(quick: bool, peer: bool) -> Floats:
    """One record of 100,000 locations all over the sphere, with 30 neighbours each."""
    rng = np.random.default_rng(2)
    n = 3000 if quick else 100_000
    lat, lon = np.arcsin(rng.uniform(-1, 1, n)), rng.uniform(-np.pi, np.pi, n)
    x, chord = rng.standard_normal(n), 2 * np.sqrt(30 / n)
    length = 2 * RADIUS * np.arcsin(chord / 2)
    if not peer:
        return obserr.WithinGroup(
            np.ones(n),
            np.zeros(n, int),
            np.degrees([lat, lon]).T,
            lengthscale=length,
            distance="haversine",
            uncorrelated_fraction=OWN,
        ).solve(x)
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    tree = cKDTree(points)
    # SuperLU's ordering is far quicker when neighbours are already numbered close together.
    order = tree.indices
    tree = cKDTree(points[order])
    pairs = tree.sparse_distance_matrix(tree, chord, output_type="ndarray")
    values = (1 - OWN) * gc99(2 * RADIUS * np.arcsin(pairs["v"] / 2) / length)
    c = coo_array((values + OWN * (pairs["i"] == pairs["j"]), (pairs["i"], pairs["j"]))).tocsc()
    factor = splu(c, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    x[order] = factor.solve(x[order])
    return x


def ridge(quick: bool, peer: bool) -> Floats:
    """The new variances at the first IASI locations. Each location has its own σ and mask."""
    c = iasi_correlation()
    count = SAMPLE if peer or quick else LOCATIONS
    draws = np.random.default_rng(3).random((count, 2, len(c)))
    stddev = np.where(draws[:, 0] < 0.03, np.nan, 0.2 + 1.8 * draws[:, 1])
    if not peer:
        how = obserr.Reconditioning("ridge", fraction=0.5)
        return obserr.CrossVariable(stddev, c, how).diagonal()[:SAMPLE]
    variances = stddev**2
    for sigma, variance in zip(stddev, variances, strict=True):
        used = ~np.isnan(sigma)
        low, high = np.linalg.eigh((c * np.outer(sigma, sigma))[np.ix_(used, used)])[0][[0, -1]]
        wanted = 0.5 * high / low
        variance += (high - wanted * low) / (wanted - 1)
    return variances


def timed(case: Callable[[bool, bool], Floats], peer: bool) -> tuple[Floats, float, float]:
    """The answer, the seconds and the peak GB. Making the data is part of both."""
    quick = start(__doc__)
    iasi_correlation()  # loads the libraries
    began = time.perf_counter()
    answer = case(quick, peer)
    seconds = time.perf_counter() - began
    if case is ridge and peer and not quick:
        return answer, seconds * LOCATIONS / SAMPLE, np.nan
    return answer, seconds, peak_memory() / 1e9


def main() -> None:
    """Print the table."""
    start(__doc__)
    rows = []
    for name, peer, case in (
        ("500 profiles × 2,000 levels", "`cholesky_banded`", long_profiles),
        ("One haversine record of 100,000", "`cKDTree` and `splu`", swath),
        ("Ridge at 50,000 IASI locations", "`eigh` at each", ridge),
    ):
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            ours, theirs = (pool.apply(timed, (case, is_peer)) for is_peer in (False, True))
        check(name, ours[0], theirs[0])
        peak = "" if np.isnan(theirs[2]) else theirs[2]
        rows.append([name, *ours[1:], peer, theirs[1], peak, figure(theirs[1] / ours[1]) + "×"])
    print_table(["Work", "obserr, s", "Peak, GB", "Peer", "Peer, s", "Peak, GB", "Speed-up"], rows)


if __name__ == "__main__":
    main()
