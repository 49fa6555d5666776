"""Time R⁻¹x and the other operations against UFO's method, NumPy and the machine's limit."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import obserr
import peers
from harness import best_time, check, figure, machine, print_table, start
from workloads import IASI, Workload, workloads

FIGURE = Path(__file__).resolve().parents[1] / "docs/figures/speed.png"


@dataclass
class Measured:
    """Times are in µs a block, and memory in KB a block."""

    name: str
    times: dict[str, float]
    memory: float
    numpy_memory: float

    def ratio(self, slow: str, fast: str = "solve") -> str:
        """How many times longer the first takes."""
        return figure(self.times[slow] / self.times[fast]) + "×"


def per_call_time(work: Workload, x: peers.Floats, answer: peers.Floats) -> float:
    """UFO's method takes the same time for every block, so about a second's worth is timed."""
    count = min(len(x), 2 + 600_000_000 // x.shape[1] ** 3 * 10)
    times = []
    for isa in peers.baseline_instruction_sets():
        solve, _ = peers.per_call(isa, work.dense(count), work.stddev[:count])
        check(f"{work.name}, per call", answer[:count], solve(x[:count]))
        times.append(best_time(partial(solve, x[:count]), 3) / count)
    return min(times)


def by_threads(work: Callable[[], object], repeats: int) -> list[float]:
    """The best times on one thread and on two. They take turns, so a busy spell falls on both."""
    best = [np.inf, np.inf]
    for threads in (1, 2, 1, 2):
        obserr.set_num_threads(threads)
        with threadpool_limits(threads, "blas"):
            best[threads - 1] = min(best[threads - 1], best_time(work, repeats // 2))
    obserr.set_num_threads(1)
    return best


def measure(work: Workload, quick: bool) -> Measured:
    """Every timed result is checked."""
    blocks = np.random.default_rng(2).standard_normal(work.stddev.shape)
    blocks[np.isnan(work.stddev)] = 0
    results = np.ones_like(blocks)
    setups = []
    for _ in range(3):
        r = None  # frees the previous model outside the timing
        began = time.perf_counter()
        r = work.model()
        x, out = blocks.reshape(r.shape), results.reshape(r.shape)
        r.solve(x, out=out)
        setups.append(time.perf_counter() - began)
    assert r is not None
    repeats = 2 if quick else 15
    times = {"set-up": min(setups), "solve": best_time(lambda: r.solve(x, out=out), repeats)}
    memory, answer = r.nbytes, results.copy()
    solved, given = answer.reshape(r.shape), np.where(r.used, x, np.nan)

    times["one thread"], times["two threads"] = by_threads(lambda: r.solve(x, out=out), repeats)
    check("two threads", out, solved, 0)
    times["multiply"] = best_time(lambda: r.multiply(solved, out=out))
    check("multiply", out, given)
    times["whiten"] = best_time(lambda: r.whiten(x, out=out))
    check("whiten", r.whiten(out, adjoint=True), solved)
    times["sample"] = best_time(lambda: r.sample(1))
    used = r.used.sum()
    check("sample", r.chi2(r.sample(1)[0]), used, 6 * np.sqrt(2 / used))
    stddev = work.stddev.reshape(r.shape) * 2
    times["update"] = best_time(lambda: (r.update(stddev), r.solve(x, out=out)), 3)
    check("update", out * 4, solved)

    prepared: list[peers.Prepared] = []
    times["NumPy set-up"] = best_time(lambda: prepared.append(work.numpy()), 1)
    solve, numpy_memory = prepared[0]
    times["NumPy"] = best_time(lambda: solve(blocks))
    check("NumPy", solve(blocks), answer)
    times["limit"], times["limit, two threads"] = by_threads(work.limit(), repeats)
    times = {name: 1e6 * seconds / len(blocks) for name, seconds in times.items()}
    times["per call"] = 1e6 * per_call_time(work, blocks, answer)
    return Measured(work.name, times, memory / len(blocks) / 1e3, numpy_memory / len(blocks) / 1e3)


def draw(rows: list[Measured]) -> None:
    """The figure of docs/performance.md."""
    from matplotlib.figure import Figure

    picture = Figure(figsize=(7.5, 3.9), layout="constrained")
    axes = picture.subplots()
    for key, label, colour, marker in (
        ("per call", "Factorising on each call", "#D55E00", "s"),
        ("NumPy", "NumPy/SciPy, cached", "#009E73", "^"),
        ("solve", "obserr", "#0072B2", "o"),
        ("limit", "Bare product or stream", "black", "|"),
    ):
        times = [row.times[key] for row in rows]
        axes.plot(times, [row.name for row in rows], marker, color=colour, label=label, ms=8)
    axes.set(xscale="log", xlabel="Repeated solve on one thread (µs a location or profile)")
    axes.invert_yaxis()
    axes.grid(alpha=0.3)
    picture.legend(loc="outside upper center", ncols=4, frameon=False, fontsize="small")
    picture.savefig(FIGURE, dpi=100)


def main() -> None:
    """Print the tables."""
    quick = start(__doc__)
    print(machine(), "" if IASI.exists() else "; IASI's C is simulated", "\n")
    rows = [measure(work, quick) for work in workloads(quick)]
    peers_shown = ("per call", "NumPy", "limit")
    print_table(
        ["Work", "obserr, µs", *(f"{name}, µs" for name in peers_shown), "Speed-up", "Over NumPy"],
        (
            [
                m.name,
                *(m.times[key] for key in ("solve", *peers_shown)),
                m.ratio("per call"),
                m.ratio("NumPy"),
            ]
            for m in rows
        ),
    )
    print_table(
        [
            "Work",
            "Set-up and first solve, µs",
            "In per-call solves",
            "NumPy set-up, µs",
            "Held, KB",
            "NumPy holds, KB",
        ],
        (
            [
                m.name,
                m.times["set-up"],
                m.times["set-up"] / m.times["per call"],
                m.times["NumPy set-up"],
                m.memory,
                m.numpy_memory,
            ]
            for m in rows
        ),
    )
    others = ("multiply", "whiten", "sample", "update")
    print_table(
        [
            "Work",
            "`multiply`",
            "`whiten`",
            "`sample`",
            "`update` and solve",
            "Two threads",
            "The limit's",
        ],
        (
            [
                m.name,
                *map(m.ratio, others),
                m.ratio("one thread", "two threads"),
                m.ratio("limit", "limit, two threads"),
            ]
            for m in rows
        ),
    )
    if not quick:
        draw(rows)


if __name__ == "__main__":
    main()
