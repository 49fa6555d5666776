"""The structured models against the best NumPy, SciPy and celerite2, on simulated data."""

import multiprocessing
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import cho_factor, cho_solve

import obserr
from harness import best_time, check, figure, peak_memory, print_table, start
from peers import Floats
from workloads import simulated_correlation

PHI = 0.8
# A contender takes the arrays that define R, does its set-up, and returns its solve.
Solve = Callable[[Floats], Floats]
Contender = Callable[..., Solve]
Problem = Callable[[bool], tuple[Floats, ...]]


def series(quick: bool) -> tuple[Floats, ...]:
    """x and σ."""
    rng, n = np.random.default_rng(1), 10**4 if quick else 10**7
    return rng.standard_normal(n), rng.uniform(0.5, 2, n)


def ar1_obserr(stddev: Floats) -> Solve:
    return obserr.AR1(stddev, PHI).solve


def ar1_celerite(stddev: Floats) -> Solve:
    import celerite2

    term = celerite2.terms.RealTerm(a=1.0, c=-np.log(PHI))
    process = celerite2.GaussianProcess(term, np.arange(len(stddev), dtype=float))
    return lambda x: process.apply_inverse(x / stddev, inplace=True) / stddev


def ar1_band(stddev: Floats) -> Solve:
    """R⁻¹ is tridiagonal, so R⁻¹x needs only a banded product, which beats a banded solve."""
    diagonal = (1 + PHI**2) / stddev**2
    diagonal[[0, -1]] = 1 / stddev[[0, -1]] ** 2
    diagonal /= 1 - PHI**2
    side = -PHI / (1 - PHI**2) / (stddev[1:] * stddev[:-1])

    def solve(x: Floats) -> Floats:
        y = diagonal * x
        y[1:] += side * x[:-1]
        y[:-1] += side * x[1:]
        return y

    return solve


def modes(quick: bool) -> tuple[Floats, ...]:
    """x, U and σ."""
    rng, n = np.random.default_rng(2), 10**3 if quick else 10**6
    return rng.standard_normal(n), rng.standard_normal((n, 20)), rng.uniform(0.5, 2, n)


def low_rank_obserr(u: Floats, stddev: Floats) -> Solve:
    return obserr.LowRankPlusDiagonal(u, stddev).solve


def low_rank_numpy(u: Floats, stddev: Floats) -> Solve:
    v = u / stddev[:, None]
    core = cho_factor(np.eye(u.shape[1]) + v.T @ v)

    def solve(x: Floats) -> Floats:
        y = x / stddev
        y -= v @ cho_solve(core, y @ v)
        return np.divide(y, stddev, out=y)

    return solve


def grid(quick: bool) -> tuple[Floats, ...]:
    """x, Rs and Rt."""
    n = 50 if quick else 1000
    spatial = simulated_correlation(n)
    return np.random.default_rng(3).standard_normal((n, n)), spatial, spatial[::-1, ::-1].copy()


def kronecker_obserr(spatial: Floats, temporal: Floats) -> Solve:
    return obserr.Kronecker(obserr.Dense(spatial), obserr.Dense(temporal)).solve


def kronecker_numpy(spatial: Floats, temporal: Floats) -> Solve:
    """Two products with cached inverses, which beats four triangular solves."""
    left, right = np.linalg.inv(spatial), np.linalg.inv(temporal)
    return lambda x: left @ x @ right


def peak_of(problem: Problem, contender: Contender) -> float:
    """The GB that a process needs for the data, the set-up and a solve."""
    x, *arrays = problem(start(__doc__))
    contender(*arrays)(x)
    return peak_memory() / 1e9


def compare(problem: Problem, contenders: tuple[Contender, Contender], quick: bool) -> Floats:
    """Each one's seconds for a repeated solve, and for set-up with a first. They take turns."""
    x, *arrays = problem(quick)
    solves = [contender(*arrays) for contender in contenders]
    check(problem.__name__, *(solve(x) for solve in solves))

    def afresh(contender: Contender) -> Floats:
        return contender(*arrays)(x)

    rounds = [
        [
            [best_time(partial(solve, x), 3), best_time(partial(afresh, contender), 1)]
            for solve, contender in zip(solves, contenders, strict=True)
        ]
        for _ in range(5)
    ]
    return np.min(rounds, axis=0)


def main() -> None:
    """Print the table."""
    quick = start(__doc__)
    rows = []
    for name, problem, ours, peers in (
        ("AR1, 10⁷", series, ar1_obserr, {"celerite2": ar1_celerite, "NumPy's band": ar1_band}),
        ("Low rank, 10⁶ × 20", modes, low_rank_obserr, {"NumPy": low_rank_numpy}),
        ("Kronecker, 1,000 × 1,000", grid, kronecker_obserr, {"NumPy": kronecker_numpy}),
    ):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            peak = pool.apply(peak_of, (problem, ours))
        for peer, contender in peers.items():
            own, theirs = compare(problem, (ours, contender), quick)
            rows.append([name, 1e3 * own[0], peak, peer, *(figure(r) + "×" for r in own / theirs)])
    header = ["Work", "Solve, ms", "Peak, GB", "Peer", "Time over the peer's", "With set-up"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
