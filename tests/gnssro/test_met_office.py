"""`obserr.gnssro.MetOffice`, against a look-up of one observation at a time."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import obserr
from obserr.gnssro import MetOffice
from support.occultations import TABLE, choose, entry, met_office, write_namelist

KINDS = {"latitude": "latitude", "av_temp": "average_temperature"}


@pytest.fixture
def table(tmp_path):
    return lambda *entries: MetOffice.from_namelist(write_namelist(tmp_path / "r.nl", entries))


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """1,200 entries of both kinds, shuffled, each with heights of its own."""
    rng = np.random.default_rng(0)
    entries = []
    for satellite, centre, key in [(s, c, k) for s in range(30) for c in (60, 94) for k in KINDS]:
        for value in rng.choice(np.arange(-80, 90, 10), 10, replace=False):
            heights = np.sort(rng.choice(60, rng.integers(1, 10), replace=False)) * 1e3
            one = entry(satellite, centre, heights, rng.uniform(0.01, 0.3, len(heights)))
            optional = {"min_error": rng.uniform(0, 1e-3), "clen": rng.uniform(1e-4, 1e-2)}
            entries.append(one | {key: value + 250 * (key == "av_temp")} | optional)
    entries = list(rng.permutation(entries))
    path = write_namelist(tmp_path_factory.mktemp("large") / "r.nl", entries)
    return entries, MetOffice.from_namelist(path)


@pytest.mark.parametrize("extrapolate", [False, True])
@pytest.mark.parametrize("key", KINDS)
def test_a_large_mixed_table(large, key, extrapolate):
    entries, table = large
    rng, count = np.random.default_rng(1), 400
    # Round values, so that many lie on an entry, midway between two, or on one of its heights.
    predictor = rng.integers(-36, 37, count) * 2.5 + 250 * (key == "av_temp")
    pair = rng.integers(0, 30, count), rng.choice([60, 94], count)
    arguments = rng.integers(-4, 140, count) * 500.0, rng.uniform(-1e-3, 0.02, count), *pair
    stddev = table.errors(*arguments, **{KINDS[key]: predictor}, extrapolate=extrapolate)
    assert_allclose(stddev, met_office(entries, key, *arguments, predictor, extrapolate), 1e-11)
    clen = [choose(entries, key, *x)["clen"] for x in np.transpose([*pair, predictor])[:100]]
    lengths = table.correlation_lengths(*pair, **{KINDS[key]: predictor})
    assert_allclose(lengths[:100], np.reciprocal(clen), 1e-12)


@pytest.mark.filterwarnings("ignore:.*has no entry by:obserr.ObserrWarning")
@pytest.mark.parametrize("extrapolate", [False, True])
@pytest.mark.parametrize("key", KINDS)
def test_whole_profiles_give_exactly_what_their_shuffled_rows_do(large, key, extrapolate):
    rng, each, shape = np.random.default_rng(2), (400, 1), (400, 101)
    # Predictors step up or down through the bounds of the entries, and some pass a pole.
    drift = np.arange(101) // 20 * 2.5 * rng.integers(-1, 2, each)
    predictor = rng.integers(-36, 37, each) * 2.5 + drift + 250 * (key == "av_temp")
    height, angle = np.arange(-4, 97) * 750.0, rng.uniform(-1e-3, 0.02, shape)
    pair = rng.integers(0, 32, each), rng.choice([60, 94], each)
    arrays = np.reshape(np.broadcast_arrays(height, angle, *pair, predictor), (5, -1))
    arrays[rng.random(arrays.shape) < 0.002] = np.nan
    order = rng.permutation(arrays.shape[1])
    in_profiles, shuffled = (
        large[1].errors(*x[:4], **{KINDS[key]: x[4]}, extrapolate=extrapolate)
        for x in (arrays, arrays[:, order])
    )
    assert_array_equal(in_profiles[order], shuffled)
    assert np.isfinite(shuffled).mean() > 0.9


@pytest.mark.parametrize("first", [10, 30])
def test_of_two_equally_near_latitudes_the_earlier_serves(table, first):
    latitudes = [first, 40 - first, first]
    made = table(*(entry(heights=[0], obs_errors=[i], latitude=x) for i, x in enumerate(latitudes)))
    assert_array_equal(made.errors(0, 1, 3, 94, latitude=[20, first, 40 - first]), [0, 0, 1])


def test_a_blend_lies_on_the_colder_entrys_heights(table):
    warm = entry(heights=[5e3, 10e3, 15e3], obs_errors=[0.3, 0.9, 0.1], av_temp=240, min_error=0.04)
    made = table(warm, entry(heights=[0, 20e3], obs_errors=[0.1, 0.02], av_temp=220))
    stddev = made.errors([0, 10e3, 20e3, 0], [1, 1, 1, 0], 3, 94, average_temperature=225)
    assert_allclose(stddev, [0.15, 0.095, 0.04, 0.01])
    assert_allclose(made.errors(10e3, 1, 3, 94, average_temperature=[100, 300]), [0.06, 0.9])


def test_beyond_the_ends(table):
    made, heights = table(entry(latitude=0, min_error=1e-3)), [-1e3, 11e3, 50e3]
    assert_allclose(made.errors(heights, 1, 3, 94, latitude=0), [0.1, 0.02, 0.02])
    assert_allclose(
        made.errors(heights, 1, 3, 94, latitude=0, extrapolate=True), [0.108, 0.012, 1e-3]
    )


@pytest.mark.parametrize("key", KINDS)
def test_an_unlisted_pair_takes_the_first_entry_of_the_kind_and_warns_once(table, key):
    made = table(*TABLE)
    pairs = np.resize([750, 9, 3], 100_000), np.resize([94, 94, 94], 100_000)
    predictor = 50 if key == "latitude" else 240
    with pytest.warns(obserr.ObserrWarning) as caught:
        stddev = made.errors(0, 1, *pairs, **{KINDS[key]: predictor})
    assert [str(x.message).split(" for ")[1].split(";")[0] for x in caught] == [
        "satellite 9 and centre 94",
        "satellite 750 and centre 94",
    ]
    assert_allclose(stddev[-4:-1], [0.2, 0.2, met_office(TABLE, key, 0, 1, 3, 94, predictor)])


def test_a_flood_of_unlisted_pairs_is_cut_short(table):
    with pytest.warns(obserr.ObserrWarning) as caught:
        table(*TABLE).errors(0, 1, np.arange(1000), 1, latitude=0)
    assert len(caught) == 50
    assert "950 more pairs" in str(caught[-1].message)


@pytest.mark.parametrize("kind", KINDS.values())
@pytest.mark.parametrize("mark", [np.nan, np.inf, -3.3687953e38])
def test_a_missing_input_gives_nan_and_no_warning(table, kind, mark):
    *arguments, predictor = np.where(np.eye(5, 6), mark, [[5e3], [0.01], [3], [94], [80]])
    for extrapolate in (False, True):
        stddev = table(*TABLE).errors(*arguments, **{kind: predictor}, extrapolate=extrapolate)
        assert_array_equal(np.isnan(stddev), [True] * 5 + [False])


def test_empty_arrays_and_pickling(table):
    made = pickle.loads(pickle.dumps(table(*TABLE)))
    assert "6 entries by latitude, 6 entries by average_temperature" in repr(made)
    assert made.errors([], [], [], [], latitude=[]).shape == (0,)
    assert made.errors(0, 1, 3, 94, latitude=0) == pytest.approx(0.15)


@pytest.mark.parametrize(
    ("named", "message"),
    [
        ({}, "either latitude or average_temperature"),
        ({"latitude": 0, "average_temperature": 230}, "either latitude or average_temperature"),
        ({"average_temperature": 230}, "r.nl has no entry by average_temperature, only by lat"),
        ({"latitude": [0, 1, 2]}, r"impact_height \(2,\).*latitude \(3,\)"),
    ],
)
def test_bad_arguments_are_named(table, named, message):
    with pytest.raises(obserr.Error, match=message):
        table(entry(latitude=0)).errors([0, 1], 1, 3, 94, **named)
