import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import trapezoid
from scipy.stats import norm

import obserr
from obserr.builders import instrument_covariance

CENTRES, WIDTHS = np.array([[700, 700.5, 702], [0.3, 0.5, 1]])
# The integral of the product of two Gaussians.
OVERLAP = norm.pdf(CENTRES[:, None], CENTRES, np.hypot(WIDTHS[:, None], WIDTHS))


def gaussians(omega):
    return norm.pdf(omega, CENTRES[:, None], WIDTHS[:, None])


def test_tabulated_on_an_uneven_grid():
    omega = 701 + np.sinh(np.linspace(-3, 3, 3000))
    h, spectrum = gaussians(omega), omega / 700
    assert_allclose(instrument_covariance(h, 2, omega), 2 * OVERLAP, rtol=1e-5)
    expected = trapezoid(h[:, None] * h * spectrum, omega)
    assert_allclose(instrument_covariance(h, spectrum, omega), expected)
    assert_allclose(instrument_covariance(gaussians, spectrum, omega), expected)
    assert_allclose(instrument_covariance(h.tolist(), lambda w: w / 700, omega), expected)
    mixed = [h[0], lambda w: gaussians(w)[1], h[2]]
    assert_allclose(instrument_covariance(mixed, spectrum, omega), expected)


@pytest.mark.parametrize("frequencies", [[600, 800], [0, 690, 710, np.inf], np.arange(650, 750)])
def test_functions_are_integrated_whatever_the_grid(frequencies):
    assert_allclose(instrument_covariance(gaussians, 1, frequencies), OVERLAP, rtol=1e-11)


def test_bands_with_sharp_edges_under_flicker_noise():
    low, high = np.array([[1, np.e, 7.001], [np.pi, 7.3, 9.87]])
    bands = [lambda w, a=a, b=b: (w > a) & (w < b) for a, b in zip(low, high, strict=True)]
    overlap = np.log(np.minimum(high[:, None], high) / np.maximum(low[:, None], low))
    found = instrument_covariance(bands, lambda w: 1 / w, [0, 20])
    assert_allclose(found, np.maximum(overlap, 0), atol=1e-10)


def test_a_narrow_band_far_from_zero():
    found = instrument_covariance(lambda w: abs(w - 600) < 0.001, 1, [0, 599.9, 600.1, 1000])
    assert_allclose(found, [[0.002]], rtol=1e-8)


def test_a_response_that_changes_sign_in_a_jump():
    found = instrument_covariance([lambda w: np.sign(w - 1 / np.pi), lambda _: 1], 1, [0, 1])
    assert_allclose(found, [[1, 1 - 2 / np.pi], [1 - 2 / np.pi, 1]], rtol=1e-10)


def test_channels_of_very_different_size_each_keep_their_digits():
    scale = np.array([1e-9, 1, 1e9])
    found = instrument_covariance(lambda w: scale[:, None] * gaussians(w), 1, [0, 1000])
    assert_allclose(found, OVERLAP * np.outer(scale, scale), rtol=1e-10)


def test_one_sided_and_two_sided_spectra():
    def variance(frequencies, **options):
        return instrument_covariance(np.ones_like, lambda w: 1 / (1 + w**2), frequencies, **options)

    assert_allclose(variance([0, np.inf]), [[np.pi / 2]], rtol=1e-10)
    assert_allclose(variance([0, np.inf], two_sided=True), [[np.pi]], rtol=1e-10)
    assert_allclose(variance([-np.inf, np.inf], two_sided=True), [[np.pi]], rtol=1e-10)
    assert_allclose(variance([-np.inf, 1], two_sided=True), [[3 * np.pi / 4]], rtol=1e-10)
    assert_allclose(instrument_covariance([[1, 1]], 3, [0, 2], two_sided=True), [[12]])


def test_an_integrable_singularity():
    assert_allclose(instrument_covariance(np.ones_like, lambda w: w**-0.5, [0, 4]), 4, rtol=1e-10)


def test_a_channel_outside_the_frequencies_earns_a_warning():
    with pytest.warns(obserr.ObserrWarning, match="channel 0 has no variance"):
        instrument_covariance(gaussians, 1, [0, 1])


def test_an_exception_in_a_function_reaches_the_caller():
    def spectrum(omega):
        return {1: 1.0}[omega.size]

    with pytest.raises(KeyError):
        instrument_covariance(np.ones_like, spectrum, [0, 1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 1]], 1, [0, 1, 2]), r"responses has the shape \(1, 2\); it must be \(channels, 3\)"),
        (([[1, 1]], [1, 1, 1], [0, 1]), r"spectrum has the shape \(3,\); it must be \(2,\)"),
        (([[1, 1]], [1, -1], [0, 5]), "spectrum is -1 at the frequency 5; it must be finite and"),
        (([[1, np.nan]], 1, [0, 1]), r"responses\[0\] is nan at the frequency 1"),
        (([[1, 1j]], 1, [0, 1]), "responses has the type complex128"),
        (([], 1, [0, 1]), r"responses has the shape \(0,\)"),
        (([[1, 1]], 1, [2, 1]), r"frequencies\[1\] is 1 after 2; they must rise strictly"),
        ((np.cos, 1, [0, np.nan]), r"frequencies\[1\] is nan"),
        (([[1, 1]], 1, [0, np.inf]), "for tabulated values it must be finite"),
        (([[1, 1]], 1, [-1, 1]), "must not be negative for a one-sided spectrum"),
        (([[1]], 1, [1]), r"frequencies has the shape \(1,\)"),
        ((np.cos, lambda w: 1 / w, [0, 1]), "does not converge near the frequency"),
        ((np.ones_like, 1, [0, np.inf]), "does not converge near the frequency"),
        ((lambda w: np.ones((min(w.size, 2), w.size)), 1, [0, 1]), "same number of channels"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(obserr.Error, match=message):
        instrument_covariance(*arguments)
