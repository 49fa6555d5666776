"""`obserr run` from file to file: against netCDF4 alone, and at ten times the input.

The observations are simulated: 174 IASI channels with an observed value, an error, a flag and
H(x) each, or profiles of 100 levels.
"""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

import obserr
from harness import SHARED, best_time, check, figure, machine, peak_memory, print_table, start

RESULTS = ("EffectiveError", "EffectiveQC", "WeightedDeparture", "WhitenedDeparture")
LEVELS = 100
Arrays = dict[str, NDArray[Any]]


def write(path: Path, variables: Arrays, channels: list[int], compress: bool) -> None:
    """As fast as netCDF4 writes: no masks, large chunks, and the lightest compression."""
    with netCDF4.Dataset(path, "w") as dataset:
        count = len(variables["MetaData/latitude"])
        dataset.createDimension("Location", count)
        if channels:
            dataset.createDimension("Channel", len(channels))
            dataset.createVariable("Channel", "i4", ("Channel",))[:] = channels
        for name, values in variables.items():
            chunks = (min(count, 2**20 // values[0].size), *values.shape[1:])
            storage: dict[str, Any] = {"compression": "zlib", "complevel": 1, "chunksizes": chunks}
            axes = ("Location", "Channel")[: values.ndim]
            variable = dataset.createVariable(
                name, values.dtype, axes, **(storage if compress else {})
            )
            variable.set_auto_maskandscale(False)
            variable[:] = values


def read(path: Path) -> Arrays:
    with netCDF4.Dataset(path) as dataset:
        dataset.set_auto_maskandscale(False)
        return {
            f"{group.name}/{name}": variable[:]
            for group in dataset.groups.values()
            for name, variable in group.variables.items()
        }


def simulate(shape: tuple[int, ...]) -> Arrays:
    rng = np.random.default_rng(0)
    hofx = 250 + 10 * rng.standard_normal(shape, np.float32)
    return {
        "MetaData/latitude": rng.uniform(-90, 90, shape[0]).astype(np.float32),
        "MetaData/longitude": rng.uniform(0, 360, shape[0]).astype(np.float32),
        "ObsValue/x": np.round(hofx + rng.standard_normal(shape, np.float32) / 4, 2),
        "ObsError/x": np.full(shape, rng.uniform(0.5, 2, shape[1:]), np.float32),
        "PreQC/x": np.zeros(shape, np.int32),
        "hofx/x": hofx,
    }


def iasi_matrix(folder: Path) -> Path:
    """IASI's own matrix if it is there, else a simulated one of its size."""
    path = SHARED / "data/matrices/iasi_metopb_sea_covariances.nc4"
    if path.exists():
        return path
    index = np.arange(174)
    with netCDF4.Dataset(folder / "matrix.nc4", "w") as dataset:
        dataset.createDimension("n", len(index))
        dataset.createVariable("channels", "i4", ("n",))[:] = index + 1
        values = dataset.createVariable("obserror_covariances", "f4", ("n", "n"))
        values[:] = 0.8 ** np.abs(index[:, None] - index)
    return folder / "matrix.nc4"


def configure(folder: Path, error: dict[str, Any], group_by: list[str]) -> dict[str, Any]:
    return {
        "obs space": {
            "name": "simulated",
            "obsdatain": {
                "obsfile": folder / "in.nc4",
                "obsgrouping": {"group variables": group_by},
            },
            "obsdataout": {"obsfile": folder / "out.nc4"},
            "simulated variables": ["x"],
        },
        "obs filters": [{"filter": "PreQC"}],
        "obs error": error,
    }


def radiances(folder: Path, count: int, compress: bool, rerun: bool = False) -> dict[str, Any]:
    matrix = iasi_matrix(folder)
    channels = [int(label) for label in obserr.read_matrix(matrix).labels]
    variables = simulate((count, len(channels)))
    if rerun:
        variables["EffectiveQC/x"] = variables["PreQC/x"]
    write(folder / "in.nc4", variables, channels, compress)
    error = {"covariance model": "cross variable covariances", "input file": matrix}
    return configure(folder, error | {"standard deviations": "observations"}, [])


def profiles(folder: Path, count: int, compress: bool) -> dict[str, Any]:
    variables = simulate((count * LEVELS,))
    steps = np.random.default_rng(1).uniform(150, 250, (count, LEVELS))
    variables["MetaData/height"] = steps.cumsum(axis=1).ravel().astype(np.float32)
    variables["MetaData/sequenceNumber"] = np.repeat(np.arange(count, dtype=np.int32), LEVELS)
    write(folder / "in.nc4", variables, [], compress)
    error = {
        "covariance model": "within group covariances",
        "correlation variable names": ["height"],
        "correlation lengthscale": 800,
    }
    return configure(folder, error, ["sequenceNumber"])


def against_netcdf(folder: Path, count: int, compress: bool, rerun: bool) -> list[object]:
    config = radiances(folder, count, compress, rerun)
    matrix = obserr.read_matrix(config["obs error"]["input file"])
    obserr.run(config)
    output = read(folder / "out.nc4")
    stddev = output["ObsError/x"][0].astype(float)
    departures = output["ObsValue/x"].astype(float) - output["hofx/x"]
    expected = np.linalg.solve(matrix.correlation * np.outer(stddev, stddev), departures.T).T
    check("R⁻¹d", output["WeightedDeparture/x"], expected, 1e-6)
    results = {f"{group}/x": output[f"{group}/x"] for group in RESULTS}
    del output, departures, expected

    def read_and_write() -> None:
        channels = [int(label) for label in matrix.labels]
        write(folder / "peer.nc4", read(folder / "in.nc4") | results, channels, compress)

    ours = theirs = np.inf
    for _ in range(3):  # In turns, so that a busy moment of the machine falls on both.
        (folder / "out.nc4").unlink()
        ours = min(ours, best_time(lambda: obserr.run(config), 1))
        theirs = min(theirs, best_time(read_and_write, 1))
        (folder / "peer.nc4").unlink()
    return [ours, theirs, ours / theirs]


def measure(config: dict[str, Any]) -> tuple[float, float]:
    """The seconds of a run, and the bytes that it adds to a fresh process."""
    obserr.set_num_threads(1)
    run, before = obserr.run, peak_memory()
    [result] = run(config)
    held = peak_memory() - before
    output = obserr.read_obs(config["obs space"]["obsdataout"]["obsfile"])
    departures = output["ObsValue/x"].astype(float) - output["hofx/x"]
    check(
        "dᵀR⁻¹d", np.vdot(departures, output["WeightedDeparture/x"]), result.summary["chi2"], 1e-6
    )
    del result, output, departures
    return best_time(lambda: run(config), 2), held


def in_fresh_process(config: dict[str, Any]) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, config).result()


def main() -> None:
    scale = 10 if start(__doc__) else 1
    print(machine(), end="\n\n")
    with tempfile.TemporaryDirectory() as name:
        folder, count = Path(name), 50_000 // scale
        kinds = {
            "compressed": (True, False),
            "compressed, copied variable by variable": (True, True),
            "uncompressed": (False, False),
        }
        print_table(
            [f"IASI, {count:,} locations, clear", "obserr run, s", "netCDF4 alone, s", "Ratio"],
            [[kind, *against_netcdf(folder, count, *options)] for kind, options in kinds.items()],
        )
        rows = []
        for kind, make, usual in (
            ("IASI locations", radiances, 10_000),
            ("profiles", profiles, 3_000),
        ):
            sizes = (usual // scale, 10 * usual // scale)
            small, large = (in_fresh_process(make(folder, size, True)) for size in sizes)
            seconds = f"{figure(small[0])} → {figure(large[0])}"
            held = f"{figure(small[1] / 1e6)} → {figure(large[1] / 1e6)}"
            label = f"{sizes[0]:,} → {sizes[1]:,} {kind}"
            rows.append([label, seconds, large[0] / small[0], held, large[1] / small[1]])
        print_table(["Input", "Time, s", "Ratio", "Memory, MB", "Ratio"], rows)


if __name__ == "__main__":
    main()
