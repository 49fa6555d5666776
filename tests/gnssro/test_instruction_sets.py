"""The kernels of the narrower instruction sets pass the same tests."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import obserr

KERNELS = "nbam or ecmwf or nrl or refractivity or ncep or large or whole_profiles or missing"


@pytest.mark.parametrize("isa", ["baseline", "avx2"])
def test_the_narrower_instruction_sets(isa):
    order = ["baseline", "avx2", "avx512"]
    if isa not in order[: order.index(obserr.build_info()["instruction_set"])]:
        pytest.skip(f"{isa} is in use, or this processor lacks it")
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    files = [Path(__file__).with_name(f"test_{x}.py") for x in ("formulas", "met_office")]
    done = subprocess.run(
        [*command, *files, "-k", KERNELS],
        env=os.environ | {"OBSERR_ISA": isa},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout
