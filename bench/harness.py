"""What the benchmarks share: options, timing, checks and tables."""

import argparse
import os
import platform
import resource
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

import obserr

SHARED = Path(os.environ.get("OBSERR_SHARED", Path(__file__).resolve().parents[2] / "shared"))


def start(description: str | None) -> bool:
    """Read the options and put obserr and BLAS on one thread. True for a quick run."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that it runs")
    quick: bool = parser.parse_args().quick
    obserr.set_num_threads(1)
    threadpool_limits(1)
    return quick


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The least wall time of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def check(name: str, actual: ArrayLike, expected: ArrayLike, tolerance: float = 1e-9) -> None:
    """Stop unless the two agree, relative to the largest value, and have NaN in the same places."""
    scale = np.nanmax(np.abs(expected))
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * scale, err_msg=name)


def peak_memory() -> float:
    """The most that this process has held, in bytes."""
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # Linux's ru_maxrss would count the parent's memory too.
    return 1024 * float(status.read_text().split("VmHWM:")[1].split()[0])


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown."""
    for row in (header, ["---"] * len(header), *rows):
        cells = (figure(cell) if isinstance(cell, float) else str(cell) for cell in row)
        print("|", " | ".join(cells), "|")
    print(flush=True)


def machine() -> str:
    """One line on where this runs."""
    info = obserr.build_info()
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return (
        f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores; "
        f"{info['instruction_set']} kernels; {info['compiler']}; NumPy {np.__version__}"
    )
