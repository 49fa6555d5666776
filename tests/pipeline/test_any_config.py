"""Whatever is put anywhere in a configuration, the outcome is a result or an `obserr.Error`."""

import copy
import json

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import obserr
from obserr._config import RunOptions, load_config
from obserr._pipeline.plan import plan_jobs
from support import observer, write_matrix, write_obs

RECONDITIONING = {"reconditioning": {"recondition method": "Ridge Regression", "fraction": 0.5}}
MODELS = [
    {"zero-mean perturbations": True, "member": 1, "number of members": 2, "random amplitude": 1},
    {"covariance model": "cross variable covariances", "input file": "m.nc"} | RECONDITIONING,
    {
        "covariance model": "within group covariances",
        "correlation function": "markov",
        "correlation variable names": ["latitude"],
        "correlation lengthscale": 50,
        "lengthscale factor for markov correlation limit": 2,
        "uncorrelated fraction": 0.1,
    }
    | RECONDITIONING,
]
ODD = [None, "", "x", 0, -1, 1e300, 1e-300, 10**19, True, [], {}, [[]], [None], {"a": 1}, "a@b@c"]
ODD += ["/", "bt_1", "id", "Channel", "/Channel", "ObsValue/bt", "dateTime", "in.nc", "m.nc", "\0"]


def places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@pytest.fixture
def _files(workdir):
    ones = np.ones((3, 2))
    variables = {f"{group}/bt": ones for group in ("ObsValue", "ObsError", "hofx")}
    write_obs("in.nc", variables | {"PreQC/bt": 0 * ones, "MetaData/id": list("aab")}, [1, 2])
    write_matrix("m.nc", [[1, 0.5], [0.5, 1]], [1, 2])


@pytest.mark.usefixtures("_files")
@settings(
    max_examples=150,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.sampled_from(MODELS), st.data())
def test_one_odd_value(model, data):
    grouping = {"group variables": ["id"], "sort variable": "latitude", "sort order": "ascending"}
    block = observer("in.nc", ["bt"], channels="1-2", grouping=grouping, output="out.nc")
    block |= {"obs error": copy.deepcopy(model), "obs filters": [{"filter": "PreQC"}]}
    window = {"begin": "2024-01-01T09:00:00Z", "length": "PT6H"}
    config = {"time window": window, "observations": {"observers": [block]}}
    spots = list(places(config))
    holder, key = spots[data.draw(st.integers(0, len(spots) - 1))]
    holder[key] = data.draw(st.sampled_from(ODD))
    faults = []
    plan_jobs(load_config(config, faults), RunOptions())
    try:
        results = obserr.run(config, perturb=1)
    except obserr.Error:
        return
    assert not faults
    json.dumps([result.summary for result in results], allow_nan=False)
