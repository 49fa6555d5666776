"""Outputs hold the whole input, never replace an input, and appear whole or not at all."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray

import obserr
from support import observer, write_matrix, write_obs, write_yaml
from support.datasets import assert_intact, floats

pytestmark = pytest.mark.usefixtures("workdir")
BASIC = {"ObsValue/air_temperature": [1.0, np.nan], "ObsError/air_temperature": [2.0, 2.0]}


def listing():
    return sorted(path.name for path in Path().iterdir())


@pytest.mark.parametrize("stale", [False, True])
def test_everything_in_the_input_is_kept_and_stale_results_are_not(stale):
    old = {"EffectiveQC/other": [1, 1], "WeightedDeparture/air_temperature": [1.0, 1.0]}
    units = {"ObsValue/air_temperature": {"units": "K"}}
    write_obs("in.nc", BASIC | (old if stale else {}), attributes=units, compress=True)
    with netCDF4.Dataset("in.nc", "a") as dataset:
        dataset.history = "é"
        group = dataset.createGroup("Deep/Down")
        group.note = np.arange(3.0)
        group.createDimension("level", None)
        group.createVariable("profile", "i2", ("Location", "level"))[:] = [[1, 2, 3], [4, 5, 6]]
        group.createVariable("scalar", "f8")[...] = 2.5
        group.createVariable("word", str)[...] = "one"
        group.createVariable("chars", "S1", ("Location", "level"))[:] = np.full((2, 3), b"x")
        packed = group.createVariable("packed", "i2", ("Location",), fill_value=-1)
        packed.scale_factor = 0.5
        packed[:] = [1.5, 2]
        switch = group.createEnumType("u1", "switch", {"off": 0, "on": 1})
        group.createVariable("switched", switch, ("Location",))[:] = [0, 1]
    obserr.run(observer("in.nc", output="out.nc"))
    assert_intact("in.nc", "out.nc", but=("EffectiveQC", "WeightedDeparture"))
    with xarray.open_datatree("out.nc") as tree:
        assert "WeightedDeparture" not in tree
        assert list(tree["EffectiveQC"].data_vars) == ["air_temperature"]
        error = tree["EffectiveError/air_temperature"]
        assert (error.dtype, error.units) == (np.float32, "K")
        np.testing.assert_array_equal(error, [2, np.nan])


def test_paths_with_spaces_and_other_letters(cli):
    folder = Path("données [2024] 観測")
    folder.mkdir()
    write_obs(folder / "é in.nc", BASIC)
    config = write_yaml(folder / "ç.yaml", observer("é in.nc", output=folder / "ü out.nc"))
    assert cli("run", config)[0] == 0
    assert floats(folder / "ü out.nc", "EffectiveQC/air_temperature").tolist() == [0, 10]


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("in.nc", "also an input"),
        ("link.nc", "also an input"),
        ("m.nc", "also an input"),
        ("c.yaml", "also an input"),
        ("first.nc", "also the output of first"),
        ("nowhere/out.nc", "nowhere does not exist"),
        (".", "a folder"),
    ],
)
def test_a_bad_output_path_is_refused_before_any_work(output, message):
    write_obs("in.nc", BASIC)
    Path("link.nc").symlink_to("in.nc")
    matrix = write_matrix("m.nc", [[1]], ["airTemperature"])
    error = {"covariance model": "cross variable covariances", "input file": matrix}
    first = observer("in.nc", name="first", output="first.nc", error=error)
    with pytest.raises(obserr.Error, match=rf"c.yaml:\d+: .*{message}"):
        obserr.run(write_yaml("c.yaml", first, observer("in.nc", output=output)))
    assert listing() == ["c.yaml", "in.nc", "link.nc", "m.nc"]


def test_allow_overwrite_false():
    config = observer(write_obs("in.nc", BASIC), output="out.nc")
    config["obs space"]["obsdataout"]["engine"]["allow overwrite"] = False
    obserr.run(config)
    with pytest.raises(obserr.Error, match="'allow overwrite' is false"):
        obserr.run(config)


def test_a_later_observers_fault_leaves_every_output_as_it_was():
    write_obs("in.nc", BASIC)
    Path("a.nc").write_text("earlier")
    observers = [observer("in.nc", output="a.nc"), observer("in.nc", ["absent"], output="b.nc")]
    with pytest.raises(obserr.Error, match="absent"):
        obserr.run({"observations": observers})
    assert (listing(), Path("a.nc").read_text()) == (["a.nc", "in.nc"], "earlier")
