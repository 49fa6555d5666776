import errno
from pathlib import Path

import netCDF4
import numpy as np
import pytest

import obserr
from support import write_matrix
from support.matrices import COVARIANCE, write_rcov, write_satinfo


@pytest.fixture
def source(workdir):
    return write_matrix("in.nc4", COVARIANCE, [16, 38, 101], "covariances")


def test_rcov_becomes_the_file_that_ufo_reads(cli):
    output = "dossier été/out 1.nc4"
    Path(output).parent.mkdir()
    status, out, err = cli("convert", write_rcov("Rcov"), output, *write_satinfo())
    assert (status, out, err) == (0, f"wrote {output}: 3 × 3 covariances, as UFO's netCDF\n", "")
    with netCDF4.Dataset(output) as dataset:
        assert set(dataset.variables) == {"channels", "obserror_covariances"}
        assert dataset["channels"][:].tolist() == [16, 38, 101]
        np.testing.assert_array_equal(dataset["obserror_covariances"][:], COVARIANCE)


@pytest.mark.parametrize(("options", "total"), [((), 101), (("--sensor-channels", 616), 616)])
def test_channel_numbers_as_identifiers(cli, source, options, total):
    assert cli("convert", source, "Rcov", "--channel-numbers", *options)[0] == 0
    expected = write_rcov("expected", ids=(16, 38, 101), total=total)
    assert Path("Rcov").read_bytes() == expected.read_bytes()


@pytest.mark.parametrize("total", [9, None])
def test_rcov_to_rcov_keeps_all_but_the_byte_order(cli, total):
    assert cli("convert", write_rcov("big", total=total, precision=8, order=">"), "little")[0] == 0
    expected = write_rcov("expected", total=total, precision=8)
    assert Path("little").read_bytes() == expected.read_bytes()


def test_correlations(cli, source):
    assert cli("convert", source, "c.nc4", "--correlations")[0] == 0
    matrix = obserr.read_matrix("c.nc4")
    assert matrix.kind == "correlation"
    np.testing.assert_allclose(matrix.values, COVARIANCE / np.outer([1, 2, 3], [1, 2, 3]), 1e-7)
    assert "now stand for σ = 1" in cli("convert", "c.nc4", "Rcov", "--channel-numbers")[2]


def test_content_tells_the_input_and_format_overrides_the_name(cli, source):
    assert cli("convert", source, "table.txt", "--format", "csv")[0] == 0
    assert Path("table.txt").read_text().startswith("covariance,16,38,101\n")
    assert cli("convert", "table.txt", "odd.csv", "--format", "ufo")[0] == 0
    np.testing.assert_array_equal(obserr.read_matrix("odd.csv").values, COVARIANCE)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("in.nc4", "Rcov_out"), "does not say which"),
        (("Rcov", "out.nc4"), "does not say which"),
        (("in.nc4", "out.xlsx"), "the name does not tell the format"),
        (("in.nc4", "out.nc4", "--precision", 8), "--precision is for Rcov files"),
        (("in.nc4", "out", "--channel-numbers", "--sensor-channels", 2), "cannot have only 2"),
        (("in.nc4", "out", "--satinfo", "satinfo.txt", "--sensor", "other_sat"), "channel 16, 38"),
        (("named.nc4", "out", "--channel-numbers"), "by the variables t, q"),
        (("tiny.csv", "out.nc4"), "float32, which cannot take 1e-60"),
        (("absent.csv", "out.nc4"), "does not exist"),
        (("in.nc4", "absent/out.csv"), "does not exist"),
        (("in.nc4", "./in.nc4"), "also an input"),
        (("in.nc4", "link.nc4"), "also an input"),
        (("in.nc4", "satinfo.txt", "--satinfo", "satinfo.txt", "--sensor", "a"), "also an input"),
    ],
)
def test_a_fault_changes_no_file(cli, source, workdir, arguments, message):
    write_rcov("Rcov")
    write_satinfo()
    write_matrix("named.nc4", np.eye(2), ["t", "q"])
    Path("tiny.csv").write_text(",1\n1,1e-60\n")
    Path("link.nc4").symlink_to(source)
    before = {path: path.read_bytes() for path in workdir.iterdir()}
    status, out, err = cli("convert", *arguments)
    assert (status, out) == (2, "")
    assert message in err
    assert {path: path.read_bytes() for path in workdir.iterdir()} == before


@pytest.mark.parametrize("output", ["out.csv", "Rcov_out", "out.nc4"])
def test_a_failed_write_leaves_the_earlier_file(cli, source, workdir, monkeypatch, output):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    Path(output).write_text("earlier")
    monkeypatch.setattr(Path, "replace", fail)
    assert "No space left" in cli("convert", source, output, "--channel-numbers")[2]
    assert Path(output).read_text() == "earlier"
    assert {path.name for path in workdir.iterdir()} == {source, output}


def test_a_matrix_that_cannot_be_factorised_earns_a_warning(cli):
    Path("bad.csv").write_text(",1,2\n1,1,2\n2,2,1\n")
    assert "not positive definite, so" in cli("convert", "bad.csv", "out.csv")[2]
    Path("close.csv").write_text(",1,2\n1,1,0.999999999\n2,0.999999999,1\n")
    assert cli("convert", "close.csv", "out.csv")[2] == ""
    assert "once it is rounded to float32" in cli("convert", "close.csv", "out.nc4")[2]


def test_the_headers_count_must_be_that_of_the_table(cli):
    write_matrix("in.nc4", np.eye(2), [1, 2], "covariances")
    Path("table").write_text("".join(f"a {channel}\n" for channel in range(1, 6)))
    command = "convert", "in.nc4", "Rcov", "--satinfo", "table", "--sensor", "a"
    status, _, err = cli(*command, "--sensor-channels", 4)
    assert (status, "is 4, but a has 5 rows" in err, Path("Rcov").exists()) == (2, True, False)
    assert cli(*command, "--sensor-channels", 5)[0] == 0
