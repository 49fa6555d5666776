"""The formula functions, against values worked out by hand."""

import math

import numpy as np
import pytest

import obserr
from support.filters import M, assert_close, evaluate, flags, ints, run

RAMP = "xvar: MetaData/x, x0: [1], x1: [3], err0: [2], err1: [6]"
QUAD = "xvar: MetaData/x, b: [1], err0: [2], err1: [10]"
STEPS = "xvar: {name: MetaData/x}, xvals: [0, 2, 6], errors: [1, 2, 0]"
ROUND = "round_to_the_nearest_integer"
X = "variables: [MetaData/x]"
XY = "variables: [MetaData/x, {name: MetaData/y}]"


@pytest.mark.parametrize(
    ("function", "options", "x", "expected"),
    [
        ("ObsErrorModelRamp", RAMP, [0, 1, 1.5, 3, 9], [2, 2, 3, 6, 6]),
        ("ObsErrorModelRamp", f"{RAMP}, x2: [5], err2: [1]", [2, 3, 4, 5, 9], [4, 6, 3.5, 1, 1]),
        ("ObsErrorModelRamp", f"{RAMP}, x2: [5]", [4, 9], [6, 6]),
        ("ObsErrorModelRamp", f"{RAMP}, x2: [3], err2: [1]", [2.5, 3], [5, 1]),
        (
            "ObsErrorModelRamp",
            "xvar: MetaData/x, x0: [0.1], x1: [0.1], err0: [2], err1: [6]",
            [0.1, 0.11],
            [2, 6],
        ),
        ("ObsErrorModelQuad", f"{QUAD}, a: [2]", [-9, 1, 2, 3, 9], [2, 2, 4, 10, 10]),
        ("ObsErrorModelQuad", f"{QUAD}, a: [-2]", [-9, -1, 0, 1, 9], [2, 2, 8, 10, 10]),
        ("ObsErrorModelStepwiseLinear", STEPS, [-1, 0, 1, 2, 5, 6, 7], [1, 1, 1.5, 2, 0.5, 0, 0]),
        (
            "ObsErrorModelStepwiseLinear",
            "xvar: MetaData/x, xvals: [6, 2, 0], errors: [0, 2, 1]",
            [-1, 1, 5, 7],
            [1, 1.5, 0.5, 0],
        ),
        (
            "ObsErrorModelStepwiseLinear",
            f"{STEPS}, scale_factor_var: MetaData/x",
            [-3, 5],
            [-3, 2.5],
        ),
        ("ObsErrorModelStepwiseLinear", f"{STEPS}, {ROUND}: false", [0.9, 1, 5], [1, 2, 1]),
        (
            "ObsErrorModelStepwiseLinear",
            f"{STEPS}, scale_factor_var: MetaData/x, {ROUND}: true",
            [-2.5, 5],
            [-3, 3],
        ),
        (
            "ObsErrorFactorQuotient",
            "numerator: MetaData/y, denominator: MetaData/x",
            [4, 0],
            [0.5, M],
        ),
        ("Arithmetic", XY, [1, -2], [3, 0]),
        ("LinearCombination", f"{XY}, coefs: [3, -0.5], intercept: 10", [1, 2], [12, 15]),
        ("Arithmetic", f"{XY}, exponents: [2, -1]", [-3], [9.5]),
        ("Arithmetic", f"{X}, exponents: [0]", [-3], [1]),
        ("Arithmetic", f"{X}, exponents: [0.5]", [9, 0, -9], [3, 0, M]),
        ("Arithmetic", f"{X}, exponents: [0.5], absolute value: [true]", [9, -9], [3, M]),
        ("Arithmetic", f"{XY}, absolute value: [true, false]", [-3], [5]),
        ("Arithmetic", f"{X}, truncate: [5]", [14.9, 15, -14.9], [10, 15, -10]),
        ("Arithmetic", f"{XY}, log bases: [10, ''], exponents: [3, 2]", [100], [10]),
        ("Arithmetic", f"{X}, log bases: [e]", [5], [math.log(5)]),
        ("Arithmetic", f"{XY}, total coefficient: 2, total exponent: 0.5", [7, -7], [6, M]),
        ("Arithmetic", f"{XY}, total log base: 2, total exponent: 2, intercept: 1", [6], [7]),
    ],
)
def test_formula(function, options, x, expected):
    data = {"x": [*x, M], "y": np.full(len(x) + 1, 2.0)}
    assert_close(evaluate(function, options, data), [*expected, M])


def test_latitude_factor():
    options = "latitude_parameters: [25, 0.25, 0.04, 3]"
    values = evaluate("ObsErrorFactorLatRad", options, {"latitude": [0, -10, 25, -60, M]})
    assert_close(values, [0.75**-0.5, 0.85**-0.5, 1, 1, 1])


def test_ramps_by_channel():
    data = {"x": [1.0], "By/x": [[1.0, 3.0]]}
    lists = "x0: [0, 0], x1: [2, 4], err0: [1, 2], err1: [3, 6], channels: 1-2"
    for xvar, expected in (("MetaData/x", [2, 3]), ("{name: By/x, channels: 1-2}", [2, 5])):
        values = evaluate("ObsErrorModelRamp", f"xvar: {xvar}, {lists}", data, channels=[1, 2])
        assert_close(values, [expected])
    lists = "xvar: By/x, a: [1, -1], b: [0, 4], err0: [1, 1], err1: [9, 9]"
    assert_close(evaluate("ObsErrorModelQuad", lists, data, channels=[1, 2]), [[2, 8]])


def test_arithmetic_by_channel():
    data, variable = (
        {"By/x": [[1.0, 3.0]]},
        "variables: [{name: By/x, channels: '4,6'}], coefs: [2]",
    )
    assert_close(evaluate("Arithmetic", variable, data, channels=[4, 6]), [[2, 6]])
    numbers = f"{variable}, use channel numbers: true"
    assert_close(evaluate("Arithmetic", numbers, data, channels=[4, 6]), [[8, 12]])
    with pytest.raises(obserr.Error, match="give each variable as many 'channels'"):
        evaluate("Arithmetic", "variables: [MetaData/latitude]", data, channels=[4, 6])


def test_integer_arithmetic():
    data = {"x": ints(1000, 999, None), "y": [1, -5, 1]}
    assert evaluate("Arithmetic", f"{XY}, coefs: [2, 3]", data, "int").tolist() == [
        2003,
        1983,
        None,
    ]
    assert evaluate("Arithmetic", f"{X}, log bases: [10]", data, "int").tolist() == [3, 2, None]
    with pytest.raises(obserr.Error, match="not a whole number"):
        evaluate("Arithmetic", f"{X}, coefs: [0.5]", data, "int")


def test_a_logarithm_may_fail_where_it_is_not_needed():
    where = "[{variable: MetaData/x, minvalue: 1}]"
    values = evaluate("Arithmetic", f"{X}, log bases: [2]", {"x": [0.0, 8]}, where=where)
    assert_close(values, [M, 3])


@pytest.mark.parametrize(
    ("kind", "texts"),
    [
        ("float", ["1.5", "2.5", "3.5"]),
        ("int", ["1", "2", "3"]),
        ("string", ["03005", "longer", "c"]),
        ("datetime", [f"2024-01-0{day}T00:00:00" for day in (1, 2, 3)]),
    ],
)
def test_conditional(kind, texts):
    first, second, default = texts
    cases = (
        f"cases: [{{where: [{{variable: MetaData/x, maxvalue: 2}}], value: '{first}'}}, "
        f"{{where: [{{variable: MetaData/x, is_in: 2}}, {{variable: MetaData/x, is_in: 3}}], "
        f"where operator: or, value: '{second}'}}]"
    )

    def values(more):
        found = evaluate("Conditional", cases + more, {"x": [1, 2, 3, 4]}, kind)
        return found.astype(str).tolist()

    assert values(f", defaultvalue: '{default}'") == [first, first, second, default]
    *cased, rest = values(", firstmatchingcase: false")
    assert cased == [first, second, second]
    assert rest in (None, "nan", "NaT")


def test_conditional_gives_all_channels_the_same():
    values = evaluate("Conditional", "cases: [{value: 2}]", {"x": [1]}, channels=[1, 2])
    assert_close(values, [[2, 2]])


def test_save():
    quotient = "numerator: MetaData/x, denominator: MetaData/y, save: true"
    filters = f"""
        - filter: Perform Action
          actions:
          - name: assign error
            error function: {{name: ObsFunction/ObsErrorModelRamp, options: {{{RAMP}, save: true}}}}
          - name: inflate error
            inflation variable:
              {{name: ObsFunction/ObsErrorFactorQuotient, options: {{{quotient}}}}}
    """
    result = run(filters, {"x": [2.0], "y": [8.0]})
    assert result.stddev.tolist() == [[1]]
    assert result.obs["ObsFunction/x"].tolist() == [2]
    assert result.obs["DerivedValue/ObsErrorFactorQuotient"].tolist() == [0.25]


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        ("ObsErrorModelRamp", RAMP.replace("x1: [3]", "x1: [0]"), "must not be less than 'x0'"),
        ("ObsErrorModelRamp", f"{RAMP}, x2: [2], err2: [1]", "must not be less than 'x1'"),
        ("ObsErrorModelRamp", RAMP.replace("[2]", "[0]"), "greater than 0"),
        ("ObsErrorModelRamp", RAMP.replace("[2]", "[2, 2]"), "2 numbers, but needs 1"),
        ("ObsErrorModelQuad", f"{QUAD}, a: [0]", "must not be zero"),
        ("ObsErrorModelQuad", f"{QUAD.replace('10', '1')}, a: [1]", "must not be less than 'err0'"),
        ("ObsErrorModelStepwiseLinear", STEPS.replace("6]", "2]"), "only rise or only fall"),
        ("ObsErrorModelStepwiseLinear", "xvar: MetaData/x, xvals: [1], errors: [1]", "two or more"),
        ("ObsErrorModelStepwiseLinear", STEPS.replace(", 0]", "]"), "'errors' has 2 numbers"),
        ("ObsErrorModelStepwiseLinear", STEPS.replace("0]", "-1]"), "at least 0"),
        ("ObsErrorFactorLatRad", "latitude_parameters: [1]", "needs 4 numbers"),
        ("Arithmetic", f"{X}, log bases: [2]", r"is 0, which has no logarithm \(2 rows.* row 1\)"),
        ("Arithmetic", f"{X}, log bases: [1]", "other than 1"),
        ("Arithmetic", f"{X}, coefs: [1, 2]", "an entry for each"),
        ("Arithmetic", f"{X}, coef: [1]", "did you mean 'coefs'"),
        ("Arithmetic", "", "'variables' is missing"),
        ("Arithmetics", "", "unsupported .did you mean 'Arithmetic'"),
    ],
)
def test_faults(function, options, message):
    with pytest.raises(obserr.Error, match=f"run.yaml:6: .*{message}"):
        evaluate(function, options, {"x": [1.0, 0, -1]})


def test_a_result_on_a_bound_is_inside_it():
    options = "{variables: [MetaData/f], absolute value: [true]}"
    function = f"{{name: ObsFunction/Arithmetic, options: {options}}}"
    data = {"f": [0.3, -0.3, 0.7, -0.30001]}
    check = f"- {{filter: Bounds Check, test variables: [{function}], maxvalue: 0.3}}"
    assert flags(check, data) == [0, 0, 12, 12]
    check = f"- {{filter: Domain Check, where: [{{variable: {function}, minvalue: 0.7}}]}}"
    assert flags(check, data) == [13, 13, 0, 13]
