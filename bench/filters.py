"""A table look-up and ten filters, on up to 3 million simulated winds.

The time per row must not grow with the rows. The peer is NumPy written for this one configuration,
with no missing values to allow for. Both start from arrays in memory, and take turns.
"""

import tempfile
from pathlib import Path

import numpy as np
import yaml

from harness import best_time, check, machine, print_table, start
from obserr._config import RunOptions, load_config
from obserr._config.obs_space import Grouping
from obserr._filters import State, parse_filters, run_filters
from obserr._obs import Observations, ObsSpace, Simulated, find_records

SATELLITES = np.arange(50, 70)
LEVELS = np.linspace(1e4, 1e5, 37)
VARIANCES = np.random.default_rng(0).uniform(2, 30, (len(SATELLITES), len(LEVELS)))

LOOK_UP = """
- filter: Perform Action
  action:
    name: assign error
    error function:
      name: ObsFunction/DrawObsErrorFromFile
      options:
        file: TABLE
        interpolation:
        - {name: MetaData/satelliteIdentifier, method: exact}
        - {name: MetaData/pressure, method: linear, extrapolation mode: nearest}
"""
TEN_FILTERS = """
- {filter: PreQC, maxvalue: 3}
- {filter: Bounds Check, minvalue: 1, maxvalue: 60}
- {filter: Domain Check, where: [{variable: MetaData/latitude, minvalue: -80, maxvalue: 80}]}
- {filter: RejectList, where: [{variable: MetaData/satelliteIdentifier, is_in: '52,60-61'}]}
- {filter: AcceptList, where: [{variable: MetaData/quality, minvalue: 99}]}
- filter: Variable Assignment
  assignments:
  - name: MetaData/hPa
    type: float
    function:
      name: ObsFunction/Arithmetic
      options: {variables: [MetaData/pressure], coefs: [0.01]}
- filter: Perform Action
  action:
    name: inflate error
    inflation variable:
      name: ObsFunction/ObsErrorModelStepwiseLinear
      options: {xvar: MetaData/hPa, xvals: [100, 400, 1000], errors: [1.5, 1.2, 1]}
- filter: Perform Action
  action:
    name: inflate error
    inflation variable:
      name: ObsFunction/ObsErrorModelRamp
      options: {xvar: ObsValue/windSpeed, x0: [10], x1: [50], err0: [1], err1: [2]}
- filter: Perform Action
  where: [{variable: MetaData/quality, maxvalue: 10}]
  action: {name: passivate}
- {filter: Background Check, threshold: 2}
"""

Arrays = dict[str, np.ndarray]


def simulate(rows: int) -> Arrays:
    rng = np.random.default_rng(1)
    speed = rng.gamma(2, 10, rows)
    floats = {
        "ObsValue/windSpeed": speed,
        "ObsError/windSpeed": np.full(rows, 3),
        "hofx/windSpeed": speed + rng.normal(0, 5, rows),
        "MetaData/latitude": rng.uniform(-90, 90, rows),
        "MetaData/pressure": rng.uniform(5e3, 1.05e5, rows),
    }
    return {name: x.astype(np.float32) for name, x in floats.items()} | {
        "PreQC/windSpeed": rng.integers(0, 5, rows, np.int32),
        "MetaData/quality": rng.integers(0, 101, rows, np.int32),
        "MetaData/satelliteIdentifier": rng.choice(SATELLITES, rows).astype(np.int32),
    }


def write_table(path: Path) -> None:
    lines = ["MetaData/satelliteIdentifier,MetaData/pressure,ErrorVariance/v", "int,float,float"]
    lines += [f"{SATELLITES[i]},{LEVELS[j]},{x}" for (i, j), x in np.ndenumerate(VARIANCES)]
    path.write_text("\n".join(lines))


def numpy_look_up(data: Arrays) -> tuple[np.ndarray, np.ndarray]:
    satellite, pressure = data["MetaData/satelliteIdentifier"], data["MetaData/pressure"]
    variance = np.empty(len(pressure))
    for number, column in zip(SATELLITES, VARIANCES, strict=True):
        own = np.flatnonzero(satellite == number)
        variance[own] = np.interp(pressure[own], LEVELS, column)
    return np.sqrt(variance), np.zeros(len(pressure), np.int32)


def numpy_filters(data: Arrays) -> tuple[np.ndarray, np.ndarray]:
    speed, quality = data["ObsValue/windSpeed"], data["MetaData/quality"]
    qc = np.zeros(len(speed), np.int32)
    qc[np.isin(data["MetaData/satelliteIdentifier"], [52, 60, 61])] = 14
    qc[np.abs(data["MetaData/latitude"]) > 80] = 13
    qc[(speed < 1) | (speed > 60)] = 12
    qc[quality >= 99] = 0
    qc[data["PreQC/windSpeed"] > 3] = 11
    hectopascals = (0.01 * data["MetaData/pressure"].astype(float)).astype(np.float32)
    stddev = data["ObsError/windSpeed"] * np.interp(hectopascals, [100, 400, 1000], [1.5, 1.2, 1])
    stddev *= np.interp(speed, [10, 50], [1, 2])
    qc[(qc == 0) & (quality <= 10)] = 1
    qc[(qc == 0) & (np.abs(data["hofx/windSpeed"].astype(float) - speed) > 2 * stddev)] = 19
    return stddev, qc


def measure(text: str, peer, data: Arrays) -> tuple[float, float]:
    """The seconds that obserr and the peer take."""
    plan = parse_filters(load_config({"obs filters": yaml.safe_load(text)}), RunOptions())
    obs = ObsSpace(nlocs=len(data["ObsValue/windSpeed"]))
    for name, values in data.items():
        obs.assign(name, values)
    inside = np.ones(obs.nlocs, bool)
    records = find_records(obs, Grouping(), inside)

    def ours() -> State:
        observations = Observations(obs, Simulated(("windSpeed",)), inside, records)
        state = State(observations, RunOptions(), "hofx", {})
        run_filters(plan, state)
        return state

    state, (stddev, qc) = ours(), peer(data)
    np.testing.assert_array_equal(state.qc[:, 0], qc)
    check("σ", state.stddev[qc == 0, 0], stddev[qc == 0])
    times = [(best_time(ours, 1), best_time(lambda: peer(data), 1)) for _ in range(3)]
    return min(x for x, _ in times), min(x for _, x in times)


def main() -> None:
    sizes = (3_000, 30_000) if start(__doc__) else (300_000, 1_000_000, 3_000_000)
    print(machine(), end="\n\n")
    with tempfile.TemporaryDirectory() as folder:
        write_table(table := Path(folder) / "table.csv")
        rows = []
        for name, text, peer in (
            (
                f"Look-up in {VARIANCES.size} rows",
                LOOK_UP.replace("TABLE", str(table)),
                numpy_look_up,
            ),
            ("Ten filters", TEN_FILTERS, numpy_filters),
        ):
            for size in sizes:
                ours, theirs = measure(text, peer, simulate(size))
                rows.append([name, f"{size:,}", ours, 1e9 * ours / size, ours / theirs])
    print_table(["Work", "Observations", "Seconds", "ns a row", "Time against NumPy"], rows)


if __name__ == "__main__":
    main()
