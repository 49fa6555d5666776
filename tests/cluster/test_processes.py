"""`--mpi` as processes see it: statuses, streams, signals, and faults on a single rank."""

import json
import subprocess
import sys

import numpy as np
import pytest

from support import observer, write_matrix, write_obs, write_yaml
from support.ranks import TIMEOUT, launch

# Runs the command line with some code put before one function of the pipeline.
WRAPPED = """
import os, signal, sys
from mpi4py import MPI
from obserr._cli import main
from {module} import {owner} as owner
rank, original = MPI.COMM_WORLD.rank, owner.{function}
def wrapped(*arguments):
    {code}
    return original(*arguments)
owner.{function} = wrapped
sys.exit(main(["run", "run.yaml", "--mpi"]))
"""


def wrapped(target, code):
    module, owner, function = target.rsplit(".", 2)
    return WRAPPED.format(module=module, owner=owner, function=function, code=code)


@pytest.fixture
def inputs(workdir):
    """A run that needs a reduction; returns the names of its files."""
    shape = (12, 2)
    data = {f"{group}/radiance": np.ones(shape) for group in ("ObsValue", "ObsError", "ombg")}
    error = {
        "covariance model": "cross variable covariances",
        "input file": str(write_matrix(workdir / "c.nc4", [[1, 0.5], [0.5, 1]], [1, 2])),
        "reconditioning": {"recondition method": "Ridge Regression", "shift": 1},
    }
    path = write_obs(workdir / "obs.nc4", data, [1, 2])
    write_yaml("run.yaml", observer(path, ["radiance"], output="out.nc4", error=error))
    return names(workdir)


def names(folder):
    return {path.name for path in folder.iterdir()}


def messages(stderr):
    return [line for line in stderr.splitlines() if not line.startswith("obserr: [")]


def test_the_command_prints_once_and_gives_the_closed_form(inputs, workdir):
    status, out, err = launch(2, "-m", "obserr", "run", "run.yaml", "--mpi", "--json")
    assert (status, messages(err)) == (0, [])
    (summary,) = json.loads(out)
    # Each location has R = [[2, 0.5], [0.5, 2]] and d = (1, 1).
    assert summary["logdet"] == pytest.approx(12 * np.log(3.75))
    assert summary["chi2"] == pytest.approx(12 * 2 / 2.5)
    assert names(workdir) == inputs | {"out.nc4"}


def test_each_rank_reads_only_its_rows(inputs, workdir, cli):
    note = "open(f'read{rank}', 'a').write(f'{arguments[2].tolist()}\\n')"
    status, out, _ = launch(3, "-c", wrapped("obserr._formats.ioda.IodaFile.read", note))
    assert (status, out) == cli("run", "run.yaml")[:2]
    for rank in range(3):
        reads = (workdir / f"read{rank}").read_text().splitlines()
        assert set(reads) == {str(list(range(4 * rank, 4 * rank + 4)))}


BEFORE_THE_REDUCTION = "obserr._pipeline.models.cross_variable.CrossVariableModel.build"
WHILE_WRITING = "obserr._obs.simulated.Simulated._in_file_order"


@pytest.mark.parametrize(
    ("target", "code", "status", "message"),
    [
        (BEFORE_THE_REDUCTION, "raise MemoryError('9 GB')", 2, "out of memory: 9 GB"),
        (WHILE_WRITING, "raise MemoryError('9 GB')", 2, "out of memory: 9 GB"),
        (WHILE_WRITING, "os.kill(os.getpid(), signal.SIGTERM)", 143, None),
    ],
)
def test_a_fault_on_one_rank_ends_all(inputs, workdir, target, code, status, message):
    (workdir / "out.nc4").write_text("earlier")
    result = launch(2, "-c", wrapped(target, f"if rank == 1: {code}"))
    assert result[:2] == (status, "")
    assert messages(result[2]) == ([f"obserr: error: {message}"] if message else [])
    assert names(workdir) == inputs | {"out.nc4"}
    assert (workdir / "out.nc4").read_text() == "earlier"


def test_a_full_disk_on_the_writing_rank_ends_all(inputs, workdir):
    code = "if rank == 0: raise OSError(28, 'No space left on device')"
    status, out, err = launch(2, "-c", wrapped(WHILE_WRITING, code))
    assert (status, out, names(workdir)) == (2, "", inputs)
    (line,) = messages(err)
    assert "out.nc4" in line
    assert "No space left" in line


def test_a_bug_on_one_rank_shows_its_traceback_once(inputs):
    status, _, err = launch(2, "-c", wrapped(BEFORE_THE_REDUCTION, "1 / (rank - 1)"))
    assert status == 1
    assert (err.count("rank 1 failed"), err.count("ZeroDivisionError")) == (1, 1)


def test_a_killed_rank_leaves_no_hang_and_no_output(inputs, workdir):
    code = "if rank == 1: os.kill(os.getpid(), signal.SIGKILL)"
    assert launch(2, "-c", wrapped(BEFORE_THE_REDUCTION, code))[0] != 0
    assert names(workdir) == inputs


def alone(script):
    done = subprocess.run(
        [sys.executable, "-c", f"import sys\nfrom obserr._cli import main\n{script}"],
        capture_output=True,
        encoding="utf-8",
        timeout=TIMEOUT,
    )
    return done.returncode, messages(done.stderr)


def test_mpi4py_is_loaded_only_for_the_flag_and_its_absence_is_explained(inputs):
    script = """
assert main(["run", "run.yaml"]) == 0 and "mpi4py" not in sys.modules
sys.modules["mpi4py"] = None
sys.exit(main(["run", "run.yaml", "--mpi"]))
"""
    expected = "obserr: error: --mpi needs mpi4py; install it with: pip install mpi4py"
    assert alone(script) == (2, [expected])


def test_without_a_launcher_there_is_one_rank_but_a_foreign_launcher_is_refused(inputs):
    script = """
import os
assert main(["run", "run.yaml", "--mpi"]) == 0
os.environ["OMPI_COMM_WORLD_SIZE"] = "4"
sys.exit(main(["run", "run.yaml", "--mpi"]))
"""
    status, (line,) = alone(script)
    assert status == 2
    assert "each finds itself alone" in line
