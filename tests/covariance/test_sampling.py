import numpy as np
import pytest
from scipy import stats

import obserr
from oracle import random_correlation


@pytest.fixture(scope="module")
def noise():
    return obserr.Diagonal(np.ones(2000)).sample(2000)


def test_the_noise_is_normal_into_its_tails(noise):
    edges = np.concatenate([[-np.inf], np.linspace(-4.2, 4.2, 169), [np.inf]])
    expected = noise.size * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(noise, edges)[0], expected).pvalue > 1e-3


def test_every_entry_and_every_draw_varies(noise):
    for axis in (0, 1):
        np.testing.assert_allclose(noise.std(axis=axis), 1, atol=0.08)
        np.testing.assert_allclose(noise.mean(axis=axis), 0, atol=0.11)


def test_entries_draws_and_seeds_are_independent(noise):
    other = obserr.Diagonal(np.ones(2000)).sample(2000, seed=1)
    pairs = [(noise, np.roll(noise, 1, 0)), (noise, np.roll(noise, 1, 1)), (noise, other)]
    pairs += [(np.roll(noise, 1, 0), other), (noise, np.roll(other, 1, 0))]
    for a, b in pairs:
        assert abs((a * b).mean()) < 4 / 2000
        assert abs(((a**2 - 1) * (b**2 - 1)).mean()) < 8 / 2000


def test_a_share_of_the_rows_gets_its_part_of_the_same_draws():
    rng = np.random.default_rng(1)
    stddev = np.where(rng.random((300, 6)) < 0.2, np.nan, rng.uniform(1, 2, (300, 6)))
    c, groups, z = random_correlation(rng, 6), rng.integers(0, 20, 300), rng.uniform(0, 50, 300)
    rows = np.flatnonzero(groups % 3 == 0)
    for build in (
        lambda at: obserr.Diagonal(stddev[at]),
        lambda at: obserr.CrossVariable(stddev[at], c),
        lambda at: obserr.WithinGroup(stddev[at], groups[at], z[at], lengthscale=4),
    ):
        whole = build(slice(None)).sample(3, seed=9)
        np.testing.assert_allclose(build(rows).sample(3, 9, rows=rows), whole[:, rows], atol=1e-11)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"count": -1}, "count is -1"),
        ({"count": 1.5}, "whole number"),
        ({"count": 1, "seed": -3}, "seed is -3"),
        ({"count": 1, "rows": [0]}, "rows must be 2 whole numbers"),
        ({"count": 1, "rows": [0, -1]}, "rows holds -1"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(obserr.Error, match=message):
        obserr.Diagonal([1, 2]).sample(**arguments)
