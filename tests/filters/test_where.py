"""Every test of `where`, at its bounds and on missing values."""

import numpy as np
import pytest

import obserr
from support.files import NOON
from support.filters import M, flags, ints, run

FLOATS = [0.1, 0.2, 0.3, -5.0, M]
INTS = ints(1, 2, 5, 12, None)
TEXTS = ["03005", "3005", "ab", "AB[", ""]
BOOLS = [1, 0, 0, 1, 0]
# 12:00 and 12:00:01 on 1 January, 06:00 on 2 January, and 1 March, of 2024.
TIMES = np.ma.array(NOON + np.array([0, 1, 18 * 3600, 60 * 86400, 0]), mask=[0, 0, 0, 0, 1])


def selected(where, data, operator="and", **more):
    filters = f"- {{filter: RejectList, where operator: {operator}, where: [{where}]}}"
    return "".join("x" if np.all(flag) else "." for flag in flags(filters, data, **more))


@pytest.mark.parametrize(
    ("test", "values", "expected"),
    [
        ("minvalue: 0.2", FLOATS, ".xx.x"),
        ("maxvalue: 0.2", FLOATS, "xx.xx"),
        ("minvalue: 0.1, maxvalue: 0.3", FLOATS, "xxx.x"),
        ("minvalue: 0.1, maxvalue: 0.3, min_exclusive: true", FLOATS, ".xx.x"),
        ("minvalue: 0.1, maxvalue: 0.3, max_exclusive: true", FLOATS, "xx..x"),
        ("minvalue: 2, maxvalue: 5", INTS, ".xx.x"),
        ("minvalue: 2, maxvalue: 12, min_exclusive: true, max_exclusive: true", INTS, "..x.x"),
        ("minvalue: 1.5", INTS, ".xxxx"),
        ("value: is_valid", FLOATS, "xxxx."),
        ("value: is_valid", INTS, "xxxx."),
        ("value: is_valid", TEXTS, "xxxx."),
        ("value: is_not_valid", FLOATS, "....x"),
        ("value: is_not_valid", INTS, "....x"),
        ("value: is_not_valid", TEXTS, "....x"),
        ("is_defined: ", FLOATS, "xxxx."),
        ("is_not_defined: ", FLOATS, "....x"),
        ("value: is_valid, minvalue: 0.2", FLOATS, ".xx.."),
        ("is_in: '1,3-5'", INTS, "x.x.."),
        ("is_in: 12", INTS, "...x."),
        ("is_in: [2, 12]", INTS, ".x.x."),
        ("is_in: -1", [1, -1, 0, 2, 3], ".x..."),
        ("is_in: 2", [1.0, 2.0, 3.0, 4.0, M], ".x..."),
        ("is_in: [03005, AB]", TEXTS, "x...."),
        ("is_not_in: '1,3-5'", INTS, ".x.x."),
        ("is_not_in: [03005, ab]", TEXTS, ".x.xx"),
        ("is_close_to_any_of: [0.1, -5], absolute_tolerance: 0", FLOATS, "x..x."),
        ("is_close_to_any_of: [-4.5], absolute_tolerance: 0.5", FLOATS, "...x."),
        ("is_close_to_any_of: [-4.5], absolute_tolerance: 0.499", FLOATS, "....."),
        ("is_close_to_any_of: [0.25], relative_tolerance: 0.21", FLOATS, ".xx.."),
        ("is_close_to_any_of: [-4], relative_tolerance: 0.25", FLOATS, "...x."),
        ("is_not_close_to_any_of: [0.1, 0.31], absolute_tolerance: 0.02", FLOATS, ".x.x."),
        ("value: is_true", BOOLS, "x..x."),
        ("value: is_false", BOOLS, ".xx.x"),
        ("is_true: ", BOOLS, "x..x."),
        ("is_false: ", BOOLS, ".xx.x"),
        # UFO's missing int is 0x80000005.
        ("any_bit_set_of: 0", INTS, "x.x.x"),
        ("any_bit_set_of: '1,3'", INTS, ".x.x."),
        ("any_bit_set_of: 31", INTS, "....x"),
        ("any_bit_unset_of: '0,2'", INTS, "xx.x."),
        ("any_bit_unset_of: 2-3", INTS, "xxx.x"),
        ("matches_regex: '0?30+5'", TEXTS, "xx..."),
        ("matches_regex: '300'", TEXTS, "....."),
        (r"matches_regex: 'MISSING\*'", TEXTS, "....x"),
        (r"matches_regex: '1\d*'", INTS, "x..x."),
        ("matches_regex: '-2147483643'", INTS, "....x"),
        ("matches_wildcard: '*3005'", TEXTS, "xx..."),
        ("matches_wildcard: '?3005'", TEXTS, "x...."),
        ("matches_wildcard: 'AB['", TEXTS, "...x."),
        ("matches_wildcard: '1*'", INTS, "x..x."),
        ("matches_any_wildcard: ['a?', 'M*']", TEXTS, "..x.x"),
        ("matches_any_wildcard: ['?', '-*']", INTS, "xxx.x"),
    ],
)
def test_one_variable(test, values, expected):
    assert selected(f"{{variable: MetaData/x, {test}}}", {"x": values}) == expected


@pytest.mark.parametrize(
    ("test", "expected"),
    [
        ("minvalue: 2024-01-01T12:00:01Z", ".xxxx"),
        ("maxvalue: 2024-01-01T12:00:01Z", "xx..x"),
        ("maxvalue: 2024-01-01T12:00:01Z, max_exclusive: true", "x...x"),
        ("minvalue: '****-**-**T06:00:00Z', maxvalue: '****-**-**T12:00:00Z'", "x.xxx"),
        ("minvalue: '****-**-02T**:**:**Z'", "..x.x"),
        ("minvalue: '****-02-**T**:**:**Z'", "...xx"),
        ("maxvalue: '2023-**-**T**:**:**Z'", "....x"),
    ],
)
def test_times(test, expected):
    assert selected(f"{{variable: dateTime@MetaData, {test}}}", {"dateTime": TIMES}) == expected


def test_the_operator_joins_clauses_and_tests_but_not_the_two_bounds():
    data = {"a": [1, 2, 3, 4], "b": [0, 0, 1, 1]}
    clauses = "{variable: MetaData/a, minvalue: 2, maxvalue: 3}, {variable: MetaData/b, is_in: 1}"
    assert selected(clauses, data) == "..x."
    assert selected(clauses, data, "or") == ".xxx"
    assert selected("{variable: MetaData/a, maxvalue: 1, is_in: 4}", data, "or") == "x..x"
    assert selected("", data) == selected("", data, "or") == "xxxx"


def test_the_operator_joins_channels():
    data = {"ObsValue/t": [[9.0, 1, 9], [9, 9, 1], [1, 9, 1]]}
    clause = "{variable: {name: ObsValue/t, channels: '3,7'}, minvalue: 5}"
    assert selected(clause, data, channels=[7, 5, 3]) == "x.."
    assert selected(clause, data, "or", channels=[7, 5, 3]) == "xx."
    assert selected("{variable: ObsValue/t_5, minvalue: 5}", data, channels=[7, 5, 3]) == ".xx"


def test_live_groups_follow_the_filters_and_obserror_does_not():
    filters = """
        - filter: Perform Action
          where: [{variable: MetaData/a, is_in: 1}]
          action: {name: assign error, error parameter: 0.1}
        - {filter: Domain Check, where: [{variable: ObsError/t, minvalue: 1}]}
        - {filter: Bounds Check, test variables: [ObsErrorData/t], minvalue: 0.1, maxvalue: 0.1}
        - filter: Variable Assignment
          assignments: [{name: Seen/qc, type: int, source variable: QCflagsData/t}]
    """
    assert run(filters, {"a": [1, 2]}).obs["Seen/qc"].tolist() == [0, 12]


def test_a_clause_without_a_test_selects_all_with_a_warning():
    result = run("- {filter: RejectList, where: [{variable: MetaData/x}]}", {"x": [1]})
    assert result.qc.tolist() == [[14]]
    assert "has no test" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    ("clause", "message"),
    [
        ("variable: MetaData/flaot, value: is_valid", "does not exist; did you mean 'float'"),
        ("variable: float, minvalue: 1", "needs its group"),
        ("variable: MetaData/float, is_in: 1", "is_close_to_any_of"),
        ("variable: MetaData/float, is_close_to_any_of: [1]", "needs one of 'absolute_tol"),
        ("variable: MetaData/float, minvalu: 1", "did you mean 'minvalue'"),
        ("variable: MetaData/float, value: valid", "unknown value"),
        ("variable: MetaData/float, minvalue: 2024-01-01T00:00:00Z", "is a time, but"),
        ("variable: MetaData/dateTime, minvalue: 3", "is a number, but"),
        ("variable: MetaData/dateTime, minvalue: '****-13-**T**:**:**Z'", "not a time"),
        ("variable: MetaData/text, minvalue: 3", "of the type string"),
        ("variable: MetaData/text, matches_regex: '('", "not a regular expression"),
        ("variable: MetaData/int, is_in: abc", "not a whole number"),
        ("variable: MetaData/int, value: is_true", "need a bool"),
        ("variable: MetaData/int, any_bit_set_of: 64", "from 0 to 63"),
    ],
)
def test_faults(clause, message):
    with pytest.raises(obserr.Error, match=f"run.yaml:2: .*{message}"):
        selected(f"{{{clause}}}", {"float": FLOATS, "int": INTS, "text": TEXTS})
