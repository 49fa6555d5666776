"""Desroziers sums with gaps, against masked matrix products in NumPy. The data are simulated."""

import numpy as np
from numpy.typing import NDArray

import obserr
from harness import best_time, check, print_table, start

Floats = NDArray[np.float64]
CHANNELS = 616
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


def cloud(locations: int) -> NDArray[np.bool_]:
    """Which entries are rejected. A cloud hides the channels that peak below its top."""
    rng = np.random.default_rng(1)
    peak = rng.uniform(0, 1, CHANNELS)
    top = np.where(rng.random(locations) < 0.1, 0, rng.uniform(0, 0.9, locations))
    return peak < top[:, None]


def compare(name: str, omb: Floats, oma: Floats, centre: bool, repeats: int) -> list[object]:
    """The answers that are checked are those of the timed runs."""
    estimates, answers = [], []
    own = best_time(lambda: estimates.append(obserr.desroziers(omb, oma, centre=centre)), repeats)
    other = best_time(lambda: answers.append(masked_products(omb, oma, centre)), repeats)
    check(name, estimates[0].covariance, answers[0][0])
    check(f"{name}: counts", estimates[0].counts, answers[0][1], 0)
    return [f"{len(omb):,}", name, "yes" if centre else "no", own, other, other / own]


def main() -> None:
    locations = 5_000 if start(__doc__) else 200_000
    rng = np.random.default_rng(0)
    omb = rng.random((locations, CHANNELS))
    omb -= rng.random((locations, 1)) - 0.1
    oma = omb * rng.uniform(0.4, 0.8, CHANNELS)
    few = locations // 10
    others = [
        compare(name, np.where(rejected, np.nan, omb[:few]), oma[:few], True, 2)
        for name, rejected in (
            ("cloud, and 2 % at random", cloud(few) | (rng.random((few, CHANNELS)) < 0.02)),
            ("none", False),
        )
    ]
    omb[cloud(locations)] = np.nan
    rows = [compare("cloud", omb, oma, centre, 1) for centre in (True, False)]
    print(f"Desroziers sums of {CHANNELS} channels\n")
    header = ["locations", "gaps", "means removed", "obserr (s)", "NumPy (s)", "NumPy / obserr"]
    print_table(header, rows + others)


if __name__ == "__main__":
    main()
