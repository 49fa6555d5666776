"""What the oracle suite is too small or too tame to reach."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

import obserr
from oracle.reference import FUNCTIONS, RADIUS, within_group_correlation


def one_record(coordinates, **options):
    n = len(coordinates)
    return obserr.WithinGroup(np.ones(n), np.zeros(n, int), coordinates, **options)


def test_gc99_has_its_known_values():
    c = one_record([0, 250, 500, 750, 1000], lengthscale=1000).to_dense()[0]
    np.testing.assert_allclose(c, [1, 263 / 384, 5 / 24, 19 / 1152, 0], rtol=1e-14)


def test_markov_at_exactly_its_limit_follows_the_manual_unless_told_to_match_ufo():
    options = {"lengthscale": 0.1, "function": "markov", "markov_limit": 2}
    assert one_record([0, 0.2], **options).to_dense()[0, 1] == pytest.approx(np.exp(-2))
    assert one_record([0, 0.2], match_ufo=True, **options).to_dense()[0, 1] == 0


@pytest.mark.parametrize("function", ["markov", "gaussian", "soar", "matern52"])
def test_only_correlations_below_rounding_error_are_dropped(function):
    r = np.arange(0, 60, 0.05)
    row = one_record(r, lengthscale=1, function=function, markov_limit=None).to_dense()[0]
    np.testing.assert_allclose(row, FUNCTIONS[function](r), rtol=1e-13, atol=1e-17)
    assert row[-1] == 0


@pytest.mark.parametrize(
    ("a", "b", "degrees"),
    [
        ((0, 179.5), (0, -179.5), 1),
        ((0, 359.5), (0, 0.5), 1),
        ((89.5, 10), (89.5, -170), 1),
        ((-90, 123), (-88, -45), 2),
        ((90, 0), (90, 77), 0),
        ((30, 40), (-30, -140), 180),
    ],
)
def test_haversine_across_the_date_line_and_at_the_poles(a, b, degrees):
    options = {"function": "markov", "markov_limit": None, "distance": "haversine"}
    c = one_record([a, b], lengthscale=RADIUS, **options).to_dense()[0, 1]
    assert c == pytest.approx(np.exp(-np.radians(degrees)), rel=1e-12)


def test_a_large_record_on_the_sphere_is_sparse_and_matches_scipy(threads):
    rng = np.random.default_rng(1)
    n, length = 8000, 7e5
    points = rng.standard_normal((n, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    degrees = np.degrees([np.arcsin(points[:, 2]), np.arctan2(points[:, 1], points[:, 0])]).T
    pairs = cKDTree(points).sparse_distance_matrix(cKDTree(points), 0.12, output_type="ndarray")
    values = 0.9 * FUNCTIONS["gc99"](2 * RADIUS * np.arcsin(pairs["v"] / 2) / length)
    c = coo_array((values + 0.1 * (pairs["i"] == pairs["j"]), (pairs["i"], pairs["j"]))).tocsc()
    factor, x = splu(c), rng.standard_normal(n)
    results = []
    for count in (1, 3):
        threads(count)
        r = one_record(degrees, lengthscale=length, distance="haversine", uncorrelated_fraction=0.1)
        results.append(r.solve(x))
    np.testing.assert_array_equal(*results)
    np.testing.assert_allclose(results[0], factor.solve(x), atol=1e-9)
    assert r.logdet() == pytest.approx(np.log(np.abs(factor.U.diagonal())).sum(), rel=1e-10)
    assert r.nbytes < 0.05 * 8 * n * n


@pytest.mark.parametrize("lengthscale", [30, 260, 5000])
def test_wide_bands_and_dense_records_on_a_line(lengthscale):
    rng = np.random.default_rng(2)
    z, x = rng.uniform(0, 2400, 2400), rng.standard_normal(2400)
    options = {"lengthscale": lengthscale, "uncorrelated_fraction": 0.3}
    c = within_group_correlation(np.zeros(2400), z, **options)
    r = one_record(z, **options)
    np.testing.assert_allclose(c @ r.solve(x), x, atol=1e-10)
    np.testing.assert_allclose(r.multiply(x), c @ x, atol=1e-10)


def test_a_markov_chain_takes_linear_memory_however_long_its_reach():
    n, phi = 200_000, np.exp(-1 / 5e4)
    r = one_record(np.arange(n), lengthscale=5e4, function="markov", markov_limit=np.inf)
    assert r.logdet() == pytest.approx((n - 1) * np.log(1 - phi**2), rel=1e-10)
    assert r.nbytes < 100 * n


def profiles(variables=1, count=64, levels=100):
    groups = np.repeat(np.arange(count), levels)
    z = np.tile(np.arange(levels), count)
    return obserr.WithinGroup(np.ones((len(z), variables)), groups, z, lengthscale=8)


def test_only_the_band_is_stored_and_equal_masks_share_it():
    def factor_bytes(r):
        before = r.nbytes
        r.factorize()
        return r.nbytes - before

    one = factor_bytes(profiles())
    assert one < 1.3 * 6400 * 8 * 8
    assert factor_bytes(profiles(variables=4)) == one


def test_many_profiles_on_any_number_of_threads(threads):
    x = np.random.default_rng(3).standard_normal((200_000, 1))
    x[::1001] = np.nan
    results = []
    for count in (1, 3):
        threads(count)
        r = profiles(count=2000)
        results.append([r.solve(x), r.logdet(), r.chi2(x)])
    np.testing.assert_equal(*results)
    np.testing.assert_allclose(r.multiply(results[0][0]), x, atol=1e-9)


@pytest.mark.parametrize("function", list(FUNCTIONS))
def test_a_repeated_coordinate_is_refused_with_its_record_value_and_remedy(function):
    groups = ["03005", "03005", "10393", "10393", "10393", "10393"]
    pressure = [9e4, 8e4, 85000, 84300, 85000, 85100]
    options = {"lengthscale": 1000, "function": function, "markov_limit": None}
    r = obserr.WithinGroup(np.ones(6), groups, pressure, **options)
    message = "record '10393'.*locations 2 and 4 repeat the coordinate 85000.*uncorrelated fraction"
    for model in (r, r.subset([2, 3, 4])):
        with pytest.raises(obserr.NotPositiveDefinite, match=message) as error:
            model.solve(np.ones(model.shape))
        assert error.value.block == "10393"
    r.update([1, 1, 1, 1, np.nan, 1])
    r.factorize()
    obserr.WithinGroup(np.ones(6), groups, pressure, uncorrelated_fraction=0.1, **options).logdet()


def test_every_repeat_is_noticed_whatever_the_rounding():
    rng = np.random.default_rng(4)
    for n in rng.integers(3, 400, 60):
        points = rng.random((n, rng.integers(1, 3))) * n
        points[rng.integers(1, n)] = points[0]
        with pytest.raises(obserr.NotPositiveDefinite, match="repeat"):
            one_record(points, lengthscale=rng.choice([3.0, 40.0])).factorize()


def test_basic_reconditioning_warns_of_records_that_it_leaves_nearly_singular():
    with pytest.warns(
        obserr.ObserrWarning, match="1 of 2 records are nearly singular.*condition n"
    ):
        r = obserr.WithinGroup(
            np.ones(4), [0, 0, 1, 1], [0, 0, 0, 1], lengthscale=2, function="markov"
        )
    np.testing.assert_allclose(r.diagonal() - 1, [1e-8, 1e-8, 0, 0], atol=1e-15)


def test_a_location_without_a_coordinate_is_in_no_record_and_cannot_be_used():
    r = obserr.WithinGroup([1, np.nan, 2], [0, 0, 0], [0, np.nan, 1], lengthscale=2)
    np.testing.assert_allclose(r.multiply([1, 1, 0]), [1, np.nan, 2 * 5 / 24])
    with pytest.raises(obserr.Error, match="location 1 has a missing coordinate"):
        r.update([1, 1, 1])
    assert r.used.tolist() == [True, False, True]


@pytest.mark.parametrize(("lengthscale", "word"), [(0.25, "short"), (2.5e7, "long"), (2500, None)])
def test_a_length_scale_in_the_wrong_unit_is_doubted(lengthscale, word):
    doubt = one_record([9e4, 8.9e4, 5e4], lengthscale=lengthscale)._lengthscale_doubt()
    assert doubt is None if word is None else f"so {word}" in doubt


def test_a_record_too_large_for_memory_is_refused_with_its_size():
    z = np.linspace(0, 1, 1_000_000)
    with pytest.raises(obserr.Error, match=r"1000000 locations.* needs 4000 GB"):
        one_record(z, lengthscale=10, function="gaussian").factorize()
    how = obserr.Reconditioning("minimum_eigenvalue", threshold=0.9)
    with pytest.raises(obserr.Error, match=r"dense, which ridge does not.* needs 3600 GB"):
        one_record(z[:300_000], lengthscale=2e-6, reconditioning=how)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lengthscale": 0}, "lengthscale is 0; it must be positive"),
        ({"lengthscale": [1, 2, 2]}, r"lengthscale\[1\] is 2 but lengthscale\[0\] is 1"),
        ({"lengthscale": [1, 1]}, r"lengthscale has the shape \(2,\)"),
        ({"function": "gc"}, "function is 'gc'; it must be one of 'gc99'"),
        ({"distance": "haversine"}, "haversine needs two"),
        ({"distance": "haversine", "coordinates": [[120, 0]] * 3}, "latitude 120"),
        ({"coordinates": [0, np.inf, 2]}, "location 1 has the coordinate inf"),
        ({"coordinates": [0, 1]}, r"coordinates has the shape \(2,\)"),
        ({"groups": [0, 0]}, r"groups has the shape \(2,\)"),
        ({"groups": [0, np.nan, 1]}, r"groups\[1\] is missing"),
        ({"uncorrelated_fraction": 2}, "uncorrelated_fraction is 2; it must be from 0 to 1"),
        ({"markov_limit": -1}, "markov_limit is -1"),
        ({"reconditioning": "ridge"}, "must be an obserr.Reconditioning"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    good = {"stddev": [1, 1, 1], "groups": [0, 0, 1], "coordinates": [0, 1, 2], "lengthscale": 1}
    with pytest.raises(obserr.Error, match=message):
        obserr.WithinGroup(**good | changes)
