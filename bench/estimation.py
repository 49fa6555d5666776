"""Desroziers sums with gaps, against masked matrix products in NumPy. The data are simulated."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

import obserr
from harness import best_time, check, print_table, start

Floats = NDArray[np.float64]
# Blocks of this many rows keep NumPy's temporaries in the cache, which is its quickest way.
BLOCK = 4096


def masked_products(omb: Floats, oma: Floats, centre: bool) -> tuple[Floats, Floats]:
    """Zeros in the gaps, then BLAS. The counts are a symmetric product, exact in float32."""
    n = omb.shape[1]
    products, counts, sums = np.zeros((n, n)), np.zeros((n, n)), np.zeros((2, n, n))
    for first in range(0, len(omb), BLOCK):
        b, a = omb[first : first + BLOCK], oma[first : first + BLOCK]
        used = ~(np.isnan(b) | np.isnan(a))
        if used.all():
            counts += len(b)
            sums[0] += a.sum(axis=0)[:, None]
            sums[1] += b.sum(axis=0)
        else:
            b, a = np.where(used, b, 0), np.where(used, a, 0)
            narrow = used.astype(np.float32)
            counts += narrow.T @ narrow
            if centre:
                mask = used.astype(np.float64)
                sums[0] += a.T @ mask
                sums[1] += mask.T @ b
        products += a.T @ b
    raw = (products - centre * sums[0] * sums[1] / counts) / counts
    return (raw + raw.T) / 2, counts


def make_masks(locations: int, channels: int) -> dict[str, NDArray[np.bool_]]:
    """Which entries are rejected. A cloud hides the channels that peak below its top."""
    rng = np.random.default_rng(1)
    peak = rng.uniform(0, 1, channels)
    top = np.where(rng.random(locations) < 0.1, 0, rng.uniform(0, 0.9, locations))
    return {
        "cloud": peak < top[:, None],
        "cloud, and 2 % at random": (peak < top[:, None])
        | (rng.random((locations, channels)) < 0.02),
        "none": np.zeros((locations, channels), bool),
    }


def main() -> None:
    quick = start(__doc__)
    locations, channels = (10_000, 616) if quick else (200_000, 616)
    rng = np.random.default_rng(0)
    clear = rng.standard_normal((locations, channels)) + rng.standard_normal((locations, 1)) + 0.3
    oma = 0.6 * clear + 0.2 * rng.standard_normal((locations, channels))
    rows = []
    for name, rejected in make_masks(locations, channels).items():
        omb = np.where(rejected, np.nan, clear)
        for centre in (True, False) if name == "cloud" else (True,):
            ours = partial(obserr.desroziers, omb, oma, centre=centre)
            peer = partial(masked_products, omb, oma, centre)
            estimate, (covariance, counts) = ours(), peer()
            check(name, estimate.covariance, covariance)
            check(f"{name}: counts", estimate.counts, counts, 0)
            own, other = best_time(ours, 3), best_time(peer, 3)
            rows.append([name, "yes" if centre else "no", own, other, other / own])
    print(f"Desroziers sums of {channels} channels × {locations:,} locations\n")
    print_table(["gaps", "means removed", "obserr (s)", "NumPy (s)", "NumPy / obserr"], rows)


if __name__ == "__main__":
    main()
