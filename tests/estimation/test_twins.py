"""Simulated twin experiments: with a known R and B and an optimal analysis, R comes back."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import obserr
from obserr.estimation import check_departures, within_records
from support.departures import B, R, draw, twin

MISSING = pytest.mark.parametrize("missing", [0, 0.3])


def assert_within_sampling_error(estimate):
    """No product of departures varies more than that of two innovations."""
    total = R + B
    error = np.sqrt((np.outer(*[np.diagonal(total)] * 2) + total**2) / estimate.counts)
    assert (np.abs(estimate.covariance - R) < 4 * error).all()
    assert (4 * error < np.abs(B).max() / 3).all()


@MISSING
def test_desroziers(missing):
    assert_within_sampling_error(obserr.desroziers(*twin(40_000, 1, missing)))


@MISSING
def test_innovations_less_a_matrix_or_an_ensemble(missing):
    omb, _ = twin(40_000, 2, missing)
    assert_within_sampling_error(obserr.innovation_covariance(omb, B))
    members = 250 + draw(np.random.default_rng(3), B, 3, len(omb))
    assert_within_sampling_error(obserr.innovation_covariance(omb, ensemble=members))


@MISSING
def test_hollingsworth_lonnberg(missing):
    """The sampling error is measured, as the scatter of independent experiments."""
    rng = np.random.default_rng(4)
    points = rng.uniform(0, 30, 60)
    root = np.linalg.cholesky(np.exp(-((points - points[:, None]) ** 2) / 8) + 1e-9 * np.eye(60))
    cycles, found = 80, []
    for _ in range(12):
        omb = (draw(rng, R, cycles, 60) - root @ draw(rng, B, cycles, 60)).reshape(-1, 4)
        omb[rng.random(omb.shape) < missing] = np.nan
        groups, edges = np.repeat(np.arange(cycles), 60), np.linspace(0, 6, 13)
        estimate = obserr.hollingsworth_lonnberg(
            omb, np.tile(points, cycles), edges, groups=groups, function="gaussian"
        )
        found.append(estimate.covariance)
    error = np.std(found, axis=0, ddof=1) / np.sqrt(len(found))
    assert (np.abs(np.mean(found, axis=0) - R) < 4 * error).all()
    assert error.max() < 0.015


@MISSING
def test_within_records(missing):
    levels = np.arange(12.0)
    apart, stddev = np.abs(levels - levels[:, None]), np.linspace(0.5, 3, 12)
    r = np.exp(-apart / 2) * np.outer(stddev, stddev)
    omb, oma = twin(3000, 5, missing, r, np.exp(-apart / 6))
    groups, heights = np.repeat(np.arange(3000), 12), np.tile(levels, 3000)
    found = within_records(
        omb.ravel(), oma.ravel(), groups, heights, np.arange(9), stddev=np.tile(stddev, 3000)
    )
    assert (
        np.abs(found.correlation - np.exp(-found.separation / 2)) < 4 * 2 / np.sqrt(found.counts)
    ).all()
    fit = found.fit()
    assert (fit.function, fit.amplitude) == ("markov", 1)
    assert_allclose([fit.lengthscale, *found.variance], [2, 1], rtol=0.06)


@pytest.mark.parametrize(("count", "least"), [(20, 0.88), (90, 0.92), (1000, 0.93)])
def test_the_intervals_cover_at_the_rates_in_the_manual(count, least):
    """Each column is an experiment, with σ that varies and a third of the values missing."""
    rng, shape, background = np.random.default_rng(6), (count, 2000), 0.3
    stddev = rng.uniform(0.5, 1.5, shape)
    omb = rng.standard_normal(shape) * np.sqrt(stddev**2 + background)
    omb[rng.random(shape) < 1 / 3] = np.nan
    checks = check_departures(omb, omb * stddev**2 / (stddev**2 + background), stddev)
    share = background / (1 + 1 / 12)
    truths = {"innovation_ratio": 1 + share, "estimated_ratio": 1, "background_ratio": share}
    for name, truth in truths.items():
        _, low, high = np.array([getattr(check, name) for check in checks]).T
        assert least < np.mean((low <= truth) & (truth <= high)) < 0.97, name
    assert np.mean([check.verdict == "consistent" for check in checks]) > least + 0.02
