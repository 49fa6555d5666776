"""The Met Office's namelists, in every form that Fortran reads and that editors save."""

import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import obserr
from obserr._formats.ro_namelist import Entry, read_ro_namelist
from obserr.gnssro import MetOffice

CLEAN = """\
! Simulated, for 45° N – a comment with / and & and name = 1
&GPSRO_ob_error
  satid = 3
  origc = 94
  latitude = 45
  min_error = 3e-6
  heights = 0, 1000, 2000
  obs_errors = 0.2, 0.2, 0.015
/
"""
MEANING = Entry("", 3, 94, 45, None, (0, 1000, 2000), (0.2, 0.2, 0.015), 3e-6, 1e10, None)
HEIGHTS = "heights = 0, 1000, 2000"
FORMS = {
    "clean": CLEAN,
    "upper case": CLEAN.upper(),
    "lower case": CLEAN.lower(),
    "one line": CLEAN.split("\n", 1)[1].replace("\n", ",").replace(" ", "").removesuffix(","),
    "blanks for commas": CLEAN.replace(",", "\t"),
    "commas at the ends of lines": CLEAN.replace("\n", " ,\n"),
    "a line for each word": CLEAN.split("\n", 1)[1].replace(" ", "\n"),
    "comments": CLEAN.replace("\n", "! it's 5 / 2\n").replace("1000,", "1000, ! 1500,\n!\n"),
    "repeat count": CLEAN.replace("0.2, 0.2, ", "2*0.2, 1*"),
    "exponents": CLEAN.replace("3e-6", "3.D-06").replace("1000, 2000", "+1d3, .2E+004"),
    "&end": CLEAN.replace("\n/", "\n&END"),
    "dollars": CLEAN.replace("&G", "$G").replace("\n/", "$end"),
    "elements": CLEAN.replace(HEIGHTS, "heights(3) = 2000 heights( 1 ) = 0, heights(2)=1000"),
    "sections": CLEAN.replace(HEIGHTS, "heights(2:3) = 1000, 2000, heights(:1) = 0"),
    "a list from an element": CLEAN.replace(HEIGHTS, "heights(1) = 0 heights(2) = 1000, 2000"),
    "an element replaced": CLEAN.replace(HEIGHTS, "heights = 0, 5, 2000 heights(2) = 1000"),
    "values left out": CLEAN.replace(HEIGHTS, "heights = 0,,2000,, heights(:) = ,1000 clen ="),
    "text around": f"Tables of R&D's group / 2024\n{CLEAN}The end",
    "another group": f"&settings name = 'a/b', n = 2 /\n{CLEAN}",
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("namelist") / "tablé 1.nl"


def meaning(path):
    return [replace(entry, place="") for entry in read_ro_namelist(path)]


@pytest.mark.parametrize("form", FORMS)
def test_each_way_to_write_it(path, form):
    path.write_text(FORMS[form], "utf-8")
    assert meaning(path) == [MEANING]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
def test_each_way_to_save_it_and_two_files_joined(path, encoding, end):
    path.write_bytes(2 * CLEAN.split("\n", 1)[1].replace("\n", f" ! 45°{end}").encode(encoding))
    assert meaning(path) == [MEANING] * 2
    assert read_ro_namelist(path)[1].place == f"{path}:9: entry 2"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("satid", "sat_id", "12: unknown name 'sat_id'; did you mean 'satid'"),
        ("satid =", "satid", "12: expected 'name = value', not 'satid'"),
        ("origc =", "origc", "13: 'origc' is neither a number nor 'name ='"),
        ("origc", "satid", "13: 'satid' is given twice"),
        ("= 45", "= 45,5", "14: 'latitude' takes one value; is there a comma for a decimal"),
        ("= 45", "= 'north'", "14: ''north'' is neither"),
        ("= 45", "= −45", "14: '−45' is neither"),
        ("3e-6", "NaN", "15: 'NaN' is neither"),
        ("1000", "1.0.0", "16: '1.0.0' is neither"),
        ("1000", "0*1000", "16: '0*1000' is neither"),
        ("0, 1000,", "2* ", "16: '2*' is neither"),
        ("1000,", "1000;", "16: '1000;' is neither"),
        ("heights", "heights(0)", "16: 'heights(0)': only heights and obs_errors take an index"),
        ("heights", "heights(1:5:2)", "16: 'heights(1:5:2)': only"),
        ("heights", "heights(1:2)", "16: 'heights(1:2)' has too many values"),
        ("satid", "satid(1)", "12: 'satid(1)': only"),
        ("0.015", "3/200", "17: '/' ends the entry, but numbers follow it"),
        ("\n/", "", "11: this entry has no closing '/'; is the file cut off?"),
        ("\n/", "\n&GPSRO_ob_error", "18: the entry that starts at line 11 has no closing '/'"),
        ("= 45", "= 45 /", "15: 'min_error' lies outside any &GPSRO_ob_error"),
        ("&GPSRO", "GPSRO", "12: 'satid' lies outside any &GPSRO_ob_error"),
        ("_ob_", "_obs_", "12: 'satid' lies in &GPSRO_obs_error, not in &GPSRO_ob_error"),
        ("origc = 94", "", "11: entry 2: 'origc' is missing"),
        ("= 3\n", "= 3.5\n", "11: entry 2: 'satid' is 3.5; it must be a whole number"),
        ("latitude = 45", "", "11: entry 2: it needs 'latitude' or 'av_temp'"),
        ("= 45", "= 245", "11: entry 2: 'latitude' is 245; it must be from -90 to 90"),
        (" 1000,", ",", "11: entry 2: 'heights' lacks its value number 2"),
        (" 1000,", "", "11: entry 2: there are 2 heights and 3 errors"),
        ("1000", "2000", "11: entry 2: the heights must rise, but 2000 follows 2000"),
        ("2000", "1e999", "11: entry 2: a height is inf"),
        ("0.015", "-0.015", "11: entry 2: the error at 2000 m is -0.015"),
        ("3e-6", "-1", "11: entry 2: min_error is -1"),
        ("3e-6", "0, clen = -1", "11: entry 2: clen is -1"),
    ],
)
def test_a_fault_is_named_with_its_line_or_entry(path, old, new, message):
    path.write_text(CLEAN + CLEAN.replace(old, new), "utf-8")
    with pytest.raises(obserr.Error, match=re.escape(f"{path}:{message}")):
        MetOffice.from_namelist(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "has no namelist &GPSRO_ob_error"),
        (b"\x89HDF\r\n\x1a\n", "is a netCDF file"),
        (b"version https://git-lfs.github.com/spec/v1", "Git LFS pointer"),
    ],
)
def test_other_files_are_refused(path, content, message):
    path.write_bytes(content)
    with pytest.raises(obserr.Error, match=message):
        MetOffice.from_namelist(path)


@pytest.mark.parametrize("given", [None, 0, b"r.nl", "absent.nl", "."])
def test_what_is_no_file_is_refused(given):
    with pytest.raises(obserr.Error):
        MetOffice.from_namelist(given)


PAST_THE_LIMITS = {
    "repeat count": (CLEAN.replace("0.015", "9999*1"), "limit of 10,000"),
    "huge repeat count": (CLEAN.replace("0.015", f"{10**30}*1"), "limit of 10,000"),
    "commas": (CLEAN.replace("0.015", "," * 10**6), "limit of 10,000"),
    "index": (CLEAN.replace("heights", "heights(999999999999)"), "limit of 10,000"),
    "blanks": (CLEAN.replace("heights", f"heights({' ' * 10**6}x)"), "take an index"),
    "values": (CLEAN.replace("0.015", "9998*1") * 201, "limit of 2,000,000"),
    "digits": (CLEAN.replace("0.015", "1" * 10**6), "is neither a number"),
    "bytes": (CLEAN + " " * 2**24, "larger than the limit"),
}


@pytest.mark.parametrize("what", PAST_THE_LIMITS)
def test_past_a_limit_nothing_is_expanded(path, monkeypatch, what):
    monkeypatch.delattr("f90nml.reads")
    text, message = PAST_THE_LIMITS[what]
    path.write_text(text, "utf-8")
    with pytest.raises(obserr.Error, match=message):
        MetOffice.from_namelist(path)


def test_a_list_may_reach_the_limit(path):
    heights = " ".join(f"heights({i + 1}) = {i}" for i in range(10_000))
    path.write_text(CLEAN.replace(HEIGHTS, heights).replace("0.2, 0.2", "9999*0.2"), "utf-8")
    stddev = MetOffice.from_namelist(path).errors([9998, 9998.5], 1, 3, 94, latitude=0)
    assert stddev == pytest.approx([0.2, 0.1075])


WORDS = re.split(r"(\s+|,)", CLEAN.split("\n", 1)[1])
PIECES = st.sampled_from(
    [*WORDS, *"!&$*()=:.-'\"%#\0\x85é٣", "&end", "2*", "1e999", "1d-400", "(2)", "av_temp = "]
) | st.text(max_size=5)


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.lists(st.tuples(st.integers(0, len(WORDS) - 1), st.booleans(), PIECES), max_size=4))
def test_any_text_gives_a_table_or_an_error(path, changes):
    words = list(WORDS)
    for index, keep, piece in changes:
        words[index] = words[index] * keep + piece
    path.write_text("".join(words), "utf-8")
    try:
        table = MetOffice.from_namelist(path)
    except obserr.Error as error:
        table = str(error)
    if isinstance(table, str):
        assert table.startswith(f"{path}:")
    else:
        first = read_ro_namelist(path)[0]
        kind = "average_temperature" if first.latitude is None else "latitude"
        own = first.satellite, first.centre
        stddev = table.errors(first.heights[0], 1, *own, **{kind: getattr(first, kind)})
        assert stddev == pytest.approx(max(first.fractions[0], first.min_error))
