"""Limits, full disks and signals, each in a process of its own under caps on memory and time."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import netCDF4
import numpy as np
import pytest

from support import observer, write_obs, write_yaml

pytestmark = [
    pytest.mark.usefixtures("workdir"),
    pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits"),
]
PRELUDE = """
import os, resource, signal, sys
import obserr._pipeline
from obserr._cli import main
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 2**29,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
"""


def child(code):
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", PRELUDE + code]
    return subprocess.run(command, capture_output=True, text=True, env=environment, check=False)


def header_only(path, sizes, variables):
    with netCDF4.Dataset(path, "w") as dataset:
        for name, size in sizes.items():
            dataset.createDimension(name, size)
        for name in variables:
            dataset.createVariable(name, "f4", tuple(sizes), zlib=True)
    return path


def test_input_past_the_limits_is_refused():
    Path("large.yaml").write_text("# " + "x" * 2**24)
    Path("deep.yaml").write_text("- " * 10**6)
    aliases = [f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]" for n in range(30)]
    Path("aliases.yaml").write_text("\n".join(["a0: &a0 x", *aliases]))
    write_yaml("ranges.yaml", observer("deep.yaml", channels="1-999999999999"))
    huge = header_only("huge.nc", {"Location": 10**11}, ["ObsValue/airTemperature"])
    write_yaml("header.yaml", observer(huge))
    many = header_only("many.nc", {"Location": 2 * 10**8}, ["ObsValue/airTemperature"])
    write_yaml("memory.yaml", observer(many))
    write_yaml(
        "channels.yaml", observer(header_only("c.nc", {"Location": 1, "Channel": 10**11}, []))
    )
    count = 40_000
    values = {"ObsValue/t": np.ones(count), "ObsError/t": np.ones(count)}
    error = {
        "covariance model": "within group covariances",
        "correlation function": "gaussian",
        "correlation variable names": ["latitude"],
        "correlation lengthscale": 50,
    }
    together = {"group variables": ["dateTime"]}
    record = observer(write_obs("r.nc", values), ["t"], grouping=together, error=error)
    write_yaml("record.yaml", record)
    expected = {
        "large": "larger than the limit",
        "deep": "deeper than the limit",
        "aliases": "with its aliases expanded",
        "ranges": "ranges hold more than the limit",
        "header": "the header claims 400.0 GB",
        "memory": "would need 19.2 GB",
        "channels": "channels, beyond the limit",
        "record": "GB",
    }
    done = child(f"print([main(['run', name + '.yaml']) for name in {list(expected)}])")
    assert json.loads(done.stdout) == [2] * len(expected), done.stderr
    errors = [line for line in done.stderr.splitlines() if line.startswith("obserr: error")]
    for line, message in zip(errors, expected.values(), strict=True):
        assert message in line


@pytest.fixture
def earlier():
    values = np.random.default_rng(0).uniform(1, 2, 50_000)
    write_obs("in.nc", {"ObsValue/t": values, "ObsError/t": values})
    write_yaml("c.yaml", observer("in.nc", ["t"], output="out.nc"))
    Path("out.nc").write_text("earlier")
    return Path("out.nc")


@pytest.mark.parametrize("room", [0.5, 1.1])
def test_a_full_disk_leaves_the_earlier_output(earlier, room):
    limit = int(room * Path("in.nc").stat().st_size)
    done = child(
        f"resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))\n"
        "sys.exit(main(['run', 'c.yaml']))"
    )
    assert done.returncode == 2, done.stderr
    assert "out.nc: cannot be written" in done.stderr
    assert "Traceback" not in done.stderr
    assert (earlier.read_text(), list(Path().glob(".*"))) == ("earlier", [])


@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGTERM", 143), ("SIGINT", 130)])
def test_a_signal_during_the_write_leaves_the_earlier_output(earlier, name, status):
    done = child(
        "from obserr._formats.ioda import writer\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"writer.encode = lambda _: signal.raise_signal(signal.{name})\n"
        "sys.exit(main(['run', 'c.yaml']))"
    )
    assert (done.returncode, earlier.read_text()) == (status, "earlier")
    assert "Traceback" not in done.stderr
    assert bool(list(Path().glob(".*"))) == (-status == signal.SIGKILL)
