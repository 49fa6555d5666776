"""`DrawValueFromFile` and `DrawObsErrorFromFile`: every method, mode and failure."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

import obserr
from support.files import NOON
from support.filters import M, assert_close, evaluate, ints, run

LINE = "MetaData/x,Out/v\nfloat,float\n4,10\n0.1,1\n2,3\n"
NEAREST, MISSING = "extrapolation mode: nearest", "extrapolation mode: missing"
LOG = "coordinate transformation: loglinear"


def options(table, *entries, more="group: Out"):
    """`table` is the text of a CSV file, or None for table.nc."""
    if table:
        Path("table.csv").write_text(table)
    listed = ", ".join(f"{{name: MetaData/{x.replace(' ', ', method: ', 1)}}}" for x in entries)
    return f"file: table.{'csv' if table else 'nc'}, interpolation: [{listed}], {more}"


def draw(table, entries, data, **more):
    return evaluate("DrawValueFromFile", options(table, *entries), data, **more)


def write_netcdf(payload, coordinates, name="Out/v", **attributes):
    """`coordinates` are {name: (axis, values)}."""
    with netCDF4.Dataset("table.nc", "w") as dataset:
        axes = [dataset.createDimension(f"d{i}", n).name for i, n in enumerate(np.shape(payload))]
        dataset.createVariable(name, "f4", axes)[:] = np.ma.masked_invalid(payload)
        dataset[name].setncatts(attributes)
        for other, (axis, values) in coordinates.items():
            values = np.ma.asarray(values)
            kind = {"f": "f4", "i": "i4", "U": str}[values.dtype.kind]
            variable = dataset.createVariable(other, kind, axes[axis])
            variable[:] = np.asarray(values, object) if kind is str else values


@pytest.mark.parametrize(
    ("method", "x", "expected"),
    [
        ("exact", [0.1, 4, 2], [1, 10, 3]),
        ("nearest", [0.1, 1, 1.1, 3, 4], [1, 1, 3, 3, 10]),
        ("nearest, equidistant choice: last", [0.1, 2, 2.9, 3], [1, 3, 3, 10]),
        (f"nearest, {NEAREST}", [-5, 9, M], [1, 10, 1]),
        (f"nearest, {MISSING}", [0, 2.5, 9, M], [M, 3, M, M]),
        ("least upper bound", [-5, 0.1, 0.11, 2, 4, M], [1, 1, 3, 3, 10, 1]),
        (f"least upper bound, {NEAREST}", [9], [10]),
        (f"least upper bound, {MISSING}", [3, 9], [10, M]),
        ("greatest lower bound", [0.1, 1.9, 2, 4, 9], [1, 1, 3, 10, 10]),
        (f"greatest lower bound, {NEAREST}", [0, M], [1, 1]),
        (f"greatest lower bound, {MISSING}", [0, 3, M], [M, 3, M]),
        ("linear", [0.1, 1.05, 2, 3.5, 4, M], [1, 2, 3, 8.25, 10, M]),
        (f"linear, {NEAREST}", [0, 3, 9, M], [1, 6.5, 10, 1]),
        (f"linear, {MISSING}", [0, 3, 4, 9, M], [M, 6.5, 10, M, M]),
        (f"linear, {LOG}", [2, 8**0.5], [3, 6.5]),
        (f"nearest, {LOG}", [2.8, 2.9], [3, 10]),
    ],
)
def test_method(method, x, expected):
    assert_close(draw(LINE, [f"x {method}"], {"x": np.array(x, float)}), expected)


def test_criteria_narrow_in_order_with_wildcards_and_no_backtracking():
    table = """id@MetaData,MetaData/sat,MetaData/x,v@Out
        string,integer,float,int
        03005,1,0,1
        _,_,0,5
        03005,1,10,2
        3005,1,0,3
        _,2,0,4
        03005,_,0,_
    """
    entries = ["id exact", "sat exact", f"x linear, {NEAREST}"]
    data = {
        "id": ["03005", "3005", "other", "other", "", "03005"],
        "sat": ints(1, 1, 2, 7, None, 2),
        "x": np.full(6, 5.0),
    }
    assert_close(draw(table, entries, data), [1.5, 3, 4, 5, 5, M])
    with pytest.raises(obserr.Error, match="MetaData/sat = 2 matches no row"):
        draw(table, entries, {"id": ["3005"], "sat": [2], "x": [0.0]})


def test_random_chains_against_a_search_row_by_row():
    rng = np.random.default_rng(1)
    rows = np.unique(rng.integers(0, 6, (80, 4)), axis=0).astype(float)
    rows = rng.permutation(np.column_stack([rows, rng.uniform(1, 2, len(rows))]))
    table = "MetaData/a,MetaData/b,MetaData/c,MetaData/d,Out/v\n" + ",".join(["float"] * 5) + "\n"
    table += "\n".join(",".join(map(str, row)) for row in rows)
    points = rng.integers(-4, 24, (300, 4)) / 4
    expected = []
    for a, b, c, d in points:
        left = rows[rows[:, 0] == min(sorted(rows[:, 0]), key=lambda node: abs(node - a))]
        left = left[left[:, 1] == min(left[left[:, 1] >= b, 1], default=left[:, 1].max())]
        left = left[left[:, 2] == max(left[left[:, 2] <= c, 2], default=left[:, 2].min())]
        expected.append(np.interp(d, *left[left[:, 3].argsort(), 3:].T))
    methods = ["a nearest", "b least upper bound", "c greatest lower bound", "d linear"]
    data = dict(zip("abcd", points.T, strict=True))
    assert_close(draw(table, [f"{x}, {NEAREST}" for x in methods], data), expected)


def test_types_of_payload_and_coordinate():
    times = "MetaData/dateTime,Out/v\ndatetime,string\n2024-01-01T12:00:00Z,03005\n_,_\n"
    found = draw(times, ["dateTime exact"], {"dateTime": [NOON, 0]}, kind="string")
    assert found.tolist() == ["03005", None]
    numbers = "MetaData/x,Out/v\nint,float\n1,2.9\n2,-2.9\n3,_\n"
    assert draw(numbers, ["x exact"], {"x": [1, 2, 3]}, kind="int").tolist() == [2, -2, None]
    assert_close(draw(numbers, ["x linear"], {"x": [1, 2, 3]}), [2.9, -2.9, M])
    assert_close(draw(numbers, ["x linear"], {"x": [1.5, 2.5]}), [0, M])


def test_a_function_as_coordinate():
    Path("table.csv").write_text(LINE.replace("MetaData/x", "ObsFunction/ImpactHeight"))
    keys = "file: table.csv, group: Out, interpolation: [{name: ObsFunction/ImpactHeight, "
    data = {"impactParameterRO": [103.0], "earthRadiusCurvature": [100.0]}
    assert_close(evaluate("DrawValueFromFile", keys + "method: linear}]", data), [6.5])


def test_channels():
    table = "MetaData/sensorChannelNumber,MetaData/x,Out/v\nint,int,float\n"
    table += "7,1,1\n7,2,2\n_,1,3\n_,2,4\n"
    assert_close(draw(table, ["x exact"], {"x": [1, 2]}, channels=[3, 7]), [[3, 1], [4, 2]])
    entry, data = "x linear, use channel list: true", {"x": [[2.0, 3.0]]}
    assert_close(draw(LINE, [entry], data, channels=[3, 7]), [[3, 6.5]])


@pytest.mark.parametrize(("method", "count"), [("bilinear", 2), ("trilinear", 3)])
def test_interpolation_on_unsorted_axes_against_scipy(method, count):
    rng = np.random.default_rng(2)
    grid = [np.array(x, float) for x in ([1, 2, 5], [1, 3, 4, 5], [1, 5])][:count]
    payload = rng.uniform(1, 2, [len(x) for x in grid]).astype("f4")
    order = [rng.permutation(len(x)) for x in grid]
    names = "abc"[:count]
    coordinates = {f"MetaData/{x}": (i, grid[i][order[i]]) for i, x in enumerate(names)}
    write_netcdf(payload[np.ix_(*order)], coordinates)
    points = rng.integers(1, 25, (200, count)) / 4
    data = dict(zip(names, points.T, strict=True))
    for keys, scale in ((NEAREST, np.array), (f"{NEAREST}, {LOG}", np.log)):
        peer = RegularGridInterpolator([scale(x) for x in grid], payload.astype(float))
        found = draw(None, [f"{x} {method}, {keys}" for x in reversed(names)], data)
        assert_close(found, peer(scale(points.clip(1, 5))))
    with pytest.raises(obserr.Error, match="lies outside the table's 1 to 5"):
        draw(None, [f"{x} {method}" for x in names], data)


@pytest.mark.parametrize(
    ("payload", "point", "expected"),
    [
        ([[M, 2], [3, 4]], (0, 0), M),
        ([[M, 2], [3, 4]], (1, 1), 4),
        ([[M, 2], [3, 4]], (0.2, 0.1), 3),
        ([[M, 2], [3, 4]], (0.5, 0.5), 2),
        ([[M, M], [3, 4]], (0.5, 0.5), 4),
        ([[M, M], [M, M]], (0.5, 0.5), M),
        ([[1, 2], [3, 4]], (M, 0.5), M),
        ([[[M, M], [M, M]], [[5, 6], [7, 8]]], (0.5, 0.5, 0.5), 5),
        ([[[M, M], [3, 4]], [[5, 6], [7, 8]]], (0.5, 0.5, 0.6), 4),
    ],
)
def test_missing_corners(payload, point, expected):
    names, method = "abc"[: len(point)], "bilinear" if len(point) == 2 else "trilinear"
    write_netcdf(payload, {f"{x}@MetaData": (i, [0.0, 1.0]) for i, x in enumerate(names)})
    data = {x: [float(value)] for x, value in zip(names, point, strict=True)}
    assert_close(draw(None, [f"{x} {method}" for x in names], data), [expected])


def test_netcdf_with_several_coordinates_on_an_axis_and_a_fill_value_as_wildcard():
    coordinates = {
        "MetaData/id": (0, ["a", "a", "b"]),
        "MetaData/sat": (0, ints(1, None, 1)),
        "MetaData/x": (1, [0.0, 1.0]),
    }
    write_netcdf([[1, 2], [3, 4], [5, 6]], coordinates, "v@Out")
    data = {"id": ["a", "a", "b"], "sat": [1, 9, 1], "x": [0.5, 0.5, 1]}
    assert_close(draw(None, ["id exact", "sat exact", "x linear"], data), [1.5, 3.5, 6])
    with pytest.raises(obserr.Error, match="indices 0 and 1 of axis 1 both match"):
        draw(None, ["id exact", "sat exact"], data)


def test_the_diagonals_of_full_covariances():
    stack = np.stack([[[4, 1], [1, 9]], [[16, 1], [1, 25]]], axis=-1)
    coordinates = {"MetaData/sensorChannelNumber": (1, [7, 3])}
    write_netcdf(stack[..., 0], coordinates, "ErrorVariance/t", full="true")
    found = evaluate("DrawObsErrorFromFile", options(None, more=""), {"x": [2]}, channels=[3, 7])
    assert_close(found, [[3, 2]])
    write_netcdf(stack, coordinates | {"MetaData/x": (2, [1, 2])}, "ErrorVariance/t", full="true")
    keys = options(None, "x exact", more="")
    assert_close(evaluate("DrawObsErrorFromFile", keys, {"x": [2]}, channels=[3, 7]), [[5, 4]])


SCALED = "standard deviation, normalization variable: MetaData/w"


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("variance", [6.5**0.5, 1, 1]),
        ("standard deviation, minimum value: 2", [6.5, 1, 1]),
        (f"normalized {SCALED}", [13, 0.5, M]),
        (f"normalized {SCALED}, minimum value: 2", [13, 2, M]),
        (f"fractional {SCALED}, minimum value: 60", [1300, 60, M]),
        ("fractional standard deviation, minimum value: 60", [6.5, 1, 1]),
    ],
)
def test_dispersion_measures_follow_the_interpolation(measure, expected):
    table = LINE.replace("Out", "ErrorVariance")
    keys = options(table, "x linear", more=f"dispersion measure: {measure}")
    data = {"x": [3, 0.1, 0.1, M], "w": [-200, 50, M, 1]}
    assert_close(evaluate("DrawObsErrorFromFile", keys, data), [*expected, M])


def test_a_look_up_fails_only_where_its_value_is_needed():
    function = f"{{name: ObsFunction/DrawValueFromFile, options: {{{options(LINE, 'x linear')}}}}}"
    reject = "- {filter: Bounds Check, test variables: [MetaData/x], maxvalue: 50}\n"
    low = "{variable: MetaData/x, minvalue: 0}"
    assign = (
        f"- {{filter: Perform Action, where: [{{variable: {function}, maxvalue: 99}}, {low}], "
        f"action: {{name: assign error, error function: {function}}}}}\n"
    )
    data = {"x": [-1.0, 3, 99]}
    assert_close(run(reject + assign, data).stddev[:, 0], [1, 6.5, M])
    with pytest.raises(obserr.Error, match=r"x = 99.0 lies outside"):
        run(reject + assign + "- filter: AcceptList", data)
    derive = "- {filter: Variable Assignment, assignments: [{name: DerivedObsValue/t, value: 1, "
    with pytest.raises(obserr.Error, match=r"x = 99.0 lies outside"):
        run(assign + derive + "type: float}]}", data | {"ObsValue/t": [M, M, M]})


def test_a_repeated_node_is_a_step_with_a_warning():
    keys = options(LINE + "2,7\n", "x linear")
    function = f"{{name: ObsFunction/DrawValueFromFile, options: {{{keys}}}}}"
    filters = (
        f"- {{filter: Perform Action, action: {{name: assign error, error function: {function}}}}}"
    )
    result = run(filters, {"x": [2.0, 3]})
    assert result.stddev[:, 0].tolist() == [3, 8.5]
    assert "lines 5 and 6 both match" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    ("table", "entries", "message"),
    [
        (
            LINE,
            ["x exact"],
            r"table.csv: MetaData/x = 9.0 matches no row.*\(3 rows, the first .* 1\)",
        ),
        (LINE, ["x linear"], r"x = 9.0 lies outside the table's 0.1 to 4 \(2 rows.*'extrapolation"),
        (LINE, ["x nearest"], r"x = 9.0 lies outside .*\(3 rows"),
        (LINE, ["x least upper bound"], r"x = 9.0 lies outside .*\(1 row,"),
        (LINE, ["x greatest lower bound"], r"x = -1.0 lies outside .*\(2 rows"),
        (LINE + "2,7", [f"x nearest, {NEAREST}"], "lines 5 and 6 both match"),
        (LINE + "-1,7", [f"x linear, {LOG}"], "is negative, so has no logarithm"),
        (LINE, [f"x exact, {NEAREST}"], "'exact' takes no 'extrapolation mode'"),
        (LINE, ["x linear", "x exact"], "'linear' must be the method of the last entry"),
        (LINE, ["x bilinear"], "the last two entries"),
        (LINE, ["x bilinear, " + NEAREST] * 2, "a separate axis"),
        (LINE, ["x cubic"], "unknown value 'cubic'"),
        (LINE, ["latitude exact"], "no coordinate MetaData/latitude"),
        (LINE.replace("float,", "string,"), ["x exact"], "type string, but the variable is float"),
        (LINE.replace(",float", ",string"), ["x exact"], "of the type string, not float"),
    ],
)
def test_failures(table, entries, message):
    with pytest.raises(obserr.Error, match=f"run.yaml:6: .*{message}"):
        draw(table, entries, {"x": [2.0, 9, -1, M]})


def test_failures_of_other_versions():
    with pytest.raises(obserr.Error, match="type int cannot be interpolated"):
        draw(LINE, ["x linear"], {"x": [2.0]}, kind="int")
    keys = options(LINE + "5,-1", "x exact")
    with pytest.raises(obserr.Error, match=r"table.csv: the variance -1 is negative"):
        evaluate("DrawObsErrorFromFile", keys, {"x": [5.0]})


@pytest.mark.parametrize(
    ("payload", "more", "message"),
    [
        (np.ones((1, 1, 1, 1)), {}, "needs 1 to 3 filled axes"),
        (np.ones((2, 3)), {"full": "true"}, "is not square"),
        (np.ones(2), {"name": "Other/v"}, "nothing in the group 'Out'"),
    ],
)
def test_malformed_netcdf(payload, more, message):
    write_netcdf(payload, {}, **more)
    with pytest.raises(obserr.Error, match=f"table.nc: .*{message}"):
        draw(None, [], {"x": [1]})
