"""The kernels of the narrower instruction sets give what those in use do."""

import os
import subprocess
import sys

import numpy as np
import pytest

import obserr
from support.occultations import TABLE, write_namelist

ORDER = ["baseline", "avx2", "avx512"]
# Profiles with heights and latitudes on every boundary, gaps, and a length that fills no vector.
PROGRAM = """
import numpy as np
from obserr import gnssro

grid = np.meshgrid([3, 750, 44], np.arange(-95, 96, 5), np.arange(-2, 121) * 500, indexing="ij")
satellite, latitude, height = (x.ravel().astype(float) for x in grid)
angle = 0.03 * np.exp(-height / 7000) - 1e-5
height[::101], latitude[::103], angle[::107] = np.nan, np.inf, -3.4e38
results = [
    gnssro.nbam(height, latitude, satellite),
    gnssro.ecmwf(height, angle),
    gnssro.nrl(height, latitude, angle),
    gnssro.refractivity(height),
    gnssro.refractivity(height, latitude, "NCEP"),
]
table, order = gnssro.MetOffice.from_namelist("r.nl"), np.arange(height.size) * 1009 % height.size
for kind, x in ("latitude", latitude), ("average_temperature", 235 + latitude / 4):
    for extrapolate in (False, True):
        straight, shuffled = (
            table.errors(height[i], angle[i], 3, 94, **{kind: x[i]}, extrapolate=extrapolate)
            for i in (..., order)
        )
        assert np.array_equal(straight[order], shuffled, equal_nan=True)
        results.append(straight)
np.save("results.npy", results)
"""


@pytest.mark.parametrize("isa", ORDER[:-1])
def test_every_model_gives_the_same(workdir, isa):
    if isa not in ORDER[: ORDER.index(obserr.build_info()["instruction_set"])]:
        pytest.skip(f"{isa} is in use, or this processor lacks it")
    write_namelist("r.nl", TABLE)
    exec(PROGRAM, {})
    expected = np.load("results.npy")
    (workdir / "results.npy").unlink()
    subprocess.run(
        [sys.executable, "-c", PROGRAM], env=os.environ | {"OBSERR_ISA": isa}, check=True
    )
    np.testing.assert_allclose(np.load("results.npy"), expected, rtol=1e-13)
