"""The sums against the formula, element by element."""

import contextlib
import pickle

import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import obserr
from obserr import estimation
from obserr.estimation import Sums
from support.departures import pairwise, plain_desroziers

MASKS = {
    "none": lambda rng, shape: np.zeros(shape, bool),
    "random": lambda rng, shape: rng.random(shape) < 0.3,
    "rare": lambda rng, shape: rng.random(shape) < 0.005,
    "sparse": lambda rng, shape: rng.random(shape) < 0.97,
    "cloud": lambda rng, shape: rng.random(shape[1]) < rng.uniform(-0.2, 1, (shape[0], 1)),
}


def departures(rows, columns, mask="random", seed=0):
    rng = np.random.default_rng(seed)
    omb = rng.standard_normal((rows, columns)) + rng.standard_normal(columns)
    oma = 0.5 * omb + rng.standard_normal((rows, columns))
    omb[MASKS[mask](rng, omb.shape)] = np.nan
    if mask == "random":
        oma[MASKS["rare"](rng, omb.shape)] = np.nan
    return omb, oma


@pytest.mark.parametrize("mask", MASKS)
@pytest.mark.parametrize("shape", [(1, 1), (63, 3), (65, 16), (1100, 37), (17_000, 5)])
def test_desroziers_and_innovations_match_the_formula(shape, mask):
    omb, oma = departures(*shape, mask)
    for centre in True, False:
        expected, counts = plain_desroziers(omb, oma, centre)
        found = obserr.desroziers(omb, oma, centre=centre)
        assert_allclose(found.covariance, expected, rtol=0, atol=1e-12)
        assert_array_equal(found.counts, counts)
    hbht = 0.1 * np.eye(shape[1])
    expected, counts = pairwise(omb, omb)
    found = obserr.innovation_covariance(omb, hbht)
    assert_allclose(found.covariance, expected - hbht, rtol=0, atol=1e-12)
    assert_array_equal(found.counts, counts)


def test_many_channels_are_shared_among_threads_without_changing_a_bit():
    wide, tall = departures(70, 1100, "cloud"), departures(50_000, 3)
    before, found = obserr.build_info()["threads"], []
    try:
        for threads in 1, 3:
            obserr.set_num_threads(threads)
            found.append([obserr.desroziers(*pair).covariance for pair in (wide, tall)])
    finally:
        obserr.set_num_threads(before)
    for one, three in zip(*found, strict=True):
        assert_array_equal(one, three)
    expected = plain_desroziers(*(x[:, ::100] for x in wide))[0]
    assert_allclose(found[0][0][::100, ::100], expected, atol=1e-12)


def test_a_mean_far_larger_than_the_spread_costs_no_digits(tmp_path):
    # Multiples of 2⁻¹⁰ survive the offset exactly, so the answer is that of the plain values.
    omb, oma = (np.round(x * 1024) / 1024 for x in departures(3000, 4))
    expected = plain_desroziers(omb, oma)[0]
    assert_allclose(obserr.desroziers(omb + 1e9, oma - 3e9).covariance, expected, atol=1e-12)
    sums = Sums()
    for part in np.split(np.arange(3000), 6):
        sums.add(omb[part] + 1e9, oma[part] - 3e9).save(tmp_path / "sums")
        sums = Sums.load(tmp_path / "sums")
    assert_allclose(sums.estimate().covariance, expected, atol=1e-7)


def test_parts_are_matched_by_channel_number():
    omb, oma = departures(400, 5)
    numbers = np.array([3, 7, 16, 38, 49])
    first, second = np.s_[:150, [4, 0, 2]], np.s_[150:, [1, 2, 3, 0]]
    sums = Sums().add(omb[first], oma[first], labels=numbers[first[1]])
    other = Sums().add(omb[second], oma[second], labels=numbers[second[1]])
    found = sums.merge(pickle.loads(pickle.dumps(other))).estimate()
    omb[:150, [1, 3]] = omb[150:, 4] = np.nan
    expected, counts = plain_desroziers(omb, oma)
    assert found.labels == numbers.tolist()
    assert_allclose(found.covariance, expected, atol=1e-12)
    assert_array_equal(found.counts, counts)
    assert counts[1, 4] == 0


def test_variables_are_matched_in_either_spelling():
    omb, oma = departures(100, 2, "none")
    sums = Sums().add(omb[:50], oma[:50], labels=["windEastward", "windNorthward"])
    sums.add(omb[50:, ::-1], oma[50:, ::-1], labels=["northward_wind", "eastward_wind"])
    assert_allclose(sums.estimate().covariance, plain_desroziers(omb, oma)[0])
    with pytest.raises(obserr.Error, match="but the others are of windEastward"):
        sums.add(omb, oma)


def test_every_kind_of_array_and_of_missing_value_is_taken():
    omb, oma = (x.astype(np.float32) for x in departures(200, 3))
    expected = plain_desroziers(omb.astype(float), oma.astype(float))[0]
    gaps, kept = np.isnan(omb), omb.copy()
    forms = [np.ma.array(np.nan_to_num(omb), mask=gaps), np.asfortranarray(omb)]
    forms += [np.where(gaps, fill, omb) for fill in (np.inf, -3.3688e38, 9.97e36)]
    for form in [*forms, xarray.DataArray(omb), omb.tolist()]:
        assert_allclose(obserr.desroziers(form, oma).covariance, expected, atol=1e-12)
    assert_array_equal(omb, kept)


def test_the_estimate_reports_its_asymmetry_and_spectrum():
    omb, oma = departures(300, 4, "none")
    oma[:, 0] += omb[:, 1]
    found = obserr.desroziers(omb, oma)
    raw = pairwise(oma, omb)[0]
    assert_allclose(found.raw, raw)
    assert_allclose(found.asymmetry, np.linalg.norm(raw - raw.T) / np.linalg.norm(raw + raw.T))
    assert_allclose(found.eigenvalues, np.linalg.eigvalsh(raw + raw.T) / 2)
    assert_allclose(found.mean_omb, omb.mean(axis=0))


def test_an_ensemble_gives_its_mean_covariance_over_the_used_values():
    omb, _ = departures(40, 3)
    members = np.random.default_rng(1).standard_normal((4, 40, 3)) + 250
    members[2, 5, 1] = np.nan
    found = obserr.innovation_covariance(omb, ensemble=members)
    omb[5, 1] = np.nan
    each = np.array([np.cov(members[:, row].T) for row in range(40)])
    used = ~np.isnan(omb)
    hbht = np.mean(each, axis=0, where=used[:, :, None] & used[:, None, :])
    assert_allclose(found.covariance, pairwise(omb, omb)[0] - hbht, atol=1e-12)


ONES = np.ones((6, 2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: obserr.desroziers(ONES, ONES[:5]), r"oma has the shape \(5, 2\)"),
        (lambda: obserr.desroziers(ONES[None], ONES[None]), r"must be \(locations, variables\)"),
        (lambda: obserr.desroziers(ONES, None), "takes omb and oma"),
        (lambda: obserr.desroziers(ONES, ONES, labels=[1, 1]), "2 distinct"),
        (lambda: obserr.innovation_covariance(ONES), "needs HBHᵀ"),
        (lambda: obserr.innovation_covariance(ONES, np.eye(3)), "each of 2 variables"),
        (lambda: obserr.innovation_covariance(ONES, ensemble=ONES[None]), "two or more members"),
        (lambda: obserr.hollingsworth_lonnberg(ONES, ONES, [1, 0]), "edges must"),
        (lambda: obserr.hollingsworth_lonnberg(ONES, ONES, [0, 1, 2]), "fewer than two bins"),
        (lambda: Sums().estimate(), "nothing to estimate from"),
        (lambda: Sums("innovations").merge(Sums().add(ONES, ONES)), "'method' is"),
    ],
)
def test_faulty_arguments_are_named(call, message):
    with pytest.raises(obserr.Error, match=message):
        call()


ODD = st.sampled_from(
    [
        *(None, "text", -1, np.nan, [], [[]], [0, 1, 2], [0, 1e-300, 1e30], np.zeros((0, 2)), ONES),
        *(np.arange(6), np.arange(12.0).reshape(6, 2), ONES * np.nan, ONES * 1e300, [ONES, -ONES]),
    ]
)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.lists(st.just(ONES.cumsum(axis=0)) | ODD, min_size=5, max_size=5))
@pytest.mark.filterwarnings("ignore::obserr.ObserrWarning")
def test_any_arguments_give_a_result_or_an_error(arguments):
    a, b, c, d, e = arguments
    for call, kind in (
        (lambda: obserr.desroziers(a, b).to_matrix(), obserr.Matrix),
        (lambda: obserr.innovation_covariance(a, ensemble=b), estimation.Estimate),
        (lambda: obserr.hollingsworth_lonnberg(a, b, c), estimation.Estimate),
        (lambda: estimation.within_records(a, a, c, d, e).fit(), estimation.Fit),
        (lambda: estimation.check_departures(a, b, c), list),
    ):
        with contextlib.suppress(obserr.Error):
            assert isinstance(call(), kind)
