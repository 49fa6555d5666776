"""Look-up tables as people and spreadsheets save them, and broken ones."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import obserr
from obserr._formats.lookup_table import read_lookup_table
from obserr._limits import TABLE_BYTES
from support.filters import write_case

CLEAN = "MetaData/id,MetaData/x,Out/v\nstring,float,float\n03005,150e3,1.5\nZürich,1.e-3,_\n"
SEMICOLONS = CLEAN.replace(",", ";")


def read(content, name="table.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_lookup_table(Path(name), "Out")


def each_line(form, text=CLEAN):
    return "".join(form.format(line) for line in text.splitlines())


FORMS = {
    "clean": CLEAN,
    **{x: CLEAN.encode(x) for x in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.strip(),
    "semicolons": SEMICOLONS,
    "declared separator": "sep=;\n" + SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"').replace("1.e-3", '"0,001"'),
    "quotes": each_line('"{}"\n').replace(",", '","'),
    "padding": CLEAN.replace(",", " ,\t "),
    "blank rows": each_line("\n{}\n,,\n  \n"),
    "empty columns": each_line(",{},,\n"),
    "title": "Errors of 2024\n\n" + CLEAN,
    "title with a comma": "Errors, as tuned; do not edit\n" + SEMICOLONS,
    "padded title": "Errors;;\n" + SEMICOLONS,
    "comment": "# tuned, in 2024\n" + CLEAN,
    "older names": CLEAN.replace("MetaData/id", "id@MetaData").replace("Out/v", "v@Out"),
    "capital types": CLEAN.replace("float", "Float"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(form):
    table = read(FORMS[form], "fehler für 2024.CSV")
    assert table.coordinates["MetaData/id"].values.tolist() == ["03005", "Zürich"]
    assert table.coordinates["MetaData/x"].values.tolist() == [150000, 0.001]
    np.testing.assert_array_equal(table.payload, [1.5, np.nan])


def test_another_code_page_earns_a_warning():
    text = CLEAN.replace("Zürich", "Москва")
    assert read(text).coordinates["MetaData/id"].values[1] == "Москва"
    for content in (text.encode("cp1251"), b"\xff title\n" + CLEAN.encode()):
        with pytest.warns(obserr.ObserrWarning, match="another code page"):
            read(content)


def test_quoted_text_keeps_its_separator_and_inner_blanks():
    table = read(CLEAN.replace("03005", '"St. Mary, ""Scilly"""'))
    assert table.coordinates["MetaData/id"].values[0] == 'St. Mary, "Scilly"'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", ": the file is empty"),
        (CLEAN.replace("string,float,float\n", ""), ":2: the row below the names must give"),
        (CLEAN.split("03005")[0], ":2: no data follow"),
        (CLEAN.replace("string", "strng"), ":2: unknown type 'strng'; did you mean 'string'"),
        (CLEAN.replace("1.5", "1,5"), ":3: .*this row has 4; .*decimal mark"),
        (CLEAN.replace(",1.5", ""), ":3: there are 3 columns, but this row has 2"),
        ("Title\n\n" + CLEAN.replace("1.5", "abc"), ":5: 'abc' is not a number"),
        (CLEAN.replace("1.5", "NaN"), ":3: 'NaN' is not a number"),
        (CLEAN.replace("1.5", "1e999"), ":3: the number '1e999' is too large"),
        (CLEAN.replace("150e3", ""), ":3: MetaData/x is empty; write _"),
        (SEMICOLONS.replace("150e3", "150,000"), ":3: '150,000' could mean"),
        (CLEAN.replace("float\n", "int\n"), ":3: Out/v is of the type int"),
        (CLEAN.replace("string", "datetime"), ":3: MetaData/id: '03005' is not a time"),
        (CLEAN.replace("03005", '"03005'), ":3: a quote is not closed"),
        (CLEAN.replace("/id", "/x"), ":1: column 2 repeats the name"),
        (CLEAN.replace("MetaData/x", ""), ":1: column 2 has no name"),
        (CLEAN.replace("MetaData/x", "Out/w"), ":1: the group 'Out' must hold one variable"),
        (CLEAN.replace("Out/", "Outs/"), ":1: .*nothing in the group 'Out'; did you mean 'Outs'"),
        (b"PK\x03\x04", ": this is a spreadsheet's own format"),
        ("version https://git-lfs.github.com/spec/v1", ": this is a Git LFS pointer"),
    ],
)
def test_malformed_tables_name_the_line(content, message):
    with pytest.raises(obserr.Error, match=f"^table.csv{message}"):
        read(content)


def test_the_name_decides_the_format():
    with pytest.raises(obserr.Error, match=r"must end in \.csv, \.nc or \.nc4"):
        read(CLEAN, "table.txt")
    with pytest.raises(obserr.Error, match=r"table\.nc4: .*netCDF"):
        read(CLEAN, "table.nc4")


def test_limits(monkeypatch):
    with Path("large.csv").open("wb") as stream:
        stream.truncate(TABLE_BYTES + 1)
    with pytest.raises(obserr.Error, match="larger than the limit"):
        read_lookup_table(Path("large.csv"), "Out")
    monkeypatch.setattr("obserr._limits._memory_limit", lambda: 2**30)
    with pytest.raises(obserr.Error, match=r"MetaData/id would need .* of memory"):
        read(CLEAN + "a,1,1\n" * 1000 + "a" * 100_000 + ",1,1")


PIECES = [*',;\t\n\r"_@/#-.e 0\0é', "float", "int", "string", "datetime", "Out/w", "1e400", "sep=,"]
PIECES += ["2024-01-01T00:00:00Z", "0001-01-01T00:00:00+01:00", "9" * 30, "1,000", "MISSING*"]
EDITS = st.tuples(st.integers(0, len(CLEAN)), st.integers(0, 7), st.sampled_from(["", *PIECES]))


@settings(
    max_examples=250,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.lists(EDITS, max_size=4), st.binary(max_size=3))
def test_any_table_gives_a_result_or_an_error(edits, tail):
    text = CLEAN
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    filters = """
        - filter: Perform Action
          action:
            name: assign error
            error function:
              name: ObsFunction/DrawObsErrorFromFile
              options:
                file: table.csv
                group: Out
                interpolation:
                - {name: MetaData/id, method: exact}
                - {name: MetaData/x, method: linear, extrapolation mode: nearest}
    """
    if not Path("run.yaml").exists():
        write_case(filters, {"id": ["03005"], "x": [1.0]})
    Path("table.csv").write_bytes(text.encode() + tail * (len(edits) == 1))
    try:
        [result] = obserr.run("run.yaml")
    except obserr.Error as error:
        outcome = "table.csv" in str(error)
    else:
        outcome = result.qc[0, 0] == 10 or result.stddev[0, 0] > 0
    assert outcome
