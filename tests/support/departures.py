"""Simulated departures with a known R, their files, and the plain formula for their covariance."""

import netCDF4
import numpy as np

from support.files import write_obs

TB = "brightnessTemperature"


def chain(stddev, rho):
    """A covariance whose correlations fall by `rho` with each step from the diagonal."""
    stddev, index = np.asarray(stddev, float), np.arange(len(stddev))
    return rho ** np.abs(index - index[:, None]) * np.outer(stddev, stddev)


R = chain([0.5, 0.8, 1.0, 0.6], 0.6)
B = chain([0.4, 0.4, 0.5, 0.3], 0.3)


def draw(rng, covariance, *shape):
    return rng.standard_normal((*shape, len(covariance))) @ np.linalg.cholesky(covariance).T


def twin(count, seed=0, missing=0.0, r=R, b=B):
    """OMB and OMA of an optimal analysis of the values that each location has."""
    rng = np.random.default_rng(seed)
    omb = draw(rng, r, count) - draw(rng, b, count)
    omb[rng.random(omb.shape) < missing] = np.nan
    oma = np.full_like(omb, np.nan)
    patterns, which = np.unique(~np.isnan(omb), axis=0, return_inverse=True)
    for number, used in enumerate(patterns):
        block, rows = np.ix_(used, used), np.ix_(which.ravel() == number, used)
        oma[rows] = omb[rows] @ np.linalg.solve((r + b)[block], r[block])
    return omb, oma


def pairwise(x, y, centre=True):
    """The mean of x_i y_j and its count, one element at a time."""
    n = x.shape[1]
    covariance, counts = np.full((n, n), np.nan), np.zeros((n, n), int)
    for i, j in np.ndindex(n, n):
        both = ~(np.isnan(x[:, i]) | np.isnan(y[:, j]))
        a, b = x[both, i], y[both, j]
        counts[i, j] = len(a)
        if len(a):
            covariance[i, j] = np.mean((a - centre * a.mean()) * (b - centre * b.mean()))
    return covariance, counts


def plain_desroziers(omb, oma, centre=True):
    gaps = np.isnan(omb) | np.isnan(oma)
    raw, counts = pairwise(np.where(gaps, np.nan, oma), np.where(gaps, np.nan, omb), centre)
    return (raw + raw.T) / 2, counts


def single(values):
    """As a file holds them."""
    return np.asarray(values).astype(np.float32).astype(np.float64)


def write_departures(path, omb, oma, stddev=1.0, channels=None, name=TB, **more):
    """An analysis's output. `more` adds groups of the variable or, as None, takes them away."""
    if channels is None and np.ndim(omb) == 2:
        channels = range(1, omb.shape[1] + 1)
    groups = {
        "ObsValue": np.full(np.shape(omb), 250.0),
        "ombg": omb,
        "oman": oma,
        "ObsError": stddev,
        "EffectiveQC": 0,
    }
    metadata = {f"MetaData/{key}": x for key, x in more.pop("metadata", {}).items()}
    variables = {
        f"{group}/{name}": np.broadcast_to(values, np.shape(omb))
        for group, values in (groups | more).items()
        if values is not None
    }
    return write_obs(path, variables | metadata, None if channels is None else list(channels))


def write_gsi(path, rows, channels=None):
    """A GSI diagnostics file from its variables by row, and those by channel."""
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.date_time = np.int32(2024010112)
        for dimension, variables in ("nobs", rows), ("nchans", channels or {}):
            for name, values in variables.items():
                values, axes = np.asarray(values), (dimension,)
                if values.dtype.kind == "U":
                    values = np.char.rjust(values, 8).astype("S8").view("S1").reshape(-1, 8)
                    axes += ("letters",)
                for axis, size in zip(axes, values.shape, strict=True):
                    if axis not in dataset.dimensions:
                        dataset.createDimension(axis, size)
                kind = {"f": "f4", "i": "i4", "S": "S1"}[values.dtype.kind]
                dataset.createVariable(name, kind, axes)[:] = values
    return path
