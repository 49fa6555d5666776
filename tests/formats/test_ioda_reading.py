"""Every layout and every mark for missing gives the same clean values."""

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import obserr
from obserr import Error, read_obs
from support import write_obs

TIMES = np.array(["2018-04-15T13:00:00", "2018-04-15T14:30:00"], "M8[s]")


def write(path, variables, dimensions=None, form="NETCDF4", **attributes):
    """`variables` is {name: (type, dimensions, raw values, attributes)}."""
    with netCDF4.Dataset(path, "w", format=form) as dataset:
        dataset.setncatts(attributes)
        first = next(iter(variables.values()))[2]
        for name, size in (dimensions or {"Location": len(first)}).items():
            dataset.createDimension(name, size)
        for name, (kind, axes, values, given) in variables.items():
            endian = "big" if str(kind).startswith(">") else "native"
            fill = given.get("_FillValue")
            variable = dataset.createVariable(name, kind, axes, fill_value=fill, endian=endian)
            variable.set_auto_maskandscale(False)
            variable[:] = np.array(values, object if kind is str else kind)
            variable.setncatts({k: v for k, v in given.items() if k != "_FillValue"})
    return path


def one(tmp_path, name, kind, values, **given):
    return read_obs(write(tmp_path / "f.nc", {name: (kind, ("Location",), values, given)}))


def characters(texts, width):
    return np.array(texts, f"S{width}").view("S1").reshape(len(texts), width)


@pytest.mark.parametrize("kind", ["f4", "f8", ">f4", ">f8"])
@pytest.mark.parametrize("fill", [{}, {"_FillValue": -999}, {"missing_value": -999.0}])
def test_every_mark_for_a_missing_float(tmp_path, kind, fill):
    marks = [9.969209968386869e36, np.nan, np.inf, -np.inf, 3.01e36, -3.3687953e38]
    values = one(tmp_path, "ObsValue/x", kind, [1.5, 2e36, -999, *marks], **fill)["ObsValue/x"]
    expected = np.array([1.5, 2e36, np.nan if fill else -999, *[np.nan] * 6], kind)
    assert_array_equal(values, expected)
    assert values.dtype.isnative


@pytest.mark.parametrize(
    ("kind", "mark", "given"),
    [
        ("i4", -2147483647, {}),
        ("i4", -2147483643, {}),
        (">i4", 2147483647, {"_FillValue": 2147483647}),
        ("i2", -32765, {}),
        ("i8", -9223372036854775806, {}),
        ("u4", 4294967295, {}),
        ("u1", 9, {"_FillValue": 9}),
    ],
)
def test_missing_integers_are_masked(tmp_path, kind, mark, given):
    assert one(tmp_path, "MetaData/n", kind, [7, mark], **given)["MetaData/n"].tolist() == [7, None]


def test_integer_and_packed_observations_become_floats(tmp_path):
    assert_array_equal(
        one(tmp_path, "ObsValue/p", "i4", [5, -2147483647])["ObsValue/p"], [5, np.nan]
    )
    packed = one(
        tmp_path, "ObsValue/t", "i2", [4, -1], _FillValue=-1, scale_factor=0.5, add_offset=9
    )
    assert_array_equal(packed["ObsValue/t"], [11, np.nan])


def test_strings_stay_text_and_their_marks_are_masked(tmp_path):
    texts = ["03005", "", "MISSING*", "*** MISSING ***"]
    assert one(tmp_path, "MetaData/s", str, texts)["MetaData/s"].tolist() == ["03005", *[None] * 3]


@pytest.mark.parametrize(
    ("kind", "values", "units"),
    [
        ("i8", [1523797200, 1523802600], "seconds since 1970-01-01T00:00:00Z"),
        ("i8", [-3600, 1800], "seconds since 2018-04-15T14:00:00Z"),
        ("i4", [0, 90], "minutes since 2018-4-15 13:0:0"),
        ("f8", [13, 14.5], "hours since 2018-04-15"),
        ("i8", [0, 5400 * 10**9], "nanoseconds since 2018-04-15 13:00:00"),
    ],
)
def test_any_epoch(tmp_path, kind, values, units):
    obs = one(tmp_path, "MetaData/dateTime", kind, values, units=units)
    assert_array_equal(obs["MetaData/dateTime"], TIMES)


def test_a_time_without_an_epoch_is_refused(tmp_path):
    with pytest.raises(Error, match="MetaData/dateTime: its units must be like 'seconds since"):
        one(tmp_path, "MetaData/dateTime", "i8", [0])["MetaData/dateTime"]


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("time", ["datetime", "time"])
def test_the_flat_layout(tmp_path, form, time):
    stamps = characters([f"{t}Z" for t in TIMES], 20)
    times = {"datetime": ("S1", ("nlocs", "n"), stamps, {}), "time": ("f4", "nlocs", [1, 2.5], {})}
    variables = {
        "brightness_temperature_9@ObsValue": ("f4", "nlocs", [3, 4], {}),
        "brightness_temperature_2@ObsValue": ("f4", "nlocs", [1, 2], {}),
        "station_id@MetaData": ("S1", ("nlocs", "n"), characters(["03005  ", b"Z\xfcr"], 20), {}),
        f"{time}@MetaData": times[time],
    }
    path = write(tmp_path / "f.nc", variables, {"nlocs": 2, "n": 20}, form, date_time=2018041512)
    obs = read_obs(path)
    assert obs.channels.tolist() == [2, 9]
    assert obs["ObsValue/brightnessTemperature"].tolist() == [[1, 3], [2, 4]]
    assert obs["MetaData/stationIdentification"].tolist() == ["03005", "Zür"]
    assert_array_equal(obs["MetaData/dateTime"], TIMES)


def test_channels_first_and_channel_numbers_in_metadata(tmp_path):
    variables = {
        "nchans": ("i4", "nchans", [0, 0], {}),
        "MetaData/sensorChannelNumber": ("f4", "nchans", [8, 5], {}),
        "ObsValue/x": ("f4", ("nchans", "nlocs"), [[1, 2, 3], [4, 5, 6]], {}),
    }
    obs = read_obs(write(tmp_path / "f.nc", variables, {"nlocs": 3, "nchans": 2}))
    assert obs["ObsValue/x_5"].tolist() == [4, 5, 6]
    assert obs.select([0, 2])["ObsValue/x"].tolist() == [[1, 4], [3, 6]]


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"])
@pytest.mark.parametrize("lost", [8, 2000])
def test_a_cut_off_file_is_refused(tmp_path, form, lost):
    variables = {"x@ObsValue": ("f4", "nlocs", np.ones(1000), {"units": "K"})}
    path = write(tmp_path / "f.nc", variables, {"nlocs": 1000}, form, title="whole")
    assert read_obs(path).nlocs == 1000
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(Error, match=r"f.nc: the netCDF file is cut off"):
        read_obs(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "does not exist"),
        (b"", "is empty"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:0\n", "Git LFS pointer"),
        (b"a,b\n1,2\n", "not a netCDF file"),
        (b"\x1f\x8b\x08", "unpack it first"),
    ],
)
def test_what_is_not_netcdf_is_refused(tmp_path, content, message):
    if content is not None:
        (tmp_path / "f.nc").write_bytes(content)
    with pytest.raises(Error, match=f"f.nc: .*{message}"):
        read_obs(tmp_path / "f.nc")


def test_other_netcdf_files_are_named_for_what_they_are(tmp_path):
    gsi = write(tmp_path / "f.nc", {"Observation": ("f4", "nobs", [1], {})}, {"nobs": 1})
    with pytest.raises(Error, match="GSI diagnostics file, not an IODA file"):
        read_obs(gsi)
    with pytest.raises(Error, match="no dimension Location or nlocs"):
        read_obs(write(tmp_path / "g.nc", {"t": ("f4", "x", [1], {})}, {"x": 1}))
    with pytest.raises(Error, match="repeated channel numbers"):
        read_obs(write_obs(tmp_path / "h.nc", {"ObsValue/x": [[1.0, 2.0]]}, [4, 4]))


def test_a_file_that_changes_under_a_lazy_reader_is_noticed(tmp_path):
    obs = read_obs(write_obs(tmp_path / "f.nc", {"ObsValue/x": [1.0]}))
    write_obs(tmp_path / "g.nc", {"ObsValue/x": [2.0]}).replace(tmp_path / "f.nc")
    with pytest.raises(Error, match="has changed since it was first read"):
        obs["ObsValue/x"]


def test_older_names_give_todays_values_in_the_real_files(shared):
    today = obserr.read_obs(shared / "data/obs/gnssro_metoffice.nc4")
    older = obserr.read_obs(shared / "data/obs/gnssro_metoffice_v2names.nc4")
    for first, second in ((today, older), (older, today)):
        for name in first:
            assert_array_equal(second.read(name), first.read(name), err_msg=name)
