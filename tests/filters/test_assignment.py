"""`Variable Assignment`."""

import numpy as np
import pytest

import obserr
from support.files import NOON
from support.filters import M, assert_close, ints, run

DATA = {
    "pick": [1, 1, 1, 0],
    "real": [2.5, -0.5, M, 7.0],
    "whole": ints(1, None, 3, 4),
    "text": ["a", "b", "c", "d"],
    "DerivedMetaData/both": [1.0, 1, 1, 1],
    "both": [2.0, 2, 2, 2],
    "dateTime": np.ma.array([NOON, NOON + 90, 0, 0], mask=[0, 0, 1, 0]),
}
EPOCH = "epoch: 2024-01-01T11:59:00Z"


def assign(*assignments, where="[{variable: MetaData/pick, is_in: 1}]"):
    listed = ", ".join(f"{{name: {text}}}" for text in assignments)
    return f"- {{filter: Variable Assignment, where: {where}, assignments: [{listed}]}}\n"


@pytest.mark.parametrize(
    ("assignment", "expected"),
    [
        ("New/x, type: float, value: 1.5", [1.5, 1.5, 1.5, None]),
        ("New/x, type: int, value: 7", [7, 7, 7, None]),
        ("New/x, type: string, value: 03005", ["03005"] * 3 + [None]),
        ("MetaData/real, value: 1", [1, 1, 1, 7]),
        ("MetaData/text, value: longer", ["longer"] * 3 + ["d"]),
        ("MetaData/real, value: missing", [None, None, None, 7]),
        ("MetaData/whole, value: missing", [None, None, None, 4]),
        ("MetaData/text, value: missing", [None, None, None, "d"]),
        ("MetaData/real, source variable: MetaData/whole", [1, None, 3, 7]),
        ("MetaData/whole, source variable: MetaData/real", [3, -1, None, 4]),
        ("New/x, type: string, source variable: {name: MetaData/text}", ["a", "b", "c", None]),
        ("New/x, type: float, source variable: MetaData/both", [1, 1, 1, None]),
        ("New/x, type: float, source variable: MetaData/both, skip derived: true", [2, 2, 2, None]),
        ("MetaData/both, value: 5", [5, 5, 5, 1]),
        ("MetaData/both, value: 5, skip derived: true", [5, 5, 5, 2]),
        (f"New/x, type: int, source variable: MetaData/dateTime, {EPOCH}", [60, 150, None, None]),
        (f"New/x, type: float, source variable: MetaData/dateTime, {EPOCH}", [60, 150, None, None]),
        (
            "New/x, type: int, function: "
            "{name: ObsFunction/Arithmetic, options: {variables: [MetaData/real], coefs: [3]}}",
            [8, -2, None, None],
        ),
    ],
)
def test_one_assignment(assignment, expected):
    values = run(assign(assignment), DATA).obs[assignment.split(",")[0]]
    assert (
        np.ma.masked_invalid(values) if values.dtype.kind == "f" else values
    ).tolist() == expected


def test_times_and_the_output_file():
    filters = assign(
        "New/when, type: datetime, value: 2024-03-01T00:00:05Z",
        "New/text, type: string, value: x",
        "New/whole, type: int, value: 2",
    )
    run(filters, DATA, space={"obsdataout": {"obsfile": "out.nc"}})
    written = obserr.read_obs("out.nc")
    assert written["New/when"].astype(str).tolist() == ["2024-03-01T00:00:05"] * 3 + ["NaT"]
    assert written["New/text"].tolist() == ["x", "x", "x", None]
    assert written["New/whole"].tolist() == [2, 2, 2, None]


def test_where_is_evaluated_once_and_assignments_see_each_other():
    filters = assign("MetaData/pick, value: 5", "New/x, type: int, source variable: MetaData/pick")
    assert run(filters, DATA).obs["New/x"].tolist() == [5, 5, 5, None]


def test_channels_are_copied_in_order():
    filters = assign(
        "New/x, channels: 1-2, type: float, source variable: {name: ObsValue/t, channels: 2-3}",
        "New/x, channels: 3, type: float, value: 9",
        "New/all, type: float, source variable: ObsValue/t",
        where="[]",
    )
    obs = run(filters, {"ObsValue/t": [[30.0, 20, 10]]}, channels=[3, 2, 1]).obs
    assert (obs["New/x"].tolist(), obs["New/all"].tolist()) == ([[9, 30, 20]], [[30, 20, 10]])


def test_derived_values_set_and_lift_the_flag_for_missing():
    data = DATA | {"ObsValue/t": [M, 1, 1, 1]}
    filters = "- {filter: RejectList, where: [{variable: MetaData/text, is_in: b}]}\n"
    filters += assign("DerivedObsValue/t, type: float, source variable: MetaData/real")
    assert run(filters, data).qc[:, 0].tolist() == [0, 14, 10, 10]


def test_deriving_some_channels_leaves_the_others():
    filters = assign("DerivedObsValue/t, channels: 2, type: float, value: 9")
    result = run(filters, {"pick": [1, 0], "ObsValue/t": [[1.0, 2], [3, 4]]}, channels=[1, 2])
    assert result.qc.tolist() == [[0, 0], [0, 10]]
    assert_close(result.obs["DerivedObsValue/t"], [[1, 9], [3, M]])


def test_a_derived_variable_must_be_made():
    data, space = DATA | {"ObsValue/t": None}, {"derived variables": ["t"]}
    made = assign("DerivedObsValue/t, type: float, value: 1")
    assert run(made, data, space=space).qc[:, 0].tolist() == [0, 0, 0, 10]
    with pytest.raises(obserr.Error, match="ObsValue/t does not exist"):
        run("", data, space=space)


@pytest.mark.parametrize("group", ["ObsError", "DerivedObsError", "ObsErrorData"])
def test_the_working_error_is_not_assigned(group):
    assert_close(run(assign(f"{group}/t, type: float, value: 5"), DATA).stddev, np.ones((4, 1)))


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("ObsValue/t, value: 1", "assign DerivedObsValue/t"),
        ("New/x, value: 1", "needs a 'type'"),
        ("MetaData/real, type: int, value: 1", "is of the type float"),
        ("MetaData/whole, value: 1.5", "not a whole number"),
        ("New/x, type: float", "needs one of 'value'"),
        ("New/x, type: float, value: 1, source variable: MetaData/real", "exclude each other"),
        ("New/x, type: float, source variable: MetaData/text", "type string cannot be assigned"),
        ("New/x, type: int, source variable: MetaData/dateTime", "'epoch' is needed"),
        (
            "New/x, type: int, source variable: MetaData/dateTime, epoch: 1900-01-01T00:00:00Z",
            "too large",
        ),
        ("New/x, channels: 1-2, type: float, source variable: MetaData/real", "same 'channels'"),
        ("MetaData/real, source variable: ObsValue/t", "same 'channels'"),
    ],
)
def test_faults(assignment, message):
    with pytest.raises(obserr.Error, match=f"run.yaml:2: .*{message}"):
        run(assign(assignment), DATA, channels=[1, 2])
