"""Running the command line on real MPI ranks of this machine, and comparing with a serial run.

As a script, this is what each rank runs: many commands in one launch, since launching is slow.
"""

import contextlib
import io
import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np
import pytest

TIMEOUT = 120


def mpiexec_command(count, *arguments):
    """The command that runs Python with `arguments` on `count` ranks."""
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    launcher = shutil.which("mpiexec", path=search)
    if launcher is None:
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("there is no mpiexec; install one with: pip install mpi4py mpich")
    return [launcher, "-n", str(count), sys.executable, *map(str, arguments)]


def launch(count, *arguments, cwd=None, meanwhile=lambda process: None):
    """(status, stdout, stderr) of Python on `count` ranks. A hang fails the test."""
    command = mpiexec_command(count, *arguments)
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=cwd, encoding="utf-8", **pipes) as process:
        try:
            meanwhile(process)
            out, err = process.communicate(timeout=TIMEOUT)
        finally:
            process.terminate()  # mpiexec passes it on to the ranks
    return process.returncode, out, err


@dataclass
class Outcome:
    """One command, run serially in `folder / "serial"` and on ranks in `folder / "ranks"`."""

    folder: Path
    serial: list  # status, stdout, stderr
    ranks: list  # the same for each rank


def run_both_ways(count, commands, scratch):
    """An Outcome for each item of `commands`, {folder: arguments}."""
    for folder in commands:
        (folder / "serial").mkdir()
        (folder / "ranks").mkdir()
    listing = [[str(f / "ranks"), [*map(str, x), "--mpi"]] for f, x in commands.items()]
    (scratch / "commands.json").write_text(json.dumps(listing))
    assert launch(count, "-P", __file__, scratch) == (0, "", "")
    by_rank = [json.loads((scratch / f"rank{r}.json").read_text()) for r in range(count)]
    return [
        Outcome(folder, _call(folder / "serial", arguments), [own[i] for own in by_rank])
        for i, (folder, arguments) in enumerate(commands.items())
    ]


def assert_equal_to_serial(outcome):
    """For a command with --json: rank 0 alone speaks, and words and files are the serial ones."""
    (status, out, err), (first, *others) = outcome.serial, outcome.ranks
    assert (first[0], first[2]) == (status, err)
    assert others == [[status, "", ""]] * len(others)
    _assert_same_json(json.loads(first[1] or "null"), json.loads(out or "null"))
    serial, ranks = (sorted((outcome.folder / way).iterdir()) for way in ("serial", "ranks"))
    assert [path.name for path in ranks] == [path.name for path in serial]
    assert bool(ranks) == (status == 0)
    for actual, expected in zip(ranks, serial, strict=True):
        with netCDF4.Dataset(actual) as got, netCDF4.Dataset(expected) as wanted:
            _assert_same_group(got, wanted)


def _assert_same_json(actual, expected):
    if isinstance(expected, dict):
        assert list(actual) == list(expected)
        actual, expected = list(actual.values()), list(expected.values())
    if isinstance(expected, list):
        for first, second in zip(actual, expected, strict=True):
            _assert_same_json(first, second)
    elif isinstance(expected, float):
        assert actual == pytest.approx(expected, rel=1e-9)
    else:
        assert actual == expected


def _assert_same_group(actual, expected):
    np.testing.assert_equal(actual.__dict__, expected.__dict__)
    assert set(actual.groups) == set(expected.groups)
    assert set(actual.variables) == set(expected.variables)
    for name, variable in expected.variables.items():
        other, what = actual[name], f"{expected.path}/{name}"
        assert (other.dimensions, other.dtype) == (variable.dimensions, variable.dtype), what
        np.testing.assert_equal(other.__dict__, variable.__dict__, what)
        got, wanted = other[...], variable[...]
        np.testing.assert_array_equal(np.ma.getmaskarray(got), np.ma.getmaskarray(wanted), what)
        got, wanted = np.ma.compressed(got), np.ma.compressed(wanted)
        if expected.name == "WhitenedDeparture":  # whose root may differ
            norms = (np.linalg.norm(x.astype(float)) for x in (got, wanted))
            np.testing.assert_allclose(*norms, rtol=1e-6, err_msg=what)
        elif wanted.dtype.kind == "f":
            slack = 1e-9 * np.nanmax(np.abs(wanted), initial=0)
            np.testing.assert_allclose(got, wanted, rtol=3e-7, atol=slack, err_msg=what)
        else:
            np.testing.assert_array_equal(got, wanted, what)
    for name, group in expected.groups.items():
        _assert_same_group(actual[name], group)


def _call(folder, arguments):
    from obserr._cli import main

    out, err = io.StringIO(), io.StringIO()
    with contextlib.chdir(folder), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    # Lines of progress come only when the machine is slow.
    lines = [x for x in err.getvalue().splitlines(keepends=True) if not x.startswith("obserr: [")]
    return [status, out.getvalue(), "".join(lines)]


if __name__ == "__main__":
    from mpi4py import MPI

    place = Path(sys.argv[1])
    results = [_call(*item) for item in json.loads((place / "commands.json").read_text())]
    (place / f"rank{MPI.COMM_WORLD.rank}.json").write_text(json.dumps(results))
