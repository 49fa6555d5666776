"""Greedy channel selection, against recomputing the posterior for each candidate in NumPy.

The peer is timed on a sample of candidates at ten stages of the search, and scaled to all of them.
The channels are simulated.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf, dtrtri, dtrtrs

import obserr
from harness import best_time, check, print_table, start

Floats = NDArray[np.float64]
STAGES, SAMPLE = 10, 40


def simulate(channels: int, levels: int) -> tuple[Floats, Floats, Floats]:
    """H of smooth weighting functions, R with neighbours and bands correlated, and B."""
    rng = np.random.default_rng(0)
    height = np.linspace(0, 1, levels)
    peak, width = rng.random((channels, 1)), rng.uniform(0.02, 0.15, (channels, 1))
    H = np.exp(-(((height - peak) / width) ** 2))
    H /= H.sum(axis=1, keepdims=True)
    bands = 0.1 * rng.standard_normal((channels, 5))
    R = bands @ bands.T
    sigma = rng.uniform(0.2, 0.6, channels)
    for lag, correlation in enumerate([1, 0.6, 0.15]):
        i = np.arange(channels - lag)
        R[i, i + lag] = R[i + lag, i] = R[i, i + lag] + correlation * sigma[i] * sigma[i + lag]
    return H, R, np.exp(-np.abs(height[:, None] - height) / 0.1)


def recompute(
    H: Floats, R: Floats, precision: Floats, criterion: str, sets: list[list[int]]
) -> list[float]:
    """The criterion of each set of channels, by Cholesky factors straight from LAPACK."""
    values = []
    for rows in sets:
        G = dtrtrs(dpotrf(R[np.ix_(rows, rows)], lower=1)[0], H[rows], lower=1)[0]
        factor = dpotrf(precision + G.T @ G, lower=1)[0]
        if criterion == "A":
            values.append(np.sum(dtrtri(factor, lower=1)[0] ** 2))
        else:
            values.append(-2 * np.log(factor.diagonal()).sum())
    return values


def main() -> None:
    quick = start(__doc__)
    channels, levels, k = (600, 40, 30) if quick else (8461, 100, 200)
    H, R, B = simulate(channels, levels)
    select = partial(obserr.design.select, H, obserr.Dense(R), B, k)
    rng = np.random.default_rng(1)
    rows = []
    for criterion in "AD":
        greedy = partial(select, criterion=criterion, method="greedy")
        peer = partial(recompute, H, R, np.linalg.inv(B), criterion)
        found = greedy()
        chosen = found.indices.tolist()
        check(criterion, found.value, peer([chosen])[0])
        other = 0.0
        for stage in range(STAGES):
            taken = (2 * stage + 1) * k // (2 * STAGES)
            rivals = rng.choice(np.delete(np.arange(channels), chosen[: taken + 1]), SAMPLE - 1)
            sets = [[*chosen[:taken], j] for j in (chosen[taken], *rivals)]
            check(f"{criterion}: the best of step {taken}", np.argmin(peer(sets)), 0)
            other += best_time(partial(peer, sets), 3) / SAMPLE * (channels - taken) * k / STAGES
        own = best_time(greedy, 3)
        exchange = best_time(partial(select, criterion=criterion, method="exchange"), 1)
        rows.append([criterion, own, other, other / own, exchange])
    print(f"Choosing {k} of {channels:,} channels for a state of {levels}\n")
    header = ["criterion", "greedy (s)", "recomputing (s)", "recomputing / greedy"]
    print_table([*header, "with exchanges (s)"], rows)


if __name__ == "__main__":
    main()
