import csv
from pathlib import Path

import numpy as np
import pytest

import obserr
from support import write_matrix
from support.matrices import COVARIANCE

pytestmark = pytest.mark.usefixtures("workdir")

CLEAN = "covariance,7,12,30\n7,1.0,0.25,-0.5\n12,0.25,4.0,0.875\n30,-0.5,0.875,9.0\n"
LINES = CLEAN.splitlines()
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
NAMED = CLEAN.replace("\n7,", "\nt,").replace(",7,", ",t,").replace("12", "q").replace("30", "u v")


def read(data):
    Path("m.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
    return obserr.read_matrix("m.csv")


def each_line(change, text=CLEAN):
    return "\n".join(map(change, text.splitlines()))


def quoted(line, separator=","):
    return ",".join(f'"{cell}"' for cell in line.split(separator))


FORMS = {
    "clean": CLEAN,
    "BOM and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "cp1252 title": f"Matrice estimée\n{CLEAN}".encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": SEMICOLONS,
    "quoted decimal commas": each_line(lambda line: quoted(line, ";"), SEMICOLONS),
    "declared separator": f"sep=;\n{SEMICOLONS}",
    "quotes": each_line(quoted),
    "blanks": CLEAN.replace(",", " , "),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,,\n"),
    "empty columns": each_line(lambda line: f",{line},,"),
    "padded title": f"Errors over sea,,,\n,,,\n{CLEAN}",
    "title with a comma": f"Errors, over sea\n{CLEAN}",
    "comments and a footnote": f"# by hand\n{LINES[0]}\n# K²\n"
    + "\n".join([*LINES[1:], "Source: us"]),
    "empty corner": CLEAN.replace("covariance", ""),
    "another corner": CLEAN.replace("covariance", "Channel"),
    "no corner": CLEAN.replace("covariance,", ""),
    "top labels only": each_line(lambda line: line.partition(",")[2]),
    "side labels only": "\n".join(LINES[1:]),
    "moved columns": each_line(lambda line: ",".join(np.array(line.split(","))[[0, 2, 3, 1]])),
    "float labels": CLEAN.replace("12", "12.0"),
    "exponents": CLEAN.replace("0.25", "2.5E-01").replace("9.0", "0.9D+1"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_matrix(form):
    matrix = read(FORMS[form])
    assert (matrix.labels, matrix.kind) == ([7, 12, 30], "covariance")
    np.testing.assert_array_equal(matrix.values, COVARIANCE)


@pytest.mark.parametrize(
    "text",
    [
        NAMED,
        NAMED.replace("covariance", "variable"),
        NAMED.replace("t,q,u v", "T,Q,U V"),
        NAMED.replace("covariance,", ""),
        each_line(lambda line: line.partition(",")[2], NAMED),
        NAMED.partition("\n")[2],
    ],
)
def test_names_as_labels(text):
    matrix = read(text)
    assert matrix.labels == ["t", "q", "u v"]
    np.testing.assert_array_equal(matrix.values, COVARIANCE)


def test_sorted_rows_keep_their_order_and_their_values():
    matrix = read("\n".join([LINES[0], LINES[2], LINES[3], LINES[1]]))
    assert matrix.labels == [12, 30, 7]
    np.testing.assert_array_equal(matrix.values, COVARIANCE[np.ix_([1, 2, 0], [1, 2, 0])])


def test_the_corner_gives_the_kind_or_else_the_diagonal_does():
    table = ",1,2\n1,1,0.5\n2,0.5,1\n"
    assert read(table).kind == read(f"Correlations{table}").kind == "correlation"
    assert read(f"covariance{table}").kind == "covariance"
    assert read("covariance,5\n5,2.5").values.tolist() == [[2.5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("1,0.5\n0.5,1\n", "the rows have no labels"),
        ("1,0.5,0.2\n0.5,1,0.1\n", "the label '0.5' is neither a channel number nor a name"),
        ("\n".join(LINES[:3]), "m.csv:1: .* has 3 labels, but 2 rows follow"),
        (LINES[0], "has 3 labels, but 0 rows follow"),
        (CLEAN + LINES[3], "has 3 labels, but 4 rows follow"),
        (CLEAN.replace("4.0", "four"), "m.csv:3: 'four' is not a number"),
        (CLEAN.replace("4.0", "NaN"), r"1 NaN, .* the first at \(12, 12\)"),
        (CLEAN.replace("4.0", ""), r"the first at \(12, 12\)"),
        (CLEAN.replace("9.0", "9,0"), "m.csv:4: this row has 4 values, not 3; with decimal commas"),
        (CLEAN.replace("12", "7"), "labels are repeated"),
        (CLEAN.replace("\n12", "\n13"), "down the side differ: only one has 12, 13"),
        (CLEAN.replace("\n12", "\n"), "m.csv:3: a label is missing"),
        (CLEAN.replace("covariance", "correlation"), "a diagonal of 1"),
        (",1,2,3\n1,1\n2,0.5,1\n3,0.2,0.5,1\n", "only its lower triangle"),
        (",1,2,3\n1,1,0.5,0.2\n2,,1,0.5\n3,,,1\n", "only its upper triangle"),
        (";1;2\n1;1,000;0\n2;0;2,000\n", "'1,000' could mean 1000 or the decimal 1.000"),
        ("observations:\n  observers: []\n", "neither a netCDF file, an Rcov file nor a square"),
        (b"PK\x03\x04\x14\x00", "save it as CSV"),
        ("version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(obserr.Error, match=message):
        read(text)


def test_too_many_rows_are_refused_before_the_matrix_is_allocated():
    labels = [str(label) for label in range(1, 20_002)]
    with pytest.raises(obserr.Error, match="20,001 rows are beyond the limit of 20,000"):
        read(",".join(["", *labels]) + "".join(f"\n{label},1" for label in labels))


def test_what_is_written(cli):
    write_matrix("m.nc4", COVARIANCE, [7, 12, 30], "covariances")
    assert cli("convert", "m.nc4", "m.csv")[0] == cli("convert", "m.nc4", "m.tsv")[0] == 0
    assert Path("m.csv").read_text() == CLEAN
    assert Path("m.tsv").read_text() == CLEAN.replace(",", "\t")


def test_labels_stay_text_in_a_spreadsheet_and_come_back(cli):
    guarded = ["=1+1", "+a", "-b", "@SUM(A1)", "'=x", "03005", "1e3", "#1"]
    labels = [*guarded, 'a,"b"', "température", "it's"]
    write_matrix("m.nc4", np.eye(len(labels)), labels)
    assert cli("convert", "m.nc4", "m.csv")[0] == 0
    with Path("m.csv").open(encoding="utf-8", newline="") as stream:
        top, *rows = csv.reader(stream)
    expected = [f"'{label}" if label in guarded else label for label in labels]
    assert top[1:] == [row[0] for row in rows] == expected
    assert obserr.read_matrix("m.csv").labels == labels
