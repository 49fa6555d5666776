"""YAML as people save it, and YAML that must be refused."""

import codecs
import datetime
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from obserr import Error
from obserr._config import load_config
from obserr._config.tree import parse_yaml

TEXT = "# température\nname: Zürich\nstation: 03005\nlength: 150e3\n"


def load(tmp_path, text):
    path = tmp_path / "c.yaml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_config(path)


def plain(item):
    if isinstance(item.value, dict):
        return {key: plain(member) for key, member in item.value.items()}
    return [plain(x) for x in item.value] if isinstance(item.value, list) else item.value


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "cp1252"),
    ],
)
def test_every_encoding_gives_the_same_values_and_lines(tmp_path, mark, encoding, newline):
    root = load(tmp_path, mark + TEXT.replace("\n", newline).encode(encoding))
    assert (root["name"].text(), root["station"].text()) == ("Zürich", "03005")
    assert (root["length"].number(), root["length"].line) == (150000, 4)


def test_anchors_and_merge_keys_mean_what_they_do_to_pyyaml():
    text = """
    a: &a {x: one, y: two}
    b: &b {y: three, z: four}
    own wins: {<<: *a, x: five}
    first wins: {<<: [*a, *b]}
    list: [*b, &c six, *c, ~, "null"]
    """
    assert plain(parse_yaml(text, "c")) == yaml.safe_load(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3\n", r"c.yaml:3: duplicate key 'a'; it is also on line 1"),
        ("a: 1\nbegin: {{window_begin}}\n", r":2: \{\{window_begin\}\} is an unfilled template"),
        ("a: 1\nfile: {{ dir }}/x.nc\n", r":2: \{\{ dir \}\} is an unfilled template"),
        ("a: 1\n{% if x %}\nb: 2\n", r":2: \{% if x %\} is an unfilled template"),
        ("a:\n\tb: 1\n", r":2: not valid YAML.*spaces, not tabs"),
        ("a: [1, 2\nb: 3\n", r":2: not valid YAML"),
        ("a: !!python/object/apply:os.getcwd []\n", r":1: the tag .* is not accepted"),
        ("a: *b\n", r"alias \*b has no complete anchor"),
        ("a: &a [*a]\n", r"alias \*a has no complete anchor"),
        ("a: {<<: 3}\n", r"'<<' takes a block"),
        ("[1]: 2\n", r"a key must be plain text"),
        ("a: 1\n---\nb: 2\n", r":3: a second YAML document"),
        ("# nothing\n", r"the file is empty"),
        ("a: \x07\n", r"not valid YAML"),
        (b"\x89HDF\r\n\x1a\n", r"this is a netCDF file"),
        (b"\x81\x00\x00\x9d" * 9, r"not text in UTF-8|not valid YAML"),
        ("version https://git-lfs.github.com/spec/v1\n", r"Git LFS pointer"),
    ],
)
def test_broken_yaml_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(Error, match=message):
        load(tmp_path, text)


def test_a_quoted_template_is_refused_where_it_is_read(tmp_path):
    root = load(tmp_path, "begin: '{{window_begin}}'\nfile: ${DATA}/x.nc\n")
    with pytest.raises(Error, match=r":1: 'begin': \{\{window_begin\}\} is an unfilled"):
        root["begin"].text()
    with pytest.raises(Error, match=r":2: 'file': \$\{DATA\} is an unfilled"):
        root["file"].output_path()


def test_a_dict_may_hold_the_values_that_python_users_have():
    moment = datetime.datetime(2024, 1, 1, tzinfo=datetime.UTC)
    root = load_config(
        {"n": np.float64(0.1), "c": np.arange(1, 4), "p": Path("a b"), "t": moment, "b": True}
    )
    assert (root["n"].number(), root["c"].integer_set()) == (0.1, (1, 2, 3))
    assert (root["p"].text(), root["t"].text()) == ("a b", "2024-01-01T00:00:00Z")
    assert root["b"].boolean()


def test_a_dict_that_is_no_configuration_is_refused():
    endless = {}
    endless["a"] = endless
    with pytest.raises(Error, match="deeper than the limit"):
        load_config(endless)
    with pytest.raises(Error, match="type object has no meaning"):
        load_config({"a": object()})
    with pytest.raises(Error, match="a path or a dict"):
        load_config(3)


PIECES = ["a", "b", ": ", ":", "\n", "  ", "- ", "[", "]", "{", "}", ",", "&x ", "*x", "<<", "'"]
PIECES += ['"', "!", "!!", "?", "|", "#", "---", "%", "\t", "\\", "é", "1e3", "~", "\\U99999999"]


@settings(max_examples=500, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=20).map("".join))
def test_any_text_gives_what_pyyaml_reads_or_an_error(text):
    try:
        tree = plain(parse_yaml(text, "c"))
    except Error:
        return
    if "<<" not in text and "---" not in text and text.count("&") < 2:
        assert same_but_for_null(tree, yaml.load(text, yaml.CBaseLoader))


def same_but_for_null(ours, theirs):
    if isinstance(ours, dict):
        ours, theirs = list(map(list, ours.items())), list(map(list, theirs.items()))
    if isinstance(ours, list):
        return all(same_but_for_null(*pair) for pair in zip(ours, theirs, strict=True))
    return ours == theirs or (ours is None and theirs in ("", "~"))


@pytest.mark.parametrize(
    "rest",
    ["  b:~1\n\n  # note\n  c: 2", "  b:~1", "  b:~\n    c: 2", "~~b: 1", "  b~: 1", "  -~b: 1"],
)
def test_a_no_break_space_is_named(rest):
    with pytest.raises(Error, match=r"f:2: .*invisible no-break space \(U\+00A0\)"):
        parse_yaml("a:\n" + rest.replace("~", "\xa0"), "f")


def test_a_no_break_space_may_stand_in_a_value_or_a_comment():
    assert parse_yaml("a: x\xa0y # note:\xa0z", "f").value["a"].value == "x\xa0y"
