"""Random models, each with its dense matrix, for the suite in covariance/test_oracle.py.

A model joins that suite when a function in any file of this folder is marked `@model`. The function
takes hypothesis's `draw` and a NumPy generator, and returns a Case.
"""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

MODELS = {}


@dataclass
class Case:
    # Makes a new model.
    build: Callable
    # R by NumPy over all entries in C order; the rows of unused entries may hold anything.
    dense: np.ndarray
    used: np.ndarray
    # The same matrix after update(stddev), for any mask. By default, the one rescaled to stddev.
    updated: Callable | None = None

    def dense_after_update(self, stddev):
        if self.updated:
            return self.updated(stddev)
        scale = stddev.ravel() / np.sqrt(np.diag(self.dense))
        return self.dense * np.outer(scale, scale)


def model(function):
    @st.composite
    def cases(draw):
        return function(draw, np.random.default_rng(draw(st.integers(0, 2**32))))

    MODELS[function.__name__] = cases()
    return function


def masked_stddev(draw, rng, shape):
    """Standard deviations under one of the masks that quality control leaves."""
    kind = draw(st.sampled_from(["few", "nested", "many", "repeated", "all", "most", "none"]))
    if kind == "nested":
        used = rng.permutation(shape[-1]) < rng.integers(0, shape[-1] + 2, (*shape[:-1], 1))
        used &= rng.random(shape) > 0.05
    elif kind == "repeated":
        used = (rng.random((2, shape[-1])) > 0.3)[rng.integers(0, 2, shape[:-1])]
    else:
        used = (
            rng.random(shape) >= {"all": 0, "few": 0.05, "many": 0.35, "most": 0.8, "none": 1}[kind]
        )
    return np.where(used, rng.uniform(0.5, 3, shape), np.nan)


def scaled_case(build, stddev, correlation):
    """The Case of R = S C S, where build(stddev) makes the model."""

    def dense(sigma):
        return correlation * np.outer(sigma, sigma)

    return Case(lambda: build(stddev), dense(stddev), ~np.isnan(stddev), dense)


def random_correlation(rng, n, condition=100):
    """A correlation matrix with random eigenvectors and about this condition number."""
    q = np.linalg.qr(rng.standard_normal((n, n)))[0]
    a = (q * np.geomspace(1, condition, n)) @ q.T
    scale = np.sqrt(np.diag(a))
    return (a + a.T) / 2 / np.outer(scale, scale)


for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
