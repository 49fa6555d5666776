"""The filters that flag."""

import numpy as np
import pytest

import obserr
from support.filters import M, flags, ints

WHERE = "where: [{variable: MetaData/a, minvalue: 2}]"
ALL = "flag all filter variables if any test variable is out of bounds: true"
PASSED = "test only filter variables with passed qc when flagging all filter variables: true"


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        (f"filter: Perform Action, action: {{name: reject}}, {WHERE}", [0, 14, 14]),
        (f"filter: BlackList, {WHERE}", [0, 14, 14]),
        (f"filter: RejectList, {WHERE}", [0, 14, 14]),
        ("filter: BlackList", [14, 14, 14]),
        ("filter: BlackList, action: {name: assign error, error parameter: 2}", [0, 0, 0]),
        (f"filter: Domain Check, {WHERE}", [13, 0, 0]),
        ("filter: Domain Check", [0, 0, 0]),
        (f"filter: RejectList}}\n- {{filter: AcceptList, {WHERE}", [14, 0, 0]),
        ("filter: AcceptList, action: {name: reject}", [14, 14, 14]),
    ],
)
def test_selections(block, expected):
    assert flags(f"- {{{block}}}", {"a": [1.0, 2.0, M]}) == expected


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("", [11, 0, 11, 11, 11]),
        ("maxvalue: 3", [11, 0, 0, 11, 11]),
        ("minvalue: -1, maxvalue: 4", [0, 0, 0, 0, 11]),
        ("inputQC: Other", [0, 11, 0, 0, 0]),
        (WHERE, [0, 0, 11, 11, 11]),
    ],
)
def test_preqc(keys, expected):
    data = {"PreQC/t": ints(-1, 0, 3, 4, None), "Other/t": [0, 1, 0, 0, 0], "a": [0, 1, 2, 3, 4]}
    assert flags(f"- {{filter: PreQC, {keys}}}", data) == expected


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("minvalue: 0.1, maxvalue: 0.3", [12, 0, 0, 12, 10]),
        ("minvalue: 0.3", [12, 12, 0, 0, 10]),
        (f"maxvalue: 0, {WHERE}", [0, 0, 12, 12, 10]),
        ("test variables: [{name: MetaData/a}], maxvalue: 1", [0, 0, 12, 12, 10]),
        ("test variables: [MetaData/b]", [12, 0, 0, 0, 10]),
        ("test variables: [MetaData/b], treat missing as out of bounds: false", [0, 0, 0, 0, 10]),
    ],
)
def test_bounds_of_one_variable(keys, expected):
    data = {"ObsValue/t": [0.09, 0.1, 0.3, 0.31, M], "a": range(5), "b": ints(None, 1, 1, 1, 1)}
    assert flags(f"- {{filter: Bounds Check, {keys}}}", data) == expected


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("", [[0, 0], [0, 12], [0, 0], [10, 0]]),
        ("test variables: [MetaData/a]", [[12, 12], [0, 0], [0, 0], [10, 12]]),
        ("test variables: [MetaData/a, MetaData/b]", [[12, 0], [0, 0], [0, 12], [10, 0]]),
        (
            f"test variables: [MetaData/a, MetaData/b], {ALL}",
            [[12, 12], [0, 0], [12, 12], [10, 12]],
        ),
        (
            f"test variables: [MetaData/a, MetaData/b], {ALL}, {PASSED}",
            [[12, 12], [0, 0], [12, 12], [10, 0]],
        ),
        (
            "test variables: [MetaData/a, MetaData/b], filter variables: [v, u]",
            [[0, 12], [0, 0], [12, 0], [10, 12]],
        ),
    ],
)
def test_bounds_of_two_variables(keys, expected):
    data = {"ObsValue/u": [1, 1, 1, M], "ObsValue/v": [1.0, 9, 1, 1]}
    data |= {"a": [9, 1, 1, 9], "b": [1, 1, 9, 1]}
    assert flags(f"- {{filter: Bounds Check, maxvalue: 5, {keys}}}", data, ["u", "v"]) == expected


def test_bounds_by_channel():
    filters = """
        - filter: Bounds Check
          filter variables: [{name: t, channels: '3,7'}]
          test variables: [{name: Other/t, channels: '5,7'}]
          maxvalue: 5
    """
    data = {"Other/t": [[9.0, 1, 1], [1, 9, 9]]}  # the columns of the flags are 3, 5, 7
    assert flags(filters, data, channels=[7, 5, 3]) == [[0, 0, 12], [12, 0, 0]]


DEPARTURES = {
    "ObsValue/t": [10.0, 10, 10, 10, 10, 10],
    "hofx/t": [12.0, 7.5, 13, 14, 99, M],
    "ObsError/t": [1.0, 1, 2, 1, M, 1],
    "ObsBias/t": [-1.0, -1, 0, 3, 0, 0],
    "Other/t": [10.0, 10, 20, 10, 10, 10],
    "ObsDiag/t_background_error": [0.5, 2, 1, 2, 1, 1],
    "a": [1.0, 3, 2, 4, 1, 1],
    "gappy": [2.0, M, 2, 4, 1, 1],
}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("threshold: 2", [0, 19, 0, 19]),
        ("absolute threshold: 2.5", [0, 0, 19, 19]),
        ("threshold: 2, absolute threshold: 2.5", [0, 19, 19, 19]),
        ("threshold: MetaData/a", [19, 0, 0, 0]),
        ("absolute threshold: a@MetaData", [19, 0, 19, 0]),
        ("threshold: 2, remove bias correction: true", [19, 0, 0, 0]),
        ("threshold: 2, test_hofx: Other", [0, 0, 19, 0]),
        ("threshold: 2, threshold wrt background error: true", [19, 0, 19, 0]),
        (f"absolute threshold: 1, {WHERE}", [0, 19, 19, 19]),
        ("function absolute threshold: [{name: MetaData/gappy}, MetaData/a]", [0, 19, 19, 0]),
        ("function absolute threshold: [MetaData/a], remove bias correction: true", [19, 0, 19, 0]),
    ],
)
def test_background_check(keys, expected):
    assert flags(f"- {{filter: Background Check, {keys}}}", DEPARTURES) == [*expected, 10, 15]


def test_background_check_uses_the_working_error():
    filters = """
        - {filter: Perform Action, action: {name: assign error, error parameter: 3}}
        - {filter: Background Check, threshold: 1}
    """
    assert flags(filters, DEPARTURES) == [0, 0, 0, 19, 19, 15]


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ("Perform Action", "needs one of 'action', 'actions'"),
        ("PreQC", "no group 'PreQC'"),
        ("RejectList, filter variables: [w]", "ObsValue/w does not exist"),
        ("RejectList, filter variables: [{name: u, channels: 1}]", "has no channels"),
        ("Bounds Check, test variables: [MetaData/a, MetaData/a, MetaData/a]", "3 values for 2"),
        (f"Bounds Check, test variables: [MetaData/a], {ALL}, {PASSED}", "as many test variables"),
        ("Background Check", "give 'threshold'"),
        ("Background Check, threshold: 0", "greater than 0"),
        (
            "Background Check, threshold: MetaData/a",
            r"not positive .*\(1 row, the first being row 1",
        ),
        ("Background Check, threshold: 1, test_hofx: Other", "Other or ObsValue is missing"),
        ("Background Check, threshold: 1, function absolute threshold: [MetaData/a]", "excludes"),
        ("Background Check, function absolute threshold: [MetaData/a]", "1 value for 2"),
        ("Background Check, absolute threshold: 1, threshold wrt background error: true", "needs"),
    ],
)
def test_faults(block, message):
    data = {"a": [1.0, 0.0], "Other/u": [1, M]}
    data |= dict.fromkeys(["hofx/u", "hofx/v", "Other/v"], np.ones(2))
    with pytest.raises(obserr.Error, match=f"run.yaml:2: .*{message}"):
        flags(f"- {{filter: {block}}}", data, ["u", "v"])
