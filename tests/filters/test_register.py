"""`obserr.filters`: users' own functions and filters."""

from pathlib import Path

import numpy as np
import pytest

import obserr
from obserr._filters.table import TABLES
from obserr.filters import register_filter, register_function
from support.filters import M, assert_close, evaluate, flags, ints, write_case


@pytest.fixture(autouse=True)
def _forget_registrations():
    before = dict(TABLES.filters), dict(TABLES.functions)
    yield
    for table, entries in zip((TABLES.filters, TABLES.functions), before, strict=True):
        table.clear()
        table.update(entries)


def test_a_function_takes_its_options_as_arguments():
    @register_function("Line")
    def line(data, slope, at_zero=1):
        return at_zero + slope * data["MetaData/x"]

    assert_close(evaluate("Line", "slope: 15e-1", {"x": [2, M]}), [4, M])
    assert_close(evaluate("Line", "slope: 2, at zero: 3", {"x": ints(2, None)}), [7, M])
    assert evaluate("Line", "slope: 2", {"x": ints(2, None)}, "int").tolist() == [5, None]
    for options, message in (("slop: 1", "did you mean 'slope'"), ("", "needs the key 'slope'")):
        with pytest.raises(obserr.Error, match=f"run.yaml:6: .*{message}"):
            evaluate("Line", options, {"x": [1]})


def test_what_a_function_is_given():
    seen = {}

    @register_function("Spy")
    def spy(data, **options):
        seen.update(options, nlocs=data.nlocs, channels=data.channels)
        seen.update(has=["MetaData/x" in data, "MetaData/y" in data], x=data["x@MetaData"].tolist())
        data["ObsErrorData/t"][:] = 0  # a copy
        return data["ObsErrorData/t"] + data["ObsValue/t"]

    options = "ids: [03005, 7, a], deep: {on: true, none: }"
    data = {"x": ["a"], "ObsValue/t": [[20.0, 10.0]]}
    assert_close(evaluate("Spy", options, data, channels=[2, 1]), [[21, 11]])
    assert seen == {
        "ids": ["03005", 7, "a"],
        "deep": {"on": True, "none": None},
        "nlocs": 1,
        "channels": (1, 2),
        "has": [True, False],
        "x": ["a"],
    }


def test_a_filter_has_where_filter_variables_and_actions():
    @register_filter("Too Warm")
    def too_warm(data, limit):
        return data["ObsValue/t"] > limit

    filters = """
        - filter: Too Warm
          limit: 5
          filter variables: [{name: t, channels: 2-3}]
          where: [{variable: MetaData/x, is_in: 1}]
        - {filter: Too Warm, limit: 8, action: {name: passivate}}
    """
    data = {"x": [1, 0], "ObsValue/t": [[6.0, 1, 6], [9, 6, 6]]}
    assert flags(filters, data, channels=[1, 2, 3]) == [[0, 0, 14], [1, 0, 0]]


@pytest.mark.parametrize(
    ("result", "message"),
    [(None, "must return an array"), (np.ones(3), r"shape \(3,\) for 2"), (["a", "b"], "string")],
)
def test_wrong_results(result, message):
    register_function("Odd")(lambda data: result)
    register_filter("Odd")(lambda data: result)
    with pytest.raises(obserr.Error, match=f"'Odd' .*{message}"):
        evaluate("Odd", "", {"x": [1, 2]})
    with pytest.raises(obserr.Error, match=f"'Odd' .*{message}"):
        flags("- filter: Odd", {"x": [1, 2]})


def test_wrong_registrations():
    with pytest.raises(obserr.Error, match="obserr's own"):
        register_filter("PreQC")
    with pytest.raises(obserr.Error, match="takes a name"):
        register_function(len)
    with pytest.raises(obserr.Error, match="first argument is the data"):
        register_function("Mine")(lambda: 1)


def test_the_command_line_finds_plug_ins_and_check_does_not_call_them(cli, workdir, monkeypatch):
    Path("site_plug_in.py").write_text(
        "import obserr\n"
        "@obserr.filters.register_filter('Mine')\n"
        "def mine(data):\n"
        "    print('called')\n"
        "    return True\n"
    )
    Path("site-1.dist-info").mkdir()
    Path("site-1.dist-info/METADATA").write_text("Name: site\nVersion: 1\n")
    Path("site-1.dist-info/entry_points.txt").write_text("[obserr.filters]\nsite = site_plug_in\n")
    monkeypatch.syspath_prepend(workdir)
    TABLES.load_plugins.cache_clear()
    config = write_case("- filter: Mine", {"x": [1, 2]})
    status, out, _ = cli("check", config)
    assert (status, "called" in out) == (0, False)
    status, out, _ = cli("run", config)
    assert (status, "called" in out, "2 blacklisted" in out) == (0, True, True)
