"""The closed-form models of `obserr.gnssro`, against the formulas written out in Python."""

import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal

import obserr
from obserr import gnssro
from support import occultations as plain


def around(*values):
    return np.add.outer(values, [-1e-6, 0, 1e-6]).ravel()


HEIGHT = np.r_[-500, np.linspace(0, 80e3, 21), around(4e3, 8e3, 10e3, 12e3, 18e3, 32e3)][:, None]
LATITUDE = np.r_[-90, 90, np.linspace(-85, 85, 11), around(-40, -20, 20, 40)]
ANGLE = 0.03 * np.exp(-HEIGHT / 7000)
# Each model, and an observation for it.
MODELS = {
    "nbam": (gnssro.nbam, (5e3, 10, 3)),
    "ecmwf": (gnssro.ecmwf, (5e3, 0.01)),
    "ecmwf above 32 km": (gnssro.ecmwf, (40e3, 1e-4)),
    "nrl": (gnssro.nrl, (5e3, 10, 0.01)),
    "refractivity": (gnssro.refractivity, (5e3,)),
    "ncep": (lambda *x: gnssro.refractivity(*x, model="NCEP"), (5e3, 10)),
}
each_model = pytest.mark.parametrize(("model", "arguments"), MODELS.values(), ids=MODELS)


@pytest.mark.parametrize("satellite", [3, 750, 740])
def test_nbam(satellite):
    arguments = HEIGHT, LATITUDE, satellite
    assert_allclose(gnssro.nbam(*arguments), plain.nbam(*arguments), 1e-13)


def test_nbam_knows_each_satellites_family():
    satellites = [*range(1100), 65535, 2**31 - 1, 2**32 + 3]
    assert_allclose(gnssro.nbam(5e3, 0, satellites), plain.nbam(5e3, 0, satellites), 1e-13)


def test_nbam_takes_other_lists_of_satellites():
    stddev = gnssro.nbam(5e3, 0, [3, 9, 750, 803], eumetsat=[9], cosmic2=range(800, 805))
    assert_allclose(stddev, plain.nbam(5e3, 0, [740, 3, 740, 750]), 1e-13)
    assert_allclose(gnssro.nbam(5e3, 0, [3, 750], eumetsat=[]), plain.nbam(5e3, 0, [740, 750]))


@pytest.mark.parametrize("sign", [1, -1])
def test_ecmwf(sign):
    assert_allclose(gnssro.ecmwf(HEIGHT, sign * ANGLE), plain.ecmwf(HEIGHT, sign * ANGLE), 1e-13)


@pytest.mark.parametrize("sign", [1, -1])
def test_nrl(sign):
    arguments = HEIGHT, LATITUDE, sign * ANGLE
    assert_allclose(gnssro.nrl(*arguments), plain.nrl(*arguments), 1e-13)
    of_code = plain.nrl(*arguments, (0.2, 0.0125, 3e-6))
    assert_allclose(gnssro.nrl(*arguments, match_ufo=True), of_code, 1e-13)


def test_nrl_has_the_manuals_three_constants():
    stddev = gnssro.nrl([0, 20e3, 50e3], 0, [0.02, 0.002, 1e-5])
    assert_allclose(stddev, [0.02 * 0.25 * (0.66 + 1 / 3), 0.002 * 0.015, 6e-6], 1e-13)


def test_refractivity():
    ncep = gnssro.refractivity(HEIGHT, LATITUDE, "NCEP")
    assert_allclose(ncep, plain.refractivity(HEIGHT, LATITUDE), 1e-13)
    assert_allclose(gnssro.refractivity(HEIGHT), plain.refractivity(HEIGHT), 1e-13)
    assert_array_equal(gnssro.refractivity(HEIGHT, 0.0), gnssro.refractivity(HEIGHT))


@each_model
def test_a_missing_input_gives_nan_there_alone(model, arguments):
    marks = [np.nan, np.inf, -np.inf, -3.3687953e38, 9.969209968386869e36]
    for i, value in enumerate(arguments):
        values = np.ma.masked_array([*marks, value, value], [0] * 5 + [1, 0])
        stddev = model(*arguments[:i], values, *arguments[i + 1 :])
        assert_array_equal(stddev, [np.nan] * 6 + [model(*arguments)])


def test_impossible_latitudes_and_satellites_are_missing():
    assert np.isnan(gnssro.nbam(5e3, [90.1, -999, 0, 0], [3, 3, -1, -2147483643])).all()
    assert np.isnan(gnssro.nrl(5e3, -999, 0.01))
    assert np.isnan(gnssro.refractivity(5e3, -999, "NCEP"))


@each_model
@pytest.mark.parametrize("count", [0, 1, 7, 9, 513, 70_001])
def test_any_length_gives_the_values_of_single_calls(model, arguments, count):
    heights = [0, 9e3, 21e3, 35e3, 50e3]
    single = [model(height, *arguments[1:]) for height in heights]
    assert_allclose(
        model(np.resize(heights, count), *arguments[1:]), np.resize(single, count), 1e-14
    )


@each_model
@pytest.mark.parametrize("dtype", ["f4", ">f8", "i2", ">i4", "u8"])
def test_any_type_and_layout_of_array(model, arguments, dtype):
    whole = [np.ceil(min(x, 3e4)) for x in arguments]
    arrays = [np.full((4, 6), x, dtype).T[::2] for x in whole]
    assert_array_equal(model(*arrays), np.full((3, 4), model(*whole)), strict=True)


def test_numbers_give_a_number_and_labels_are_kept():
    assert isinstance(gnssro.ecmwf(0, 0.01), float)
    height = xarray.DataArray([0, 20e3], {"level": [1, 2]})
    xarray.testing.assert_allclose(gnssro.ecmwf(height, 1), height.copy(data=[0.2, 0.0125]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gnssro.ecmwf([1, 2], [1, 2, 3]), r"impact_altitude \(2,\), bending_angle \(3,\)"),
        (lambda: gnssro.ecmwf("high", 1), "impact_altitude has the type"),
        (lambda: gnssro.ecmwf(1, None), "bending_angle has the type"),
        (lambda: gnssro.nrl(1, 1j, 1), "latitude has the type"),
        (lambda: gnssro.nrl([[1], [1, 2]], 1, 1), "impact_altitude is not an array"),
        (lambda: gnssro.ecmwf(np.ones((10**6, 1)), np.ones(10**6)), "would need"),
        (lambda: gnssro.nbam(1, 1, 3.5), "satellite must hold whole numbers"),
        (lambda: gnssro.nbam(1, 1, 3, eumetsat=3), "eumetsat is 3"),
        (lambda: gnssro.nbam(1, 1, 3, eumetsat=np.array(3)), "eumetsat is"),
        (lambda: gnssro.nbam(1, 1, 3, cosmic2="750"), "must be a whole number"),
        (lambda: gnssro.nbam(1, 1, 3, cosmic2=[10**6]), "from 0 to 65535"),
        (lambda: gnssro.nbam(1, 1, 3, cosmic2=[3]), "satellite 3 is in both"),
        (lambda: gnssro.refractivity(1, model="NCEP"), "needs the latitude"),
        (lambda: gnssro.refractivity(1, 1, "ECMWF"), "one of 'NBAM', 'NCEP'"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(obserr.Error, match=message):
        call()
