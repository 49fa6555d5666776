import os
from pathlib import Path

import pytest

_ROOT = Path(__file__).resolve().parents[1]
_SHARED = Path(os.environ.get("OBSERR_SHARED") or _ROOT.parent / "shared").resolve()


@pytest.fixture(scope="session")
def shared():
    """The folder of real observation files and their cases, which is not in the repository."""
    if not (_SHARED / "data").is_dir():
        reason = f"the real data files are not in {_SHARED}; set OBSERR_SHARED to their folder"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return _SHARED


@pytest.fixture
def workdir(tmp_path, monkeypatch):
    """An empty working directory, since outputs are written relative to it."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(workdir, capsys):
    """Run the command line in this process: `status, stdout, stderr = cli("run", path)`."""
    from obserr._cli import main

    def call(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call
