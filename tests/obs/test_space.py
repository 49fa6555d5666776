"""Names, channels, joined files, selections and assignments."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from obserr import Error, ObserrWarning, read_obs
from obserr._obs import save_obs
from support import write_obs

VALUES = np.arange(12.0).reshape(4, 3)
nan = np.nan


@pytest.fixture
def obs(tmp_path):
    variables = {"ObsValue/bt": VALUES, "MetaData/n": [1, 2, 3, 4]}
    return read_obs(write_obs(tmp_path / "f.nc", variables, channels=[9, 2, 5]))


def named(tmp_path, *names):
    variables = {f"MetaData/{name}": [index] for index, name in enumerate(names)}
    return read_obs(write_obs(tmp_path / "f.nc", variables))


@pytest.mark.parametrize(
    ("today", "older"),
    [
        ("pressure", "air_pressure"),
        ("satelliteIdentifier", "satellite_id"),
        ("airTemperatureAt2M", "air_temperature_at_2m"),
    ],
)
def test_either_spelling_finds_the_other_and_the_literal_one_wins(tmp_path, today, older):
    assert named(tmp_path, older)[f"MetaData/{today}"] == 0
    assert named(tmp_path, today)[f"{older}@MetaData"] == 0
    both = named(tmp_path, today, older)
    assert (both[f"MetaData/{today}"], both[f"MetaData/{older}"]) == (0, 1)


def test_where_two_names_could_serve_a_warning_says_which_did(tmp_path):
    with pytest.warns(ObserrWarning, match="sequence_number was used"):
        assert named(tmp_path, "record_number", "sequence_number")["MetaData/sequenceNumber"] == 1
    with pytest.warns(ObserrWarning, match="; pressure was used"):
        assert named(tmp_path, "airPressure", "pressure")["MetaData/air_pressure"] == 1


def test_channels_are_found_by_number(obs):
    assert obs.channels.tolist() == [9, 2, 5]
    assert_array_equal(obs["ObsValue/bt"], VALUES)
    assert_array_equal(obs["bt_2@ObsValue"], VALUES[:, 1])
    assert_array_equal(obs.read("ObsValue/bt", [2, 9]), VALUES[:, [1, 0]])
    assert obs.read("MetaData/n", [2, 9]).tolist() == [[n, n] for n in (1, 2, 3, 4)]
    assert ["ObsValue/bt_5" in obs, "ObsValue/bt_6" in obs] == [True, False]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ObsValue/bt_6", "has no channel 6; its channels are 9, 2, 5"),
        ("MetaData/lattitude", "does not exist; did you mean 'latitude'"),
        ("ObsValu/bt", "no group 'ObsValu'; did you mean 'ObsValue'"),
        ("bt", "give it as Group/name"),
        ("a@b@c", "more than one '@'"),
    ],
)
def test_an_absent_variable_is_named(obs, name, message):
    with pytest.raises(Error, match=message):
        obs[name]


def test_derived_values_stand_in(tmp_path):
    variables = {"DerivedObsValue/a": [1.0], "DerivedObsValue/b": [2.0], "ObsValue/b": [3.0]}
    obs = read_obs(write_obs(tmp_path / "f.nc", variables))
    assert (obs["ObsValue/a"], obs["ObsValue/b"]) == (1, 3)
    assert (obs.read("ObsValue/b"), obs.read("ObsValue/b", derived=False)) == (2, 3)


def test_changing_an_array_does_not_change_the_obs_space(obs):
    obs["ObsValue/bt"][:] = 0
    assert_array_equal(pickle.loads(pickle.dumps(obs))["ObsValue/bt"], VALUES)


def test_assigned_variables_are_read_and_saved(obs, tmp_path):
    obs.assign("MetaData/n", np.array([4, 3, 2, 1], np.int32))
    obs.assign("New/x", np.ones((4, 1)), [5])
    obs.assign("New/x_9", np.full(4, 2.0))
    obs.assign("New/y", np.ones((4, 1)), [77])
    obs.assign("New/s", np.array(["a", "b", "MISSING*", "é"]))
    save_obs(obs, tmp_path / "out.nc", [], ())
    for space in (obs, read_obs(tmp_path / "out.nc")):
        assert space["MetaData/n"].tolist() == [4, 3, 2, 1]
        assert_array_equal(space["New/x"], [[2, nan, 1]] * 4)
        assert_array_equal(space.read("New/y", [77]), np.ones((4, 1)))
        assert space["New/s"].tolist() == ["a", "b", None, "é"]


@pytest.fixture
def joined(tmp_path):
    first = {"ObsValue/brightnessTemperature": VALUES, "MetaData/only": [1, 2, 3, 4]}
    second = {"ObsValue/brightness_temperature": [[20.0, 50, 90]], "MetaData/dateTime": [60]}
    epoch = {"MetaData/dateTime": {"units": "seconds since 2000-01-01T00:00:00Z"}}
    return read_obs(
        [
            write_obs(tmp_path / "a.nc", first, [9, 2, 5]),
            write_obs(tmp_path / "empty.nc", {"MetaData/only": np.empty(0)}),
            write_obs(tmp_path / "b.nc", second, [2, 5, 9], attributes=epoch),
        ]
    )


def test_joined_files_are_matched_by_meaning_and_saved_as_one(joined, tmp_path):
    save_obs(joined, tmp_path / "out.nc", [], ())
    for obs in (joined, read_obs(tmp_path / "out.nc")):
        assert_array_equal(obs["ObsValue/brightnessTemperature"], [*VALUES, [90, 20, 50]])
        assert obs["MetaData/only"].tolist() == [1, 2, 3, 4, None]
        times = obs["MetaData/dateTime"][3:].astype(str).tolist()
        assert times == ["2024-01-01T12:00:00", "2000-01-01T00:01:00"]


@pytest.mark.parametrize("rows", [[1, 3, 4], [4], [0], []])
def test_a_selection_reads_its_own_rows(joined, rows, monkeypatch):
    monkeypatch.setattr("obserr._formats.ioda.reader._SLAB_ROWS", 2)
    part = joined.select(rows)
    assert part.rows.tolist() == rows
    for name in joined:
        assert_array_equal(part.read(name), joined.read(name)[rows])


def test_files_with_other_channels_cannot_be_joined(tmp_path):
    paths = [write_obs(tmp_path / f"{c}.nc", {"ObsValue/x": [[1.0, 2.0]]}, [1, c]) for c in (2, 3)]
    with pytest.raises(Error, match="only one of them has channel 2"):
        read_obs(paths)
