import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import obserr
from support import observer, write_matrix, write_obs
from support.datasets import floats

COUNT = 4000
STDDEV = np.tile([1.0, 3.0], (COUNT, 1))


@pytest.fixture(autouse=True)
def _input(workdir):
    values = STDDEV.copy()
    values[0, 0] = np.nan
    write_obs("in.nc", {"ObsValue/bt": values, "ObsError/bt": STDDEV}, [1, 2])


def draw(error=None, seed=1, space=()):
    config = observer("in.nc", ["bt"], error=error, output="out.nc")
    config["obs space"] |= dict(space)
    obserr.run(config, perturb=seed)
    values = floats("out.nc", "ObsPerturbation/bt")
    assert np.isnan(values[0, 0])
    return values[1:]


def test_draws_have_covariance_r():
    matrix = write_matrix("m.nc", [[1, 0.6], [0.6, 1]], [1, 2])
    values = draw({"covariance model": "cross variable covariances", "input file": matrix})
    assert_allclose(np.cov(values.T), [[1, 1.8], [1.8, 9]], rtol=0.1)


def test_seeds_and_observers_have_their_own_streams():
    first = draw()
    assert_array_equal(draw(), first)
    others = [draw(seed=2), draw(seed=-1), draw(space={"obs perturbations seed": 1})]
    obserr.run({"observations": [observer("in.nc", ["bt"], output=x) for x in "ab"]}, perturb=1)
    others.append(floats("b", "ObsPerturbation/bt")[1:])
    assert np.abs(np.corrcoef([x[:, 0] for x in (first, *others)]) - np.eye(5)).max() < 0.06


@pytest.mark.parametrize("key", ["obs perturbations amplitude", "random amplitude"])
def test_the_amplitude_scales_the_draw(key):
    assert_array_equal(draw({key: 0.5}), 0.5 * draw())


def test_zero_mean_members_sum_to_zero_and_keep_their_spread():
    keys = {"zero-mean perturbations": True, "number of members": 3}
    members = np.array([draw(keys | {"member": member}) for member in (1, 2, 3)])
    assert_allclose(members.sum(axis=0), 0, atol=1e-5)
    assert_allclose(members.std(axis=1), [[1, 3]] * 3, rtol=0.05)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"member": 1}, "'number of members' is missing"),
        ({"member": 1, "number of members": 1}, "must be at least 2"),
        ({"member": 4, "number of members": 3}, "must be at most 3"),
    ],
)
def test_faults(keys, message):
    with pytest.raises(obserr.Error, match=message):
        draw({"zero-mean perturbations": True} | keys)
