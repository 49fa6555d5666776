"""Whatever a file holds, reading it gives a valid matrix or an obserr.Error."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import obserr
from obserr._formats.matrix import write_matrix
from support.matrices import SATINFO, write_rcov

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
CELLS = st.sampled_from(
    [
        "",
        "1",
        "2",
        "0",
        "0.5",
        "0,5",
        "-1",
        "1e308",
        "1e999",
        "nan",
        "a",
        "b",
        '"',
        "#",
        "'",
        "covariance",
    ]
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


def check(path, **options):
    with suppress(obserr.Error):
        matrix = obserr.read_matrix(path, **options)
        assert len(set(matrix.labels)) == len(matrix.values)
        assert np.isfinite(matrix.values).all()
        np.testing.assert_array_equal(matrix.values, matrix.values.T)


@seeded
@given(
    edits=st.lists(st.tuples(st.integers(0, 120), st.integers(0, 4), st.binary(max_size=4))),
    order=st.sampled_from("<>"),
    precision=st.sampled_from([4, 8]),
    total=st.sampled_from([4, None]),
)
def test_an_edited_rcov_file(folder, edits, order, precision, total):
    path = write_rcov(folder / "Rcov", order=order, precision=precision, total=total)
    data = bytearray(path.read_bytes())
    for start, length, new in edits:
        data[start : start + (length or len(new))] = new
    path.write_bytes(data)
    check(path, channel_numbers=True)


@seeded
@given(start=st.sampled_from([b"", b"\x0c\0\0\0", b"\0\0\0\x08", b"\xff\xfe"]), rest=st.binary())
def test_any_bytes(folder, start, rest):
    (folder / "any").write_bytes(start + rest)
    check(folder / "any", channel_numbers=True)


@seeded
@given(rows=st.lists(st.lists(CELLS, max_size=4), max_size=4), separator=st.sampled_from(",;\t"))
def test_any_table(folder, rows, separator):
    (folder / "m.csv").write_text("\n".join(map(separator.join, rows)))
    check(folder / "m.csv")


@seeded
@given(
    start=st.integers(0, len(SATINFO)),
    length=st.integers(0, 40),
    new=st.text("sounder_a 19!,-\n\0²٣", max_size=12),
)
def test_an_edited_satinfo(folder, start, length, new):
    text = SATINFO[:start] + new + SATINFO[start + length :]
    (folder / "satinfo").write_text(text, encoding="utf-8")
    check(write_rcov(folder / "Rcov"), satinfo=folder / "satinfo", sensor="sounder_a")


NAMES = st.text("ab1.,;|=-+@#'\"é ", min_size=1, max_size=4).map(str.strip).filter(bool)


@seeded
@given(
    labels=st.lists(NAMES, min_size=1, max_size=4, unique=True)
    | st.lists(st.integers(0, 9000), min_size=1, max_size=4, unique=True),
    exponent=st.integers(-100, 100),
    suffix=st.sampled_from([".csv", ".tsv"]),
)
def test_csv_gives_back_exactly_what_was_written(folder, labels, exponent, suffix):
    root = np.random.default_rng(len(labels)).normal(size=(len(labels), 5))
    matrix = obserr.Matrix(root @ root.T * 10.0**exponent, labels, "covariance")
    write_matrix(folder / f"m{suffix}", matrix)
    back = obserr.read_matrix(folder / f"m{suffix}")
    assert back.labels == labels
    np.testing.assert_array_equal(back.values, matrix.values)
