"""Labelled and masked arguments must never be misread."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import obserr

STDDEV = xr.DataArray([[1.0, 2], [3, 4]], dims=("place", "channel"), coords={"channel": [7, 8]})
C = [[1, 0.5], [0.5, 1]]
MODELS = {
    "diagonal": lambda: obserr.Diagonal(STDDEV),
    "cross variable": lambda: obserr.CrossVariable(STDDEV, C),
    "within group": lambda: obserr.WithinGroup(STDDEV, [0, 0], [0, 1], lengthscale=3),
    "kronecker": lambda: obserr.Kronecker(obserr.Dense(C), obserr.Dense(C), stddev=STDDEV),
}
CALLS = {
    "solve": lambda r, x: r.solve(x),
    "chi2": lambda r, x: r.chi2(x),
    "update": lambda r, x: r.update(x),
    "subset": lambda r, x: r.subset(x > 1),
    "localize": lambda r, x: r.localize(x),
    "cost": lambda r, x: obserr.likelihoods.Gaussian(r).cost(x),
    "superob": lambda r, x: obserr.builders.superob(x, r, [0, 0]),
    "desroziers": lambda r, x: obserr.desroziers(STDDEV, x),
    "check": lambda r, x: obserr.estimation.check_departures(STDDEV, STDDEV, x),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("model", MODELS)
def test_labels_that_contradict_the_positions_are_refused(model, call):
    r = MODELS[model]()
    CALLS[call](r, STDDEV)
    with pytest.raises(obserr.Error, match="transpose it"):
        CALLS[call](r, STDDEV.T)
    with pytest.raises(obserr.Error, match="other labels along 'channel'"):
        CALLS[call](r, STDDEV.sel(channel=[8, 7]))


def test_an_ensemble_may_have_more_dimensions_in_front():
    members = STDDEV.expand_dims(member=3)
    assert_allclose(obserr.Diagonal(STDDEV).solve(members), 1 / members)


def test_tables_are_read_with_their_missing_values_and_their_columns_must_agree():
    table = pd.DataFrame({"a": [1, None, 2], "b": [2, 4, 1]}, dtype="Float64")
    assert_array_equal(obserr.Diagonal(table).diagonal(), [[1, 4], [np.nan, 16], [4, 1]])
    with pytest.raises(obserr.Error, match="other labels along 'columns'"):
        obserr.desroziers(table, table[["b", "a"]])


def test_occultation_models_broadcast_by_name():
    height = xr.DataArray([[5e3, 2e4], [6e3, 3e4]], dims=("profile", "level"))
    latitude = xr.DataArray([0.0, 70], dims="profile", coords={"profile": [1, 2]})
    result = obserr.gnssro.nbam(height, latitude=latitude, satellite=3)
    assert result.dims == height.dims
    assert_array_equal(result, obserr.gnssro.nbam(height.values, [[0], [70]], 3))
    with pytest.raises(obserr.Error, match="coordinates differ"):
        obserr.gnssro.nbam(height.assign_coords(profile=[2, 1]), latitude, 3)


def test_masks_survive_in_lists():
    row = np.ma.array([1, 999, 3], mask=[0, 1, 0])
    assert_array_equal(obserr.Diagonal([2, 2, 2]).solve([[row]]), [[[0.25, np.nan, 0.75]]])
    assert_array_equal(obserr.Diagonal(list(row)).used, [True, False, True])


def test_a_linear_operator_keeps_the_matrix_that_it_was_made_from():
    r = obserr.Diagonal([1, 2, 3])
    operator = r.as_linear_operator()
    r.update([4, np.nan, 6])
    assert_array_equal(operator @ np.ones(3), [1, 4, 9])


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_a_cell_starts_at_its_multiple_in_either_precision(dtype):
    places = np.array([0.7, 0.75, 0.6999], dtype)
    found = obserr.builders.superob([1, 1, 1], np.eye(3), coordinates=places, cell_size=0.1)
    assert_array_equal(found.counts, [1, 2])


def test_text_is_not_a_flag():
    with pytest.raises(obserr.Error, match="basic_reconditioning is 'no'; it must be True or"):
        obserr.WithinGroup([1], [0], [0], lengthscale=1, basic_reconditioning="no")
