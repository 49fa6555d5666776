"""What the pipeline asks of a covariance model."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._covariance import Covariance
from obserr._filters import State
from obserr._obs import Simulated


@dataclass(frozen=True)
class Layout:
    """Between the pipeline's (locations, columns) arrays and the vectors of a covariance.

    The two are the same unless levels lie along the channel dimension. Then each level is a row
    of the covariance, whose shape is (locations × levels, variables).
    """

    levels: int = 1

    def to_model(self, values: NDArray[Any]) -> NDArray[Any]:
        if self.levels == 1:
            return values
        count, names = len(values), values.shape[1] // self.levels
        split = values.reshape(count, names, self.levels)
        return split.transpose(0, 2, 1).reshape(count * self.levels, names)

    def from_model(self, values: NDArray[Any]) -> NDArray[Any]:
        if self.levels == 1:
            return values
        count, names = len(values) // self.levels, values.shape[1]
        split = values.reshape(count, self.levels, names)
        return split.transpose(0, 2, 1).reshape(count, names * self.levels)


@dataclass(frozen=True)
class Built:
    """A factorised covariance."""

    covariance: Covariance
    layout: Layout = Layout()
    # The independent block of each location, and its name for messages. None: each is its own.
    blocks: NDArray[np.int64] | None = None
    describe: Callable[[int], str] | None = None


class Model(ABC):
    """Made from an `obs error` block, which it validates without opening any file."""

    # Whether, with no `obsgrouping`, all locations are correlated as one record.
    joins_ungrouped = False

    def prepare(self, simulated: Simulated) -> dict[int, float]:
        """Read the model's own files. Returns the σ, by column, that replace `ObsError`."""
        return {}

    @abstractmethod
    def build(self, state: State, placed: NDArray[np.bool_]) -> Built:
        """Flag what the model cannot use, call `final_stddev`, and build and factorise R.

        `placed` says which locations are in the time window and have a position.
        """

    def perturb(self, covariance: Covariance, seed: int, rows: NDArray[np.int64]) -> NDArray[Any]:
        """A draw from R. `rows` numbers the covariance's rows in the whole set."""
        return np.asarray(covariance.sample(1, seed, rows=rows)[0])


def final_stddev(state: State) -> NDArray[np.float64]:
    """Make the state's σ missing wherever there is a flag, and return it."""
    np.copyto(state.stddev, np.nan, where=state.qc != 0)
    return state.stddev
