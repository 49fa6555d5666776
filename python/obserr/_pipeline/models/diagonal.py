"""`covariance model: diagonal`, with its options for perturbations."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._config import Node
from obserr._covariance import Covariance, Diagonal
from obserr._filters import State
from obserr._limits import ENSEMBLE_MEMBERS
from obserr._pipeline.models.base import Built, Model, final_stddev

_AMPLITUDE_KEYS = ("obs perturbations amplitude", "random amplitude")


class DiagonalModel(Model):
    def __init__(self, block: Node) -> None:
        block.allow(
            "covariance model",
            *_AMPLITUDE_KEYS,
            "zero-mean perturbations",
            "member",
            "number of members",
        )
        key = block.one_of(*_AMPLITUDE_KEYS, required=False) or _AMPLITUDE_KEYS[0]
        self._amplitude = block[key].number(1.0, minimum=0, maximum=1e6)
        self._zero_mean = block["zero-mean perturbations"].boolean(False)
        unneeded = None if self._zero_mean else 1
        self._members = block["number of members"].integer(
            unneeded, minimum=2 if self._zero_mean else 1, maximum=ENSEMBLE_MEMBERS
        )
        most = self._members if self._zero_mean and self._members > 1 else None
        self._member = block["member"].integer(unneeded, minimum=1, maximum=most)

    def build(self, state: State, placed: NDArray[np.bool_]) -> Built:
        return Built(Diagonal(final_stddev(state)))

    def perturb(self, covariance: Covariance, seed: int, rows: NDArray[np.int64]) -> NDArray[Any]:
        if not self._zero_mean:
            return np.asarray(self._amplitude * super().perturb(covariance, seed, rows))

        def draw(index: int) -> NDArray[Any]:
            return np.asarray(covariance.sample(1, seed, rows=rows, first=index)[0])

        mean = sum(map(draw, range(self._members))) / self._members
        scale = self._amplitude * math.sqrt(self._members / (self._members - 1))
        return np.asarray(scale * (draw(self._member - 1) - mean))
