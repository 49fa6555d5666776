"""Threads, forks, signals, imports and instruction sets."""

import os
import signal
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import obserr
from oracle import random_correlation


def python(script, **environment):
    command = [sys.executable, "-c", textwrap.dedent(script)]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=120
    )


def test_threads_share_a_model_even_while_it_is_updated():
    rng = np.random.default_rng(1)
    c, x = random_correlation(rng, 30), rng.standard_normal((500, 30))
    stddevs = np.where(rng.random((2, 500, 30)) < 0.1, np.nan, 2.0)
    answers = [obserr.CrossVariable(stddev, c).solve(x) for stddev in stddevs]
    r = obserr.CrossVariable(stddevs[0], c)

    def work(i):
        if i % 5 == 4:
            r.update(stddevs[i % 2])
        return r.solve(x)

    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(work, range(60)):
            assert any(np.array_equal(result, answer, equal_nan=True) for answer in answers)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_do_not_hang_after_the_parent_has_used_its_threads(method):
    done = python(
        f"""
        import multiprocessing, numpy as np, obserr
        r = obserr.CrossVariable(np.full((20_000, 2), 2.0), [[1, 0.5], [0.5, 1]])
        x = np.ones(r.shape)
        r.chi2(x)
        with multiprocessing.get_context("{method}").Pool(2) as pool:
            print(*(round(chi2, 6) for chi2 in pool.map(r.chi2, [x, 3 * x])))
        """,
        OMP_NUM_THREADS="2",
    )
    assert done.stdout.split() == ["6666.666667", "60000.0"], done.stderr


# Each would take minutes or more.
LONG_CALLS = {
    "eigenvalues": "obserr.nearest_correlation(np.cos(np.add.outer(z[:4000], z[:4000]) ** 2))",
    "records": "obserr.WithinGroup(z + 1, z % 400, z, lengthscale=2e5, function='markov')",
}


@pytest.mark.parametrize("call", LONG_CALLS)
def test_ctrl_c_stops_a_long_call(call):
    script = (
        f"import numpy as np, obserr\nz = np.arange(2e6)\nprint(flush=True)\n{LONG_CALLS[call]}"
    )
    with subprocess.Popen(
        [
            sys.executable,
            "-c",
            "import signal; signal.signal(2, signal.default_int_handler)\n" + script,
        ],
        env=os.environ | {"OMP_NUM_THREADS": "2"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as child:
        child.stdout.readline()
        time.sleep(2)
        child.send_signal(signal.SIGINT)
        try:
            errors = child.communicate(timeout=20)[1]
        finally:
            child.kill()
    assert errors.strip().endswith(b"KeyboardInterrupt")


def test_import_and_a_solve_load_neither_scipy_nor_matplotlib():
    done = python(
        """
        import sys, obserr
        obserr.WithinGroup([1, 1], [0, 0], [0, 1], lengthscale=2).solve([1, 1])
        print({"scipy", "matplotlib", "netCDF4", "mpi4py"} & set(sys.modules))
        """
    )
    assert done.stdout == "set()\n", done.stderr


def test_the_environment_sets_the_threads_and_the_instruction_set():
    script = "import obserr; i = obserr.build_info(); print(i['threads'], i['instruction_set'])"
    threads = 3 if obserr.build_info()["openmp"] else 1
    done = python(script, OMP_NUM_THREADS="3", OBSERR_ISA="baseline")
    assert done.stdout == f"{threads} baseline\n"
    assert "OBSERR_ISA is 'sse9'" in python(script, OBSERR_ISA="sse9").stderr


def test_the_other_instruction_sets_pass_the_oracle_too():
    info = obserr.build_info()
    here = Path(__file__).parent
    tests = "operations_match or near_a_direct or on_the_sphere"
    command = [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", "-k", tests, here]
    for isa in set(info["available_instruction_sets"]) - {info["instruction_set"]}:
        done = subprocess.run(
            command, env=os.environ | {"OBSERR_ISA": isa}, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{isa}:\n{done.stdout}"
