"""From a raw estimate to a matrix that can be used."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import obserr
from obserr.estimation import Estimate
from support.departures import chain

STDDEV = np.array([1.0, 2.0, 0.5, 1.5, 3.0])
RAW = chain(STDDEV, 0.5)
APART = np.abs(np.arange(5) - np.arange(5)[:, None])


def estimate(covariance=RAW, labels=(1, 2, 3, 4, 5)):
    counts = np.where(np.isnan(covariance), 0, 1000)
    return Estimate(covariance, counts, covariance, list(labels), np.zeros(5), np.ones(5))


def changed(*elements, value=np.nan):
    covariance = RAW.copy()
    for i, j in elements:
        covariance[i, j] = covariance[j, i] = value
    return covariance


@pytest.mark.parametrize(
    ("options", "weights"),
    [
        ({}, [1, 1, 1, 1, 1]),
        ({"band": 2}, [1, 1, 1, 0, 0]),
        ({"shrink": 0.25}, [1, 0.75, 0.75, 0.75, 0.75]),
        # Gaspari and Cohn's function at 1/2, 1 and 3/2 of its half-width.
        ({"taper": 4}, [1, 263 / 384, 5 / 24, 19 / 1152, 0]),
    ],
)
def test_band_shrink_and_taper_scale_the_correlations(options, weights):
    matrix = estimate().to_matrix(**options)
    assert (matrix.kind, matrix.labels) == ("covariance", [1, 2, 3, 4, 5])
    assert_allclose(matrix.values, RAW * np.array(weights)[APART], atol=1e-14)


def test_distances_may_be_in_channel_numbers():
    matrix = estimate(labels=(1, 2, 10, 11, 30)).to_matrix(band=1, by_number=True)
    blocks = np.array([0, 0, 1, 1, 2])
    assert_allclose(matrix.values, RAW * (blocks == blocks[:, None]))


def test_a_fit_finds_the_function_and_fills_the_gaps():
    assert_allclose(
        estimate(changed((0, 2), (1, 2))).to_matrix(fit="markov").values, RAW, rtol=1e-6
    )


def test_an_element_without_samples_is_never_written_in_silence():
    gapped = estimate(changed((0, 4)))
    with pytest.raises(obserr.Error, match=r"1 pairs have no samples.*\(1, 5\).*fill_empty"):
        gapped.to_matrix()
    with pytest.warns(obserr.ObserrWarning, match="taken as uncorrelated"):
        assert_allclose(gapped.to_matrix(fill_empty=True).values, changed((0, 4), value=0))
    assert gapped.to_matrix(band=3).values[0, 4] == 0
    with pytest.raises(obserr.Error, match="fewer than 1001"):
        estimate().to_matrix(min_count=1001)


@pytest.mark.parametrize(("value", "cause"), [(np.nan, "no samples"), (-0.1, "unphysical")])
def test_a_channel_without_a_variance_is_left_out_with_a_warning(value, cause):
    with pytest.warns(obserr.ObserrWarning, match=f"left out.*{cause}.*: 5"):
        matrix = estimate(changed((4, 4), value=value)).to_matrix()
    assert matrix.labels == [1, 2, 3, 4]
    assert_allclose(matrix.values, RAW[:4, :4])


@pytest.mark.parametrize("method", ["ridge", "minimum_eigenvalue"])
def test_an_indefinite_estimate_is_refused_until_it_is_reconditioned(method):
    indefinite = estimate(changed((0, 1), value=2.5))
    with pytest.raises(obserr.NotPositiveDefinite, match="--condition-number"):
        indefinite.to_matrix()
    matrix = indefinite.to_matrix(reconditioning=obserr.Reconditioning(method, condition_number=50))
    assert_allclose(np.linalg.cond(matrix.values), 50)


def test_what_float32_would_make_singular_is_refused_and_what_is_near_it_is_warned_of():
    with pytest.raises(obserr.NotPositiveDefinite):
        estimate(chain(STDDEV, 1 - 1e-8)).to_matrix()
    with pytest.warns(obserr.ObserrWarning, match="condition number"):
        estimate(chain(STDDEV, 1 - 1e-5)).to_matrix()


def test_few_samples_are_warned_of():
    omb = np.random.default_rng(0).standard_normal((12, 2))
    with pytest.warns(obserr.ObserrWarning, match="as few as 12 samples"):
        obserr.desroziers(omb, omb).to_matrix()


@pytest.mark.parametrize(
    "options", [{"band": -1}, {"taper": 0}, {"shrink": 2}, {"fit": "x"}, {"bnad": 1}]
)
def test_faulty_options_are_refused(options):
    with pytest.raises(obserr.Error, match="must be"):
        estimate().to_matrix(**options)
