"""`obserr config`. Building hosts with its answers is the job of .ci/hosts."""

import pytest

from obserr import _core


@pytest.fixture
def prefix(tmp_path, monkeypatch):
    monkeypatch.setattr(_core, "__file__", str(tmp_path / "_core.so"))
    return tmp_path


def test_options_give_one_line_each_in_their_order(cli, prefix):
    (prefix / "lib").mkdir()
    (prefix / "lib/libobserr.a").touch()
    assert cli("config", "--cmake-dir") == (0, f"{prefix}/lib/cmake/obserr\n", "")
    libs, cflags = cli("config", "--libs", "--cflags")[1].splitlines()
    assert libs.startswith(f"{prefix}/lib/libobserr.a ")
    assert cflags == f"-I{prefix}/include"
    assert f"fortran-source: {prefix}/share/obserr/obserr.f90" in cli("config")[1].splitlines()


def test_an_installation_without_the_library_is_an_error(cli, prefix):
    status, stdout, stderr = cli("config", "--cmake-dir")
    assert (status, stdout) == (2, "")
    assert f"{prefix}/lib/libobserr.a does not exist" in stderr
