"""The actions, on entries with every kind of flag."""

import pytest

import obserr
from support.filters import M, assert_close, flags, run

# After these, the rows have the flags 0, 1, 10, 11, 12 and 15.
FLAGGED = """
- {filter: PreQC}
- {filter: RejectList, where: [{variable: MetaData/a, is_in: 1}], action: {name: passivate}}
- {filter: Bounds Check, maxvalue: 5}
"""
DATA = {
    "a": range(6),
    "ObsValue/t": [1, 1, M, 1, 9, 1],
    "PreQC/t": [0, 0, 0, 1, 0, 0],
    "hofx/t": [1, 1, 1, 1, 1, M],
}
RECORD = """
- filter: Variable Assignment
  defer to post: true
  assignments: [{name: Seen/error, type: float, source variable: ObsErrorData/t}]
"""


def act(action):
    return f"- {{filter: Perform Action, defer to post: true, action: {{name: {action}}}}}"


@pytest.mark.parametrize(
    ("action", "qc", "stddev"),
    [
        ("assign error, error parameter: 3", [0, 1, 10, 11, 12, 15], [3] * 6),
        ("inflate error, inflation factor: 3", [0, 1, 10, 11, 12, 15], [3, 1, 1, 1, 1, 1]),
        ("reject", [14, 1, 10, 11, 12, 15], [1] * 6),
        ("accept", [0, 0, 10, 11, 0, 15], [1] * 6),
        ("passivate", [1, 1, 10, 11, 12, 15], [1] * 6),
    ],
)
def test_which_entries_are_touched(action, qc, stddev):
    result = run(FLAGGED + act(action) + RECORD, DATA)
    assert result.qc[:, 0].tolist() == qc
    assert result.obs["Seen/error"].tolist() == stddev
    assert_close(result.stddev[:, 0], [M if q else s for q, s in zip(qc, stddev, strict=True)])


@pytest.mark.parametrize(
    ("action", "expected"),
    [
        ("assign error, error parameter vector: [3, 4, 5]", [[3, 4, 5], [3, 4, 5]]),
        ("assign error, error function: MetaData/f", [[3, 3, 3], [2, M, 2]]),
        ("assign error, error function: {name: By/t, channels: 1-3}", [[7, 6, 5], [9, 8, 2]]),
        ("assign error, error parameter: -999", [[M] * 3] * 2),
        ("inflate error, inflation factor: 1.5", [[3, 3, 3], [3, M, 3]]),
        ("inflate error, inflation variable: MetaData/f", [[6, 6, 6], [M, M, M]]),
        ("inflate error, inflation variable: By/t", [[14, 12, 10], [18, M, M]]),
    ],
)
def test_values_by_channel_and_missing_ones(action, expected):
    data = {"f": [3, M], "By/t": [[5, 6, 7], [M, 8, 9]], "ObsError/t": [[2, 2, 2], [2, M, 2]]}
    result = run(act(action), data, channels=[3, 2, 1])
    assert_close(result.stddev, expected)
    assert ((result.qc == 10) == (result.stddev != result.stddev)).all()


def test_a_filter_variable_that_is_not_simulated_keeps_its_place():
    filters = """
        - filter: Perform Action
          filter variables: [{name: v}, {name: other}, {name: u}]
          action: {name: assign error, error parameter vector: [2, 3, 4]}
    """
    assert run(filters, {"ObsValue/other": [1.0]}, ["u", "v"]).stddev.tolist() == [[4, 2]]


def test_default_filter_variables_are_the_observed_then_the_simulated():
    filters = """
        - {filter: Perform Action, action: {name: assign error, error parameter vector: [2, 3, 4]}}
        - filter: Perform Action
          defer to post: true
          action: {name: inflate error, inflation variable: MetaData/f}
    """
    data = {"ObsValue/other": [1.0], "f": [10.0]}
    result = run(filters, data, ["u", "v"], space={"observed variables": ["other", "v", "u"]})
    assert (result.stddev.tolist(), result.summary["warnings"]) == ([[40, 30]], [])
    with pytest.raises(obserr.Error, match="UFO takes all of the file's ObsValue"):
        run(filters, data, ["u", "v"])
    result = run(filters.replace(", 4]", "]"), data, ["u", "v"])
    assert result.stddev.tolist() == [[20, 30]]
    assert "by position" in result.summary["warnings"][0]


def test_of_two_sources_the_first_wins_with_a_warning():
    result = run(act("assign error, error function: MetaData/a, error parameter: 3"), {"a": [5.0]})
    assert result.stddev.tolist() == [[3]]
    assert "'error function' is ignored" in result.summary["warnings"][0]


def test_actions_run_in_order_on_the_same_entries():
    filters = """
        - filter: RejectList
        - filter: AcceptList
          where: [{variable: ObsErrorData/t, maxvalue: 1}]
          actions: [{name: assign error, error parameter: 3}, {name: accept}]
        - filter: Perform Action
          actions:
          - {name: inflate error, inflation factor: 2}
          - {name: inflate error, inflation variable: ObsErrorData/t}
    """
    assert_close(run(filters, {"ObsError/t": [1.0, 2.0]}).stddev, [[36], [M]])


def test_rows_outside_the_time_window_are_not_accepted():
    window = "time window: {begin: 1970-01-01T00:00:00Z, length: PT1H}"
    assert flags("- filter: AcceptList", {"dateTime": [1, 9999]}, text=window) == [0, 13]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("action: {name: assign error}", "needs one of 'error parameter'"),
        (
            "action: {name: assign error, error parameter: 1, error parameter vector: [1], "
            "error function: MetaData/a}",
            "exclude each other",
        ),
        ("action: {name: assign error, error parameter vector: [1]}", "1 value for 3 filter var"),
        (
            "action: {name: assign error, error function: {name: ObsValue/t, channels: 1-2}}",
            "2 val",
        ),
        ("action: {name: inflate error}", "needs one of 'inflation factor'"),
        ("action: {name: inflate error, inflation factor: 2, inflation variable: A/b}", "exclude"),
        ("action: {name: reject}, actions: [{name: reject}]", "exclude each other"),
        ("actions: [{name: reject}, {name: inflate error, inflation factor: 2}]", "must come last"),
        ("action: {name: set, flag: Foo}", "the action 'set' is unsupported"),
    ],
)
def test_faults(keys, message):
    with pytest.raises(obserr.Error, match=f"run.yaml:2: .*{message}"):
        run(f"- {{filter: Perform Action, {keys}}}", {"a": [1.0]}, channels=[1, 2, 3])
