"""Joined files give each file's rows what that file gives alone, or are refused with the cause."""

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import obserr
from obserr import Error
from support import observer, write_obs, write_yaml
from support.ranks import assert_equal_to_serial, run_both_ways

pytestmark = [
    pytest.mark.usefixtures("workdir"),
    pytest.mark.filterwarnings("ignore::obserr.ObserrWarning"),
]

Y, F = np.array([0.1, 0.3, 0.7, 0.9]), "MetaData/f"
BASE = {"ObsValue/t": Y, "ObsError/t": np.ones(4), F: Y}
HIGH = [{"variable": F, "minvalue": 0.7}]
DOMAIN = [{"filter": "Domain Check", "where": HIGH}]
ASSIGNMENT = {"name": "DerivedObsValue/t", "type": "float", "value": 5}
ASSIGN = [{"filter": "Variable Assignment", "where": HIGH, "assignments": [ASSIGNMENT]}]
# What each of two files has beyond BASE, and the filters.
CASES = {
    "value": ({"hofx/t": -Y}, {"ObsValue/t": None, "DerivedObsValue/t": 2 * Y, "hofx/t": Y}, []),
    "error": ({}, {"DerivedObsError/t": 2 * Y}, []),
    "metadata": ({}, {"DerivedMetaData/f": Y[::-1]}, DOMAIN),
    "hofx0": ({"hofx/t": 2 * Y, "hofx0/t": 9 * Y}, {"hofx0/t": [1, np.nan, 2, 3]}, []),
    "ombg": ({"ombg/t": Y, "hofx/t": 9 * Y}, {"hofx/t": 3 * Y}, []),
    "no hofx": ({"hofx/t": 2 * Y}, {}, []),
    "assigned": ({}, {"DerivedObsValue/t": 2 * Y}, ASSIGN),
}


def write(path, more, **options):
    return write_obs(path, {k: x for k, x in (BASE | more).items() if x is not None}, **options)


def run(files, filters=(), output=None, **options):
    return obserr.run(observer(files, ["t"], filters=list(filters), output=output), **options)[0]


def assert_as_alone(files, filters, joined):
    alone = [run(file, filters) for file in files]
    assert_array_equal(joined.qc, np.vstack([x.qc for x in alone]))
    assert_array_equal(joined.stddev, np.vstack([x.stddev for x in alone]))
    chi2 = sum(x.summary["chi2"] or 0 for x in alone)
    assert (joined.summary["chi2"] or 0) == pytest.approx(chi2)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("case", CASES)
def test_each_file_has_its_own_stand_ins(case, order):
    first, second, filters = CASES[case]
    files = [write("a.nc", first), write("b.nc", second)][::order]
    joined = run(files, filters, "out.nc")
    assert_as_alone(files, filters, joined)
    if case != "no hofx":  # in one file, the gap in H(x) is a failure
        assert_array_equal(run("out.nc", filters).qc, joined.qc)


def test_ranks_agree(tmp_path_factory):
    commands = {}
    for first, second, filters in CASES.values():
        folder = tmp_path_factory.mktemp("case")
        files = [write(folder / "a.nc", first), write(folder / "b.nc", second)]
        block = observer(files, ["t"], output="out.nc", filters=filters)
        commands[folder] = ["run", write_yaml(folder / "run.yaml", block), "--json"]
    for outcome in run_both_ways(2, commands, tmp_path_factory.mktemp("launch")):
        assert outcome.serial[0] == 0
        assert_equal_to_serial(outcome)


def test_a_file_without_hofx_is_named():
    files = [write("a.nc", {"hofx/t": Y}), write("b.nc", {})]
    assert any(x.startswith("b.nc: no departures") for x in run(files).summary["warnings"])
    with pytest.raises(Error, match=r"b\.nc: there is no group"):
        run(files, hofx="hofx")
    with pytest.raises(Error, match=r"b\.nc: HofX is needed"):
        run(files, [{"filter": "Background Check", "threshold": 3}])


def with_units(*units):
    return [write(f"{i}.nc", {}, attributes={F: {"units": x}}) for i, x in enumerate(units)]


@pytest.mark.parametrize("units", [("Pa", "hPa"), ("m", "ms"), ("degrees", "radians")])
def test_other_units_are_refused_if_read_and_marked_if_copied(units):
    files = with_units(*units)
    with pytest.raises(Error, match=f"'{units[0]}' in 0.nc but '{units[1]}' in 1.nc"):
        run(files, DOMAIN)
    assert run(files).summary["warnings"] == []
    assert "the output mixes them" in run(files, output="out.nc").summary["warnings"][0]
    assert obserr.read_obs("out.nc").attributes(F)["units"] == " or ".join(units)


@pytest.mark.parametrize("units", [("K", "kelvin"), ("m s-1", "m/s"), ("kg/m3", "kg m-3")])
def test_other_spellings_of_a_unit_warn(units):
    [warning] = run(with_units(*units), DOMAIN, "out.nc").summary["warnings"]
    assert "taken to be the same" in warning


@pytest.mark.parametrize(
    "filters",
    [
        DOMAIN,
        [{"filter": "Bounds Check", "minvalue": 0.7}],
        [{"filter": "Bounds Check", "test variables": [F], "minvalue": 0.7}],
    ],
)
def test_a_bound_is_rounded_for_the_float32_file_only(filters):
    files = [write("a.nc", {}), write("b.nc", {"ObsValue/t": None, F: None})]
    with netCDF4.Dataset("b.nc", "a") as dataset:
        for name in ("ObsValue/t", F):
            dataset.createVariable(name, "f8", ("Location",))[:] = [0.1, 0.7 - 1e-9, 0.7, 0.9]
    assert (run(files, filters).qc.ravel() == 0).tolist() == [False, False, True, True] * 2


def test_channels_in_two_layouts_are_refused_as_such():
    files = [
        write_obs("a.nc", {"ObsValue/t": [[1.0, 2.0]]}, [3, 7]),
        write_obs("b.nc", {"t_3@ObsValue": [1.0], "t_7@ObsValue": [2.0]}),
    ]
    with pytest.raises(Error, match=r"layouts differ: a\.nc has a channel dimension"):
        obserr.read_obs(files[::-1])
    run("b.nc", output="out.nc")
    with netCDF4.Dataset("out.nc") as dataset:
        assert "t_7@ObsValue" in dataset.variables
        assert dataset["EffectiveError/t"].dimensions == ("Location", "Channel")


def test_a_stand_in_of_other_dimensions_is_refused():
    plain = {"ObsValue/t": [[1.0, 2.0]]}
    write_obs("a.nc", plain, [3, 7])
    write_obs("b.nc", plain | {"DerivedObsValue/t_7": [5.0]}, [3, 7])
    with pytest.raises(Error, match="would have to stand in for DerivedObsValue/t_7"):
        obserr.read_obs(["a.nc", "b.nc"])


def test_values_by_channel_alone_must_agree():
    for path, channels, values in (("a", [3, 7], [1, 2]), ("b", [7, 3], [2, 1]), ("c", [3, 7], 1)):
        with netCDF4.Dataset(write_obs(path, {"ObsValue/t": [[1.0, 2.0]]}, channels), "a") as file:
            file.createVariable(F, "f4", ("Channel",))[:] = values
    assert obserr.read_obs(["a", "b"])[F].tolist() == [1, 2]
    with pytest.raises(Error, match="differs between a and c"):
        obserr.read_obs(["a", "c"])[F]


def test_a_file_with_only_offsets_keeps_its_times():
    with netCDF4.Dataset(write_obs("b.nc", {"MetaData/time": [1.5]}, metadata=False), "a") as file:
        file.date_time = 2024010112
    times = obserr.read_obs([write("a.nc", {}), "b.nc"])["MetaData/dateTime"]
    assert times[3:].astype(str).tolist() == ["2024-01-01T12:00:00", "2024-01-01T13:30:00"]
