"""`obserr check`."""

import copy
import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import obserr
from obserr._config import RunOptions
from obserr._pipeline.check import check_config
from support import write_matrix, write_obs

# Each comment is a part of the fault that must be reported on its line, and there are no others.
FAULTY = """\
time window: {begin: yesterday, length: PT6H}  # not a time
observations:
- obs space:
    name: first
    obsdatain:
      engine: {type: H5File, obsfile: in.nc}
      obsgrouping: {group variables: [station]}  # MetaData/station does not exist
    obsdataout: {obsfile: in.nc}  # also an input
    simulated variables: [t]
  obs filters:
  - filter: Bounds Check
    minvalu: 1  # did you mean 'minvalue'
    maxvalue: many  # not a number
    filter variables:
    - name: q  # ObsValue/q does not exist
    where:
    - variable: MetaData/presure  # did you mean 'pressure'
      minvalue: 1
    - variable: MetaData/height  # MetaData/height does not exist
      minvalue: 1
  - filter: Thinning  # unsupported
  - filter: Variable Assignment
    assignments:
    - name: New/x
      type: float
      function:
        name: ObsFunction/DrawValueFromFile
        options:
          file: broken.csv  # broken.csv:3: 'x' is not a number
          group: Out
          interpolation: [{name: MetaData/pressure, method: linear}]
  - {filter: RejectList, where: [{variable: New/x, minvalue: 1}]}
  - filter: Perform Action  # 1 value for 2 filter variables
    action: {name: assign error, error parameter vector: [1]}
  - filter: RejectList
    where:
    - {variable: MetaData/id, minvalue: 1}  # of the type string
  obs error:
    covariance model: cross variable covariances
    input file: other.nc  # none of the channels
- obs space:
    name: second
    obsdatain: {obsfile: absent.nc}  # does not exist
    simulated variables: [t]
  obs filters:
  - filter: Background Check  # give 'threshold'
- obs space:
    name: third
    obsdatain: {obsfile: broken.csv}  # netCDF
    simulated variables: [t]
- obs space:
    name: fourth
    obsdatain: {obsfile: in.nc}
    simulated variables: [t]
    channels: 1-3  # no channel 3
- obs space:
    name: fifth
    obsdatain: {obsfile: in.nc}
    simulated variables: [t]
  obs error:
    covariance model: within group covariances
    correlation variable names: [height]  # MetaData/height does not exist
    correlation lengthscale: 1
- obs space:
    name: sixth
    obsdatain: {obsfile: in.nc}
    simulated variables: [tt]  # ObsValue/tt does not exist
  obs filters:
  - {filter: RejectList, where: [{variable: MetaData/z, minvalue: 1}]}  # MetaData/z does not
"""
SOUND = """\
obs space:
  name: sound
  obsdatain: {obsfile: in.nc}
  obsdataout: {obsfile: out.nc}
  simulated variables: [t]
obs filters:
- {filter: Background Check, threshold: 3, filter variables: [{name: t, channels: 1-2}]}
- filter: Variable Assignment
  assignments:
  - name: New/x
    type: float
    function:
      name: ObsFunction/DrawObsErrorFromFile
      options:
        file: table.csv
        group: Out
        interpolation: [{name: MetaData/pressure, method: linear}]
  - name: New/y
    type: int
    function:
      name: IntObsFunction/Arithmetic
      options: {variables: [New/x], coefs: [2], log bases: [e], truncate: [0]}
- filter: Perform Action
  where: [{variable: New/y, is_in: 0-5, any_bit_unset_of: 3}, {variable: id@MetaData, is_in: [a]}]
  actions:
  - name: assign error
    error function:
      name: ObsFunction/ObsErrorModelRamp
      options: {xvar: New/x, x0: [0], x1: [1], err0: [1], err1: [2]}
  - name: inflate error
    inflation variable:
      name: ObsFunction/ObsErrorModelStepwiseLinear
      options: {xvar: {name: ObsErrorData/t, channels: 1}, xvals: [0, 1], errors: [1, 2]}
- {filter: Bounds Check, test variables: [MetaData/pressure], minvalue: 1.5}
obs error: {covariance model: cross variable covariances, input file: matrix.nc}
"""


@pytest.fixture(autouse=True)
def _files(workdir):
    variables = {f"{group}/t": np.ones((2, 2)) for group in ("ObsValue", "ObsError", "hofx")}
    write_obs(
        "in.nc", variables | {"MetaData/pressure": [1.0, 2], "MetaData/id": ["a", "b"]}, [1, 2]
    )
    write_matrix("matrix.nc", np.eye(2), [1, 2])
    write_matrix("other.nc", np.eye(2), [8, 9])
    Path("table.csv").write_text("MetaData/pressure,Out/v\nfloat,float\n1,1\n2,4\n")
    Path("broken.csv").write_text("MetaData/pressure,Out/v\nfloat,float\n1,x\n")


def check(cli, text, *options):
    Path("run.yaml").write_text(text)
    return cli("check", "run.yaml", *options)


def test_every_fault_at_once_each_on_its_line(cli):
    status, out, err = check(cli, FAULTY)
    lines = enumerate(FAULTY.splitlines(), 1)
    expected = [(str(n), line.split("# ")[1]) for n, line in lines if "#" in line]
    found = re.findall(r"^obserr: error: run.yaml:(\d+): (.*)", err, re.MULTILINE)
    assert (status, out) == (2, "")
    assert [line for line, _ in found] == [line for line, _ in expected], err
    for (_, text), (_, part) in zip(found, expected, strict=True):
        assert part in text
    assert f"run.yaml: {len(expected)} faults" in err


def test_a_sound_file_passes_and_nothing_is_run_or_written(cli):
    assert check(cli, SOUND) == (0, "run.yaml: OK (1 observer, 4 filters, 0 warnings)\n", "")
    assert not Path("out.nc").exists()
    assert cli("run", "run.yaml")[0] == 0
    Path("table.csv").write_text("MetaData/pressure,Out/v\nfloat,float\n8,1\n9,4\n")
    assert (cli("check", "run.yaml")[0], cli("run", "run.yaml")[0]) == (0, 2)


def test_options(cli):
    text = SOUND.replace("obs filters:", "obs filters:\n- filter: Thinning")
    assert check(cli, text)[0] == 2
    status, out, err = check(cli, text, "--skip-unsupported")
    assert (status, "1 warning" in out, "'Thinning' was skipped" in err) == (0, True, True)
    assert check(cli, text, "--skip-unsupported", "--strict")[0] == 2
    assert "no group 'Model'" in check(cli, SOUND, "--hofx", "Model")[2]


def test_a_file_that_is_not_yaml(cli):
    status, _, err = check(cli, "a: [")
    assert (status, "run.yaml:2: not valid YAML" in err) == (2, True)


ODD = [None, "", "x", 0, -1, 1e300, 10**19, True, [], {}, [[]], [None], {"a": 1}, "a@b@c", "/"]
ODD += ["MetaData/id", "MetaData/dateTime", "ObsValue/t", "GeoVaLs/x", "ObsFunction/Conditional"]


def places(value):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


@settings(
    max_examples=50,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.data())
def test_with_any_odd_value_check_finds_a_fault_only_if_the_run_fails(data):
    config = yaml.safe_load(SOUND)
    del config["obs space"]["obsdataout"]
    spots = list(places(config))
    holder, key = spots[data.draw(st.integers(0, len(spots) - 1))]
    holder[key] = copy.deepcopy(data.draw(st.sampled_from(ODD)))
    faults = check_config(config, RunOptions()).faults
    try:
        obserr.run(config)
    except obserr.Error:
        return
    assert not faults
