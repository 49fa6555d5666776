import signal
from itertools import combinations

import numpy as np
import pytest
from numpy.linalg import inv
from numpy.testing import assert_allclose

import obserr
from obserr.design import select
from oracle import random_correlation
from support.models import KINDS, UNUSED, ar1, example

criteria = pytest.mark.parametrize("criterion", ["A", "D"])


def scorer(H, R, B, criterion):
    def score(chosen):
        rows = list(chosen)
        A = inv(inv(B) + H[rows].T @ inv(R[np.ix_(rows, rows)]) @ H[rows])
        return np.trace(A) if criterion == "A" else np.linalg.slogdet(A)[1]

    return score


def channels(seed, p=40, n=8):
    rng = np.random.default_rng(seed)
    sigma = rng.uniform(0.5, 2, p)
    R = np.outer(sigma, sigma) * random_correlation(rng, p, 300)
    return rng.standard_normal((p, n)), R, 3 * random_correlation(rng, n)


@criteria
@pytest.mark.parametrize("k", [1, 4, 9, 10])
@pytest.mark.parametrize("kind", KINDS)
def test_exhaustive_matches_brute_force(kind, k, criterion):
    rng = np.random.default_rng(k)
    case = example(kind, rng)
    H, B = rng.standard_normal((12, 5)), random_correlation(rng, 5)
    H[UNUSED] = np.nan
    score = scorer(H, case.matrix, B, criterion)
    best = min(combinations(np.flatnonzero(case.R.used), k), key=score)
    found = select(H, case.R, B, k, criterion=criterion)
    assert (found.method, tuple(found.indices)) == ("exhaustive", best)
    assert_allclose(found.value, score(best))


@criteria
@pytest.mark.parametrize("n", [8, 30])
def test_greedy_matches_recomputing_the_posterior(criterion, n):
    problem = channels(1, n=n)
    score, chosen = scorer(*problem, criterion), []
    for _ in range(12):
        chosen.append(min(set(range(40)) - set(chosen), key=lambda j: score([*chosen, j])))
    found = select(*problem, 12, criterion=criterion, method="greedy")
    assert found.indices.tolist() == chosen
    assert_allclose(found.value, score(chosen))


@criteria
@pytest.mark.parametrize("seed", [2, 3])
def test_exchanges_improve_on_greedy_until_no_swap_is_better(criterion, seed):
    problem = channels(seed)
    score = scorer(*problem, criterion)
    found = select(*problem, 12, criterion=criterion)
    chosen = set(found.indices.tolist())
    assert (found.method, found.indices.tolist()) == ("exchange", sorted(chosen))
    assert_allclose(found.value, score(chosen))
    assert found.value < select(*problem, 12, criterion=criterion, method="greedy").value
    swaps = (chosen - {out} | {new} for out in chosen for new in set(range(40)) - chosen)
    assert min(map(score, swaps)) > found.value


@criteria
@pytest.mark.parametrize("method", ["exhaustive", "greedy", "exchange"])
def test_a_blind_channel_is_chosen_if_it_measures_the_noise_of_another(criterion, method):
    R = [[1, 0.99, 0], [0.99, 1, 0], [0, 0, 1.1]]
    found = select([[1], [0], [1]], R, [[1]], 2, criterion=criterion, method=method)
    variance = 1 / (1 + 1 / (1 - 0.99**2))
    assert found.indices.tolist() == [0, 1]
    assert_allclose(found.value, variance if criterion == "A" else np.log(variance))


def test_the_trace_keeps_its_digits_when_it_is_tiny():
    B = np.diag([1, 1e-14])
    found = select([[1, 0], [0, 1]], 1e-14 * np.eye(2), B, 1)
    assert_allclose(found.value, 2e-14, rtol=1e-9)


def test_a_state_too_large_for_its_posterior_covariance():
    n, places = 100_000, [10, 50_000, 50_001]
    H = np.zeros((3, n))
    H[range(3), places] = 1
    found = select(H, np.diag([1, 1, 2]), obserr.AR1(np.ones(n), 0.5), 2)
    assert found.indices.tolist() == [0, 1]
    assert_allclose(n - found.value, 5 / 3, rtol=1e-6)


def test_a_long_search_can_be_interrupted():
    problem = channels(0)
    earlier = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        with pytest.raises(KeyboardInterrupt):
            select(*problem, 10, method="exhaustive")
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"k": 4}, "k is 4; it must be from 1 to 3"),
        ({"k": 0}, "k is 0; it must be at least 1"),
        ({"k": 1.5}, "k is 1.5; it must be a whole number"),
        ({"R": obserr.Diagonal([1, np.nan, np.nan])}, "k is 2; it must be from 1 to 1"),
        ({"criterion": "E"}, "criterion is 'E'; it must be one of 'A', 'D'"),
        ({"method": None}, "method is None; it must be one of 'auto'"),
        ({"H": np.full((3, 2), 1e200)}, "row 0 of H is too large"),
        ({"R": np.ones((3, 3))}, "R: the matrix is not positive definite"),
        (
            {"H": np.ones((99, 2)), "R": ar1(99, 0.5), "k": 40, "method": "exhaustive"},
            "k is 40 of 99; trying every subset would take hours",
        ),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(obserr.Error, match=message):
        select(**{"H": np.ones((3, 2)), "R": np.eye(3), "B": np.eye(2), "k": 2} | change)
