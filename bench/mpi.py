"""Time and peak memory per rank of `obserr run --mpi`, against the serial command.

The data are simulated. Each rank has one thread, and its time runs from the start of the command
to the finished output file. It needs mpi4py and an mpiexec.
"""

import contextlib
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

import harness

RANKS = (1, 2, 4)


def write_case(
    folder: Path, shape: tuple[int, ...], metadata: dict[str, NDArray[Any]], error: dict[str, Any]
) -> None:
    """run.yaml and its observations, of which one in ten is missing."""
    rng = np.random.default_rng(0)
    variables = {
        "MetaData/latitude": rng.uniform(-90, 90, shape[0]),
        "MetaData/longitude": rng.uniform(-180, 180, shape[0]),
        "ObsValue/x": np.where(rng.random(shape) < 0.1, np.nan, 1),
        "ObsError/x": rng.uniform(0.5, 2, shape),
        "ombg/x": 0.1 * rng.normal(size=shape),
    } | {f"MetaData/{name}": values for name, values in metadata.items()}
    axes = ("Location", "Channel")
    with netCDF4.Dataset(folder / "obs.nc4", "w") as dataset:
        for axis, size in zip(axes, shape, strict=False):
            dataset.createDimension(axis, size)
        for name, values in variables.items():
            kind = "i4" if values.dtype.kind == "i" else "f4"
            dataset.createVariable(name, kind, axes[: values.ndim])[:] = values
    source: dict[str, Any] = {"engine": {"type": "H5File", "obsfile": "obs.nc4"}}
    if metadata:
        source["obsgrouping"] = {"group variables": ["sequenceNumber"]}
    space = {
        "name": "simulated",
        "obsdatain": source,
        "obsdataout": {"engine": {"type": "H5File", "obsfile": "out.nc4"}},
        "simulated variables": ["x"],
    }
    (folder / "run.yaml").write_text(json.dumps({"obs space": space, "obs error": error}))


def radiances(folder: Path, quick: bool) -> str:
    locations, channels = 2_000 if quick else 100_000, np.arange(1, 175)
    with netCDF4.Dataset(folder / "c.nc4", "w") as dataset:
        dataset.createDimension("n", len(channels))
        dataset.createVariable("channels", "i4", ("n",))[:] = channels
        correlation = 0.5 ** (np.abs(channels[:, None] - channels) / 3)
        dataset.createVariable("obserror_correlations", "f8", ("n", "n"))[:] = correlation
    error = {"covariance model": "cross variable covariances", "input file": "c.nc4"}
    write_case(folder, (locations, len(channels)), {}, error)
    return f"{locations:,} locations × {len(channels)} channels"


def profiles(folder: Path, quick: bool) -> str:
    records, levels = 200 if quick else 12_000, 250
    metadata = {
        "sequenceNumber": np.repeat(np.arange(records), levels),
        "height": np.tile(200.0 * np.arange(levels), records),
    }
    error = {
        "covariance model": "within group covariances",
        "correlation variable names": ["height"],
        "correlation lengthscale": 4000,
        "uncorrelated fraction": 0.1,
    }
    write_case(folder, (records * levels,), metadata, error)
    return f"{records:,} profiles × {levels} levels"


def be_a_rank(options: list[str]) -> None:
    """Run the command, and leave this process's figures in a file."""
    from obserr._cli import main

    rank = 0
    if options:
        from mpi4py import MPI

        MPI.COMM_WORLD.Barrier()
        rank = MPI.COMM_WORLD.rank
    began, cpu = time.perf_counter(), time.process_time()
    with contextlib.redirect_stdout(io.StringIO()) as out:
        if status := main(["run", "run.yaml", "--json", *options]):
            sys.exit(status)
    figures = {
        "wall": time.perf_counter() - began,
        "cpu": time.process_time() - cpu,
        "MB": harness.peak_memory() / 1e6,
        "summary": out.getvalue(),
    }
    Path(f"rank{rank}.json").write_text(json.dumps(figures))


def measure(folder: Path, ranks: int) -> list[dict[str, Any]]:
    """The figures of each rank. One rank stands for the serial command."""
    command = [sys.executable, str(Path(__file__).resolve()), "--rank"]
    if ranks > 1:
        beside = shutil.which("mpiexec", path=Path(sys.executable).parent)
        command = [beside or "mpiexec", "-n", str(ranks), *command, "--mpi"]
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, timeout=600)
    if done.returncode:
        sys.exit(done.stderr.decode())
    return [json.loads((folder / f"rank{rank}.json").read_text()) for rank in range(ranks)]


def results(folder: Path, figures: list[dict[str, Any]]) -> dict[str, Any]:
    (summary,) = json.loads(figures[0]["summary"])
    with netCDF4.Dataset(folder / "out.nc4") as dataset:
        solved = dataset["WeightedDeparture/x"][:].filled(np.nan)
    return {"chi2": summary["chi2"], "logdet": summary["logdet"], "solved": solved}


def compare(folder: Path, case: str, quick: bool) -> list[list[object]]:
    rows: list[list[object]] = []
    for ranks in RANKS[:2] if quick else RANKS:
        runs = [measure(folder, ranks) for _ in range(1 if quick else 3)]
        figures = min(runs, key=lambda run: run[0]["wall"])
        first, others = figures[0], figures[1:]
        if ranks == 1:
            serial, expected = first, results(folder, figures)
        for name, actual in results(folder, figures).items():
            harness.check(name, actual, expected[name], 2e-7 if name == "solved" else 1e-10)
        rows.append(
            [
                case if ranks == 1 else "",
                "serial" if ranks == 1 else ranks,
                first["wall"],
                serial["wall"] / first["wall"],
                first["cpu"],
                max((rank["cpu"] for rank in others), default="-"),
                first["MB"],
                max((rank["MB"] for rank in others), default="-"),
            ]
        )
    return rows


def main() -> None:
    quick = harness.start(__doc__)
    rows = []
    for make in (radiances, profiles):
        with tempfile.TemporaryDirectory() as name:
            rows += compare(Path(name), make(Path(name), quick), quick)
    print(harness.machine(), end="\n\n")
    header = ["Case", "Ranks", "Wall, s", "Speed-up", "CPU of rank 0, s", "CPU of another, s"]
    harness.print_table([*header, "Peak of rank 0, MB", "Peak of another, MB"], rows)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--rank"]:
        be_a_rank(sys.argv[2:])
    else:
        main()
