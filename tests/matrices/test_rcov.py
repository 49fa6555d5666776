import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import obserr
from support.matrices import COVARIANCE, SATINFO, write_rcov, write_satinfo

pytestmark = pytest.mark.usefixtures("workdir")


def read(path):
    return obserr.read_matrix(path, channel_numbers=True)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("precision", [4, 8])
@pytest.mark.parametrize("total", [4, None])
def test_every_layout_is_read_and_written(cli, order, precision, total):
    values = COVARIANCE / 3
    path = write_rcov("theirs", values, total=total, precision=precision, order=order)
    matrix = obserr.read_matrix(path, write_satinfo()[1], "sounder_a")
    assert (matrix.labels, matrix.kind) == ([16, 38, 101], "covariance")
    np.testing.assert_array_equal(matrix.values, values.astype(f"f{precision}"))
    assert read(path).labels == [1, 3, 4]

    assert cli("convert", path, "between.csv", *write_satinfo())[0] == 0
    layout = ["--precision", precision] + ["--big-endian"] * (order == ">")
    layout += ["--short-header"] * (total is None)
    assert cli("convert", "between.csv", "ours", *write_satinfo(), *layout)[0] == 0
    assert Path("ours").read_bytes() == path.read_bytes()


def test_the_user_must_say_what_the_identifiers_are():
    path, satinfo = write_rcov("Rcov"), write_satinfo()[1]
    for options, message in [
        ({}, "does not say which. Give --satinfo FILE --sensor NAME, or --channel-numbers"),
        ({"satinfo": satinfo}, "give both"),
        ({"sensor": "sounder_a"}, "give both"),
        ({"satinfo": satinfo, "sensor": "sounder_a", "channel_numbers": True}, "only one"),
        ({"satinfo": satinfo, "sensor": "sonder_a"}, "did you mean 'sounder_a'"),
        ({"satinfo": "absent", "sensor": "sounder_a"}, "absent: the file does not exist"),
        ({"satinfo": 3, "sensor": "sounder_a"}, "as satinfo, not a int"),
    ]:
        with pytest.raises(obserr.Error, match=message):
            obserr.read_matrix(path, **options)
    with pytest.raises(obserr.Error, match="as path, not a NoneType"):
        obserr.read_matrix(None)


def test_a_table_that_does_not_fit_the_file_is_refused():
    satinfo = write_satinfo()[1]
    with pytest.raises(obserr.Error, match="run to 101, but sounder_a has 4 rows"):
        obserr.read_matrix(write_rcov("Rcov", ids=(16, 38, 101)), satinfo, "sounder_a")
    with pytest.raises(obserr.Error, match="sensor of 5 channels, but sounder_a has 4 rows"):
        obserr.read_matrix(write_rcov("Rcov", total=5), satinfo, "sounder_a")


@pytest.mark.parametrize(
    "data",
    [
        SATINFO.replace("\n", "\r\n").encode("utf-16"),
        SATINFO.replace(" ", "\t").encode("utf-8-sig"),
        (SATINFO + "! révisé\n").encode("cp1252"),
        SATINFO.replace(" sounder_a ", "'sounder_a',").encode(),
    ],
)
def test_satinfo_as_editors_save_it(data):
    Path("satinfo").write_bytes(data)
    assert obserr.read_matrix(write_rcov("Rcov"), "satinfo", "sounder_a").labels == [16, 38, 101]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SATINFO.replace("38", "3x"), "satinfo:7: '3x' is not a channel number"),
        (SATINFO.replace("38", "16"), "more than one row for channel 16"),
        ("", "no row that starts with a sensor and a channel"),
    ],
)
def test_a_broken_satinfo_is_refused(text, message):
    Path("satinfo").write_text(text)
    with pytest.raises(obserr.Error, match=message):
        obserr.read_matrix(write_rcov("Rcov"), "satinfo", "sounder_a")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ids": (1, 1, 2)}, "labels are repeated"),
        ({"ids": (0, 1, 2)}, "count from 1, but the file has 0"),
        ({"values": np.tril(COVARIANCE)}, "only its lower triangle"),
        ({"values": np.where(np.eye(3), 1, np.nan)}, "6 NaN"),
        ({"values": COVARIANCE[:2]}, "cut off: its header claims 3 rows"),
        ({"precision": 2}, "gives 2 bytes for a value"),
    ],
)
def test_faulty_content_is_refused(given, message):
    with pytest.raises(obserr.Error, match=f"Rcov: .*{message}"):
        read(write_rcov("Rcov", **given))


def test_a_file_of_any_other_length_is_refused():
    whole = write_rcov("Rcov").read_bytes()
    for length in range(4, len(whole)):
        Path("Rcov").write_bytes(whole[:length])
        with pytest.raises(obserr.Error, match="cut off"):
            read("Rcov")
    Path("Rcov").write_bytes(whole * 2)
    with pytest.raises(obserr.Error, match="has more than an Rcov file holds"):
        read("Rcov")


@pytest.mark.parametrize("offset", [16, 20, 36, 40, 80])
def test_each_byte_count_is_checked(offset):
    data = bytearray(write_rcov("Rcov").read_bytes())
    data[offset] += 1
    Path("Rcov").write_bytes(data)
    with pytest.raises(obserr.Error, match="is damaged"):
        read("Rcov")


@pytest.mark.parametrize(
    ("rows", "message"), [(19_000, "cut off"), (2**31 - 1, "limits"), (-3, "limits"), (0, "limits")]
)
def test_a_claimed_size_is_refused_without_allocating_it(rows, message):
    read(write_rcov("Rcov"))
    Path("Rcov").write_bytes(struct.pack("<5i", 12, rows, rows, 8, 12) + bytes(100))
    tracemalloc.start()
    try:
        with pytest.raises(obserr.Error, match=message):
            read("Rcov")
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


def test_iasi_converts_to_ufos_file_and_back(cli, shared):
    folder = shared / "data/matrices"
    table = "--satinfo", folder / "global_satinfo.txt", "--sensor", "iasi_metop-b"
    reference = folder / "iasi_metopb_sea_covariances.nc4"
    assert cli("convert", folder / "Rcov_iasibsea", "iasi.nc4", *table)[0] == 0
    ours, theirs = obserr.read_matrix("iasi.nc4"), obserr.read_matrix(reference)
    assert (ours.labels, ours.kind) == (theirs.labels, "covariance")
    np.testing.assert_array_equal(ours.values, theirs.values)
    assert cli("convert", reference, "Rcov_back", *table)[0] == 0
    assert Path("Rcov_back").read_bytes() == (folder / "Rcov_iasibsea").read_bytes()


def test_cris_survives_csv(cli, shared):
    folder = shared / "data/matrices"
    table = "--satinfo", folder / "global_satinfo.txt", "--sensor", "cris-fsr_n20"
    assert cli("convert", folder / "Rcov_crisn20", "cris.csv", *table)[0] == 0
    assert cli("convert", "cris.csv", "Rcov_back", *table)[0] == 0
    assert Path("Rcov_back").read_bytes() == (folder / "Rcov_crisn20").read_bytes()
