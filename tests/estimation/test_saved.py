"""The file of saved sums."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import obserr
from obserr.estimation import Sums
from support.departures import pairwise, plain_desroziers, write_departures

DATA = Path(__file__).parent / "data"
FIXTURES = ["desroziers_v1.sums", "ensemble_by_separation_v1.sums"]
# The fixtures must never be made again. They are of channels 7 and 9 at heights 0 to 5 of one
# simulated record: the first from a file with σ = 2, and the second with the members OMA and -OMA.
OMB = np.array([[1, 2], [-1, 0], [3, np.nan], [0, 1], [2, -2], [1, 1]])
OMA = OMB / 4 + [[0.25, 0]] * np.arange(6)[:, None] / 8
seeded = settings(derandomize=True, max_examples=200, deadline=None)


def test_version_1_is_still_read_and_added_to():
    sums = Sums.load(DATA / FIXTURES[0])
    assert (sums.labels, sums.sources) == ([7, 9], ["simulated.nc4"])
    assert sums.estimate().assumed_stddev.tolist() == [2, 2]
    assert sums.estimate().counts.tolist() == [[6, 5], [5, 5]]
    assert_allclose(sums.estimate().covariance, plain_desroziers(OMB, OMA)[0])
    sums.add(OMB + 1, OMA, labels=[7, 9])
    expected = plain_desroziers(np.vstack([OMB, OMB + 1]), np.vstack([OMA, OMA]))[0]
    assert_allclose(sums.estimate().covariance, expected)

    found = Sums.load(DATA / FIXTURES[1]).correlogram()
    assert found.counts.tolist() == [5 + 3, 4 + 2]
    assert_allclose(found.variance, np.nanvar(OMB, axis=0) - 2 * np.nanmean(OMA**2, axis=0))


def test_version_1_keeps_its_selection_and_knows_its_sources(workdir):
    sums = Sums.load(DATA / FIXTURES[0])
    with pytest.warns(obserr.ObserrWarning, match="already added, as simulated.nc4"):
        sums.add_files(write_departures("b.nc4", OMB, OMA, 2, [7, 9], metadata={"sea": [1] * 6}))
    sums.add_files(write_departures("c.nc4", OMB, OMA, 2, [7, 9], metadata={"sea": [1, 0] * 3}))
    assert sums.estimate().counts.tolist() == [[9, 7], [7, 7]]


def test_the_layout_is_as_the_manual_says():
    data = (DATA / FIXTURES[0]).read_bytes()
    version, line, rest = data[:-32].split(b"\n", 2)
    assert (version, data[-32:]) == (b"obserr sums 1", hashlib.sha256(data[:-32]).digest())
    assert set(json.loads(line)) == {
        "recipe",
        "labels",
        "variable",
        "has ensemble",
        "sources",
        "read",
    }
    numbers = np.frombuffer(rest, "<f8")
    assert numbers[:7].tolist() == [0, 24, 20, 6, 5, 0, 0]
    count, mean_x, mean_y, comoment = numbers[7:].reshape(4, 2, 2)
    assert_allclose([mean_x[0, 0], mean_y[0, 0]], [OMA[:, 0].mean(), OMB[:, 0].mean()])
    assert_allclose(comoment / count, pairwise(OMA, OMB)[0])


@pytest.mark.parametrize("name", FIXTURES)
def test_saving_changes_nothing(name, tmp_path):
    Sums.load(DATA / name).save(tmp_path / name)
    assert (tmp_path / name).read_bytes() == (DATA / name).read_bytes()


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("sums") / "changed.sums"

    def from_bytes(data):
        path.write_bytes(data)
        return Sums.load(path)

    return from_bytes


def test_other_files_and_later_versions_are_told_apart(load):
    with pytest.raises(obserr.Error, match="not a file of sums"):
        load(b"channel,count\n")
    with pytest.raises(obserr.Error, match=r"version 2 .* reads version 1"):
        load((DATA / FIXTURES[0]).read_bytes().replace(b"sums 1", b"sums 2", 1))


@seeded
@given(st.sampled_from(FIXTURES), st.integers(0, 5000), st.integers(0, 255))
def test_any_changed_byte_or_lost_end_is_noticed(load, name, place, flip):
    data = bytearray((DATA / name).read_bytes())
    place %= len(data)
    data[place] ^= flip
    with pytest.raises(obserr.Error, match=r"changed\.sums"):
        load(data if flip else data[:place])


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


@seeded
@given(st.sampled_from(FIXTURES), st.data())
@pytest.mark.filterwarnings("ignore::obserr.ObserrWarning")
def test_any_content_under_a_good_checksum_gives_a_result_or_an_error(load, name, data):
    magic, line, rest = (DATA / name).read_bytes()[:-32].split(b"\n", 2)
    header, numbers = json.loads(line), np.frombuffer(rest, "<f8").copy()
    if data.draw(st.booleans()):
        block = data.draw(st.sampled_from([header, header["recipe"]]))
        block[data.draw(st.sampled_from([*block, "other"]))] = data.draw(JSON)
    else:
        numbers[data.draw(st.integers(0, len(numbers) - 1))] = data.draw(st.floats())
    body = b"\n".join([magic, json.dumps(header).encode(), numbers.tobytes()])
    try:
        sums = load(body + hashlib.sha256(body).digest())
        sums.merge(Sums.load(DATA / name))
        result = (
            sums.estimate().to_matrix().values
            if name == FIXTURES[0]
            else sums.correlogram().fit().lengthscale
        )
    except obserr.Error:
        return
    assert np.isfinite(result).all()
