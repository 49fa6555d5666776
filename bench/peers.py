"""Other ways to compute R⁻¹x. Each function prepares a solve and returns it with its memory."""

import ctypes
import functools
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cholesky_banded, lapack

import obserr

Floats = NDArray[np.float64]
Prepared = tuple[Callable[[Floats], Floats], int]

_FLAGS = {"baseline": [], "avx2": ["-mavx2", "-mfma"]}
_FLAGS["avx512"] = [*_FLAGS["avx2"], "-mavx512f", "-mavx512dq", "-mavx512vl"]


def baseline_instruction_sets() -> list[str]:
    """obserr's own; and AVX2 beside AVX-512, since Eigen's Cholesky can be quicker with it."""
    own = obserr.build_info()["instruction_set"]
    return [own, "avx2"] if own == "avx512" else [own]


@functools.cache
def _compiled(isa: str) -> ctypes.CDLL:
    folders = [f"{prefix}/include/eigen3" for prefix in ("/usr", "/usr/local")]
    folders += [f"{folder}/cmeel.prefix/include/eigen3" for folder in sys.path]
    eigen = next((folder for folder in folders if Path(folder).is_dir()), None)
    if eigen is None:
        sys.exit('The baseline needs Eigen: pip install ".[bench]"')
    with tempfile.TemporaryDirectory() as scratch:
        built, library = f"{scratch}/per_call.o", f"{scratch}/per_call_{isa}.so"
        compiler = os.environ.get("CXX", "c++")
        flags = ["-O3", "-DNDEBUG", "-fPIC", f"-DEigen=eigen_{isa}", *_FLAGS[isa]]
        source = Path(__file__).with_name("per_call.cpp")
        subprocess.run([compiler, *flags, "-isystem", eigen, "-c", source, "-o", built], check=True)
        subprocess.run([compiler, "-shared", built, "-o", library], check=True)
        return ctypes.CDLL(library)


def per_call(isa: str, correlation: Floats, stddev: Floats) -> Prepared:
    """UFO's method in Eigen. `correlation` is one matrix, or one for each row of `stddev`."""
    function = _compiled(isa).solve_per_call
    array, whole = np.ctypeslib.ndpointer(np.float64, flags="C"), ctypes.c_long
    function.argtypes = [whole, whole, array, whole, array, array, array]
    out = np.empty_like(stddev)
    step = correlation[0].size if correlation.ndim == 3 else 0

    def solve(x: Floats) -> Floats:
        function(*stddev.shape, correlation, step, stddev, x, out)
        return out

    return solve, correlation.nbytes


def inverse_per_mask(correlation: Floats, stddev: Floats) -> Prepared:
    """A cached inverse for each distinct mask, and one product for the locations that share it."""
    masks, which = np.unique(~np.isnan(stddev), axis=0, return_inverse=True)
    weight, scaled, out = 1 / stddev, np.empty_like(stddev), np.full_like(stddev, np.nan)
    parts = [
        (np.ix_(which.ravel() == k, mask), np.linalg.inv(correlation[np.ix_(mask, mask)]))
        for k, mask in enumerate(masks)
    ]

    def solve(x: Floats) -> Floats:
        np.multiply(x, weight, out=scaled)
        if masks.all():
            np.matmul(scaled, parts[0][1], out=out)
        else:
            for index, inverse in parts:
                out[index] = scaled[index] @ inverse
        return np.multiply(out, weight, out=out)

    return solve, weight.nbytes + sum(inverse.nbytes for _, inverse in parts)


def inverse_per_cut(correlation: Floats, stddev: Floats) -> Prepared:
    """obserr's idea in NumPy: an inverse for each nested set, and batched Schur corrections."""
    order = np.argsort(np.isnan(stddev).sum(axis=0), kind="stable")
    used = ~np.isnan(stddev[:, order])
    cuts = used.shape[1] - used[:, ::-1].argmax(axis=1)
    weight, out = np.nan_to_num(1 / stddev), np.empty_like(stddev)
    parts = []
    for cut in np.unique(cuts):
        rows = np.flatnonzero(cuts == cut)
        inverse = np.linalg.inv(correlation[np.ix_(order[:cut], order[:cut])])
        most = max(1, (~used[rows, :cut]).sum(axis=1).max())
        # Each location's holes, padded with used channels that then get no correction.
        holes = np.argsort(used[rows, :cut], axis=1, kind="stable")[:, :most]
        real = ~np.take_along_axis(used[rows], holes, axis=1)
        pairs = real[:, :, None] & real[:, None, :]
        schur = np.where(pairs, inverse[holes[:, :, None], holes[:, None, :]], np.eye(most))
        flat = rows[:, None] * len(order) + order[:cut]
        holes = holes + cut * np.arange(len(rows))[:, None]
        parts.append((flat, inverse, holes, np.linalg.inv(schur) * pairs))

    def solve(x: Floats) -> Floats:
        scaled = x * weight
        for flat, inverse, holes, correction in parts:
            v = scaled.take(flat)
            v.ravel()[holes] -= (correction @ (v @ inverse).take(holes)[..., None])[..., 0]
            out.ravel()[flat] = v @ inverse
        return np.divide(out, stddev, out=out)

    return solve, weight.nbytes + sum(array.nbytes for part in parts for array in part)


def cached_band(band: Floats, stddev: Floats) -> Prepared:
    """All profiles as one banded matrix over the used entries, factorised once by LAPACK."""
    factor = np.asfortranarray(cholesky_banded(band, lower=True))
    used = np.flatnonzero(~np.isnan(stddev))
    weight, out = 1 / stddev.ravel()[used], np.full_like(stddev, np.nan)

    def solve(x: Floats) -> Floats:
        v = x.take(used)
        v *= weight
        v = lapack.dpbtrs(factor, v, lower=True, overwrite_b=True)[0]
        v *= weight
        out.ravel()[used] = v
        return out

    return solve, factor.nbytes + weight.nbytes + used.nbytes
