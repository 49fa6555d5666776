"""Sums by separation against a loop over all pairs, and fits against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import curve_fit

import obserr
from obserr.estimation import Correlogram, within_records
from support.departures import pairwise

SHAPES = {
    "markov": lambda r: np.exp(-r),
    "gaussian": lambda r: np.exp(-(r**2) / 2),
    "soar": lambda r: (1 + r) * np.exp(-r),
}


def separations(points, distance):
    if distance == "linear":
        return np.linalg.norm(points[:, None] - points, axis=-1)
    lat, lon = np.radians(points.T)
    half = np.sin((lat[:, None] - lat) / 2) ** 2
    half += np.cos(lat[:, None]) * np.cos(lat) * np.sin((lon[:, None] - lon) / 2) ** 2
    return 2 * 6371008.7714 * np.arcsin(np.sqrt(half))


def pairs_by_bin(points, groups, edges, distance):
    apart = separations(points, distance)
    allowed = (groups[:, None] == groups) & ~np.eye(len(points), dtype=bool) & (apart >= edges[0])
    number = np.searchsorted(edges[1:], apart)
    return apart, [np.nonzero(allowed & (number == k)) for k in range(len(edges) - 1)]


@pytest.mark.parametrize(
    ("distance", "dimensions", "edges"),
    [
        ("linear", 1, [0, 1, 2, 5]),
        ("linear", 2, [1, 3, 8]),
        ("linear", 3, [0, 4, 9, 100]),
        ("haversine", 2, [0, 8e5, 3e6]),
    ],
)
def test_the_correlogram_matches_a_loop_over_all_pairs(distance, dimensions, edges):
    rng = np.random.default_rng(0)
    # Whole numbers put pairs at one place, and exactly on the edges.
    points = rng.integers(0, 30, (400, dimensions)).astype(float)
    if distance == "haversine":
        points = np.column_stack([rng.uniform(40, 90, 400), rng.uniform(-180, 360, 400)])
    groups, stddev = rng.integers(0, 4, 400), rng.uniform(1, 2, (400, 2))
    omb = rng.standard_normal((400, 2)) + 3
    oma = omb + rng.standard_normal((400, 2))
    omb[rng.random(omb.shape) < 0.2] = points[:3, 0] = np.nan
    found = within_records(omb, oma, groups, points, edges, stddev=stddev, distance=distance)

    omb[:3] = oma[np.isnan(omb)] = oma[:3] = np.nan
    kept = ~np.isnan(omb).all(axis=1)
    x, y = (oma / stddev)[kept], (omb / stddev)[kept]
    variance = np.diagonal(pairwise(x, y)[0])
    apart, bins = pairs_by_bin(points[kept], groups[kept], np.array(edges), distance)
    for k, (a, b) in enumerate(bins):
        covariance, counts = map(np.diagonal, pairwise(x[a], y[b]))
        assert found.counts[k] == counts.sum() / 2
        assert_allclose(found.separation[k], apart[a, b].mean())
        assert_allclose(found.correlation[k], np.average(covariance / variance, weights=counts))
    assert_allclose(found.variance, variance)


def test_pairs_are_found_across_tasks():
    count = 10_000
    order = np.random.default_rng(0).permutation(count)
    wave = np.cos(order * np.pi / 50)
    found = within_records(wave, wave, np.zeros(count), order, [0, 1, 2, 3])
    assert_array_equal(found.counts, count - np.array([1, 2, 3]))
    assert_allclose(found.correlation, np.cos(np.array([1, 2, 3]) * np.pi / 50), atol=1e-3)


def test_hollingsworth_lonnberg_matches_scipy_on_the_binned_covariances():
    rng = np.random.default_rng(1)
    points, edges = rng.uniform(0, 60, (500, 1)), np.linspace(0, 4, 9)
    smooth = np.column_stack([np.sin(points[:, 0] / 2), np.sin(points[:, 0] / 1.5 + 1)])
    omb = smooth @ [[1, 0.5], [0, 1]] + 0.3 * rng.standard_normal((500, 2))
    omb[rng.random(500) < 0.2, 1] = np.nan
    found = obserr.hollingsworth_lonnberg(omb, points, edges, function="soar")

    apart, bins = pairs_by_bin(points, np.zeros(500), edges, "linear")
    middle = np.array([apart[a, b].mean() for a, b in bins])
    values, counts = map(np.array, zip(*(pairwise(omb[a], omb[b]) for a, b in bins), strict=True))

    def fitted(i, j, curve, start):
        return curve_fit(
            curve, middle, values[:, i, j], start, counts[:, i, j] ** -0.25, ftol=1e-14
        )[0]

    own = [
        fitted(i, i, lambda d, a, length: a * SHAPES["soar"](d / length), [1, 1]) for i in (0, 1)
    ]
    length = np.sqrt(own[0][1] * own[1][1])
    (cross,) = fitted(0, 1, lambda d, a: a * SHAPES["soar"](d / length), [1])
    hbht = np.array([[own[0][0], cross], [cross, own[1][0]]])
    assert_allclose(found.covariance, pairwise(omb, omb)[0] - hbht, atol=1e-5)
    assert_allclose([fit.lengthscale for fit in found.fits], [x[1] for x in own], rtol=1e-4)


def correlogram(curve):
    separation = np.arange(1.0, 21)
    return Correlogram(separation, curve(separation), np.full(20, 100), np.ones(1), [1], 0)


@pytest.mark.parametrize("function", SHAPES)
@pytest.mark.parametrize("amplitude", [1, 0.7])
def test_a_fit_recovers_an_exact_curve(function, amplitude):
    exact = correlogram(lambda d: amplitude * SHAPES[function](d / 4))
    fit = exact.fit(function if function == "soar" else None)
    assert (fit.function, fit.resolved) == (function, True)
    assert_allclose([fit.lengthscale, fit.amplitude], [4, amplitude], rtol=1e-6)
    assert_allclose(fit(exact.separation), exact.correlation, atol=1e-6)
    assert exact.fit(function, uncorrelated=False).amplitude == 1


@pytest.mark.parametrize("level", [0, 1])
def test_a_length_beyond_the_bins_is_not_called_resolved(level):
    assert not correlogram(lambda d: np.full(d.shape, float(level))).fit("markov").resolved
