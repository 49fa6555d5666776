"""A small model of each kind, with some entries unused, and its matrix by NumPy."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

import obserr
from oracle import random_correlation

KINDS = ["diagonal", "dense", "ar1", "cross", "within", "low rank", "kronecker", "blocks"]
UNUSED = [2, 7]


@dataclass
class Example:
    R: obserr.Covariance
    # Over all 12 entries.
    matrix: np.ndarray
    # A label for the independent block of each.
    blocks: np.ndarray

    def part(self, entries):
        return self.matrix[np.ix_(entries, entries)]


def ar1(n, phi):
    return phi ** np.abs(np.arange(n)[:, None] - np.arange(n))


def example(kind, rng):
    whole = rng.uniform(0.5, 2, 12)
    sigma = whole.copy()
    sigma[UNUSED] = np.nan
    scale, entries, one = np.outer(whole, whole), np.arange(12), np.zeros(12, int)
    c = random_correlation(rng, 3, 10)
    match kind:
        case "diagonal":
            return Example(obserr.Diagonal(sigma), np.diag(whole**2), entries)
        case "dense":
            c = random_correlation(rng, 12, 30)
            return Example(obserr.Dense(c, stddev=sigma), scale * c, one)
        case "ar1":
            return Example(obserr.AR1(sigma, -0.7), scale * ar1(12, -0.7), one)
        case "cross":
            R = obserr.CrossVariable(sigma.reshape(4, 3), c)
            return Example(R, scale * np.kron(np.eye(4), c), entries // 3)
        case "within":
            groups = entries % 2
            options = {"lengthscale": 5.0, "function": "markov", "markov_limit": None}
            R = obserr.WithinGroup(sigma, groups, entries, **options)
            return Example(R, scale * ar1(12, np.exp(-0.2)) * (groups[:, None] == groups), groups)
        case "low rank":
            u = rng.standard_normal((12, 2))
            return Example(obserr.LowRankPlusDiagonal(u, sigma), u @ u.T + np.diag(whole**2), one)
        case "kronecker":
            parts = obserr.AR1(np.ones(4), 0.6), obserr.Dense(c)
            R = obserr.Kronecker(*parts, stddev=sigma.reshape(4, 3))
            return Example(R, scale * np.kron(ar1(4, 0.6), c), one)
    R = obserr.BlockDiagonal([obserr.Dense(c), obserr.AR1(np.ones(9), 0.5)], stddev=sigma)
    return Example(R, scale * block_diag(c, ar1(9, 0.5)), entries >= 3)
