"""The typed accessors, and collecting every fault."""

import contextlib
import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from obserr import Error
from obserr._config import load_config, scalars
from obserr._times import parse_duration, parse_time


def node(value):
    return load_config({"key": value})["key"]


@pytest.mark.parametrize(
    ("text", "value"),
    [("150e3", 150e3), ("1.e-3", 1e-3), ("2500.", 2500), (".5", 0.5), ("010", 10), ("-2E+1", -20)],
)
def test_numbers(text, value):
    assert node(text).number() == value


@pytest.mark.parametrize(
    ("value", "read", "message"),
    [
        ("1,5", lambda n: n.number(), "'1,5' is not a number; write a decimal point"),
        (".nan", lambda n: n.number(), "not a number"),
        (".inf", lambda n: n.number(), "must be finite"),
        (True, lambda n: n.number(), "not a number"),
        (0, lambda n: n.number(above=0), "must be greater than 0, not 0"),
        (2, lambda n: n.number(maximum=1), "must be at most 1, not 2"),
        (1.5, lambda n: n.integer(), "not a whole number"),
        (0, lambda n: n.integer(minimum=1), "must be at least 1"),
        ("maybe", lambda n: n.boolean(), "neither true nor false"),
        ([1], lambda n: n.number(), "needs a single value, but has a list"),
        (None, lambda n: n.number(3.0), "needs a single value, but has none"),
        ("gc98", lambda n: n.choice(["gc99", "soar"]), "did you mean 'gc99'"),
        ("x", lambda n: n.choice(["gc99", "soar"]), "the choices are gc99, soar"),
        ("1-", lambda n: n.integer_set(), "not a whole number or a range"),
        ("1-9999999999", lambda n: n.integer_set(), "more than the limit"),
        ("x", lambda n: n["a"], "must be a block"),
        ({}, lambda n: n["a"].text(), "the key 'a' is missing from 'key'"),
        ({"a": 1, "b": 1}, lambda n: n.one_of("a", "b"), "exclude each other"),
        ({}, lambda n: n.one_of("a", "b"), "needs one of 'a', 'b'"),
        (
            {"nmae": 1},
            lambda n: n.allow("name"),
            "unknown key 'nmae' in 'key'; did you mean 'name'",
        ),
    ],
)
def test_a_bad_value_names_its_place_and_the_rule(value, read, message):
    with pytest.raises(Error, match=rf"^config\['key'\].*{message}"):
        read(node(value))


@pytest.mark.parametrize(
    ("value", "numbers"),
    [
        ("7, 1 - 3,2", (1, 2, 3, 7)),
        (4, (4,)),
        ("5-3", ()),
        ("-1", (-1,)),
        ("1,2,", (1, 2)),
        ([3, "5-6"], (3, 5, 6)),
    ],
)
def test_integer_sets(value, numbers):
    assert node(value).integer_set() == numbers


def test_times_and_durations():
    assert parse_time("1970-01-02T00:00:01Z") == parse_time("1970-1-2 0:0:1 UTC") == 86401
    assert parse_time("1970-01-01T01:00:00+01:00") == 0
    assert parse_duration("P1DT2H3M4S") == 86400 + 7200 + 180 + 4
    assert node(".inf").number(infinite=True) == math.inf


def test_an_input_is_tried_from_the_working_directory_then_from_the_yaml(workdir):
    (workdir / "sub").mkdir()
    for name in ("both", "sub/both", "sub/beside"):
        (workdir / name).touch()
    Path("sub/c.yaml").write_text("a: both\nb: beside\nc: nowhere\n")
    root = load_config("sub/c.yaml")
    assert [root[key].input_path() for key in "ab"] == [Path("both"), Path("sub/beside")]
    with pytest.raises(Error, match=r"c.yaml:3: .*nowhere does not exist, nor does sub/nowhere"):
        root["c"].input_path()


def test_collecting_notes_each_fault_once_and_no_echo(workdir):
    Path("c.yaml").write_text("lenght: 1\nsize: big\nblock: 3\n_anchor: 1\nlate: 1\n")
    faults = []
    root = load_config("c.yaml", faults)
    root.allow("length", "size", "block", "late")
    root["length"].number()
    root["size"].number()
    root["size"].integer()
    root["block"]["inner"].text()
    with root["late"].guard():
        raise Error("found by other means")
    assert faults == [
        "c.yaml:1: unknown key 'lenght'; did you mean 'length'?",
        "c.yaml:2: 'size': 'big' is not a number",
        "c.yaml:3: 'block' must be a block of 'key: value' lines, not '3'",
        "c.yaml:5: found by other means",
    ]


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.text("0123456789-+,. eEPTHDZ:inf²٣\n_", max_size=25) | st.text(max_size=8))
def test_any_scalar_gives_a_value_or_an_error(text):
    for parser, kind in [
        (scalars.parse_number, float),
        (scalars.parse_integer, int),
        (scalars.parse_boolean, bool),
        (scalars.parse_integer_set, tuple),
        (parse_time, int),
        (parse_duration, int),
    ]:
        with contextlib.suppress(Error):
            assert isinstance(parser(text), kind)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 60), st.integers(0, 60)), min_size=1))
def test_channel_lists_hold_exactly_their_ranges(ranges):
    text = " , ".join(str(a) if a == b else f"{a}-{b}" for a, b in ranges)
    expected = tuple(n for n in range(61) if any(a <= n <= b for a, b in ranges))
    assert scalars.parse_integer_set(text) == expected
