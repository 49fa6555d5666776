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
from support.departures import plain_desroziers

DATA = Path(__file__).parent / "data"
FIXTURES = ["desroziers_v1.sums", "ensemble_by_separation_v1.sums"]
# What the fixtures were made from: channels 7 and 9 at heights 0 to 5 of one record, with the two
# members OMA and -OMA.
OMB = np.array([[1, 2], [-1, 0], [3, np.nan], [0, 1], [2, -2], [1, 1]])
OMA = OMB / 4 + [[0.25, 0]] * np.arange(6)[:, None] / 8
seeded = settings(derandomize=True, max_examples=200, deadline=None)


def test_version_1_is_still_read_and_added_to():
    sums = Sums.load(DATA / FIXTURES[0])
    assert sums.labels == [7, 9]
    assert_allclose(sums.estimate().covariance, plain_desroziers(OMB, OMA)[0])
    sums.add(OMB + 1, OMA, labels=[7, 9])
    expected = plain_desroziers(np.vstack([OMB, OMB + 1]), np.vstack([OMA, OMA]))[0]
    assert_allclose(sums.estimate().covariance, expected)

    found = Sums.load(DATA / FIXTURES[1]).correlogram()
    assert found.counts.tolist() == [5 + 3, 4 + 2]
    assert_allclose(found.variance, np.nanvar(OMB, axis=0) - 2 * np.nanmean(OMA**2, axis=0))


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
