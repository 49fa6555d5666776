"""`obserr run --explain`."""

import json
import re
from pathlib import Path

import obserr
from support import observer, write_obs, write_yaml
from support.filters import M, write_case

FILTERS = """
- {filter: Perform Action, action: {name: assign error, error parameter: 2}}
- {filter: RejectList, where: [{variable: MetaData/a, is_in: 0}]}
- {filter: RejectList, filter variables: [v], action: {name: inflate error, inflation factor: 3}}
- {filter: Bounds Check, maxvalue: 5}
"""
DATA = {"a": [0, 1], "ObsValue/u": [1.0, 9], "ObsError/v": [1, M]}


def test_the_table(cli):
    status, out, _ = cli("run", write_case(FILTERS, DATA, ["u", "v"]), "--explain", 1)
    rows = [re.split(r"\s{2,}", x.strip()) for x in out.split("test, row 1:\n")[1].splitlines()]
    assert status == 0
    assert rows[2:] == [
        ["ObsError", "u", "1", "0"],
        ["v", "missing", "0"],
        ["Perform Action", "run.yaml:2", "u", "1 → 2", "0"],
        ["v", "missing → 2", "0"],
        ["RejectList", "run.yaml:4", "v", "2 → 6", "0"],
        ["Bounds Check", "run.yaml:5", "u", "2", "0 → 12 bounds"],
        ["left out of R", "u", "2 → missing", "12 bounds"],
    ]


def test_json_and_python_agree(cli):
    config = write_case(FILTERS, DATA, ["u", "v"])
    [summary] = json.loads(cli("run", config, "--explain", 1, "--json")[1])
    assert summary == obserr.run(config, explain=1)[0].summary
    assert summary["explain"]["steps"][2] == {
        "step": "RejectList",
        "place": "run.yaml:4",
        "changes": [{"variable": "v", "stddev": [2, 6], "flag": [0, 0]}],
    }


def test_flags_that_no_filter_sets_have_their_cause():
    data = {
        "dateTime": [9999, 1, 1, 1, 1],
        "ObsValue/t": [1, M, 1, 1, 1],
        "hofx/t": [1, 1, M, 1, 1],
        "ObsError/t": [1, 1, 1, M, 1],
        "latitude": [1, 1, 1, 1, M],
    }
    window = "time window: {begin: 1970-01-01T00:00:00Z, length: PT1H}"
    config = write_case("", data, text=window)
    for row, cause in enumerate(["time window", "observed value", "H(x)", "no σ", "position"]):
        assert cause in obserr.run(config, explain=row)[0].summary["explain"]["steps"][1]["step"]


def test_a_row_that_an_observer_or_all_of_them_lack(cli):
    files = [write_obs(f"{n}.nc", {"ObsValue/t": [1.0] * n}) for n in (1, 3)]
    config = write_yaml("run.yaml", *(observer(x, ["t"], output=f"out{x}") for x in files))
    for row in (3, -1):
        status, _, err = cli("run", config, "--explain", row)
        assert (status, f"no row {row} to explain" in err) == (2, True)
    assert not Path("out1.nc").exists()
    short, long = json.loads(cli("run", config, "--explain", 2, "--json")[1])
    assert (short["explain"], long["explain"]["row"]) == (None, 2)
