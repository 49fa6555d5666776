"""How the pipeline reaches the locations that other processes hold."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from obserr._formats.ioda import Field
from obserr._obs.save import save_obs
from obserr._obs.space import ObsSpace

T = TypeVar("T")


class Share:
    """The part of an observer that this process holds: here all of it; see `_cluster` for --mpi.

    A share is made of whole records, and is empty only if the observer is. Every process must
    call `collect`, `total` and `save` in the same order, so never under a condition on its own
    values.
    """

    #: The place of this share among the observer's. Later shares hold later records.
    index = 0
    #: Sums an array over the shares, if there are several.
    sum_over_ranks: Callable[[NDArray[np.float64]], NDArray[np.float64]] | None = None

    def select(self, whole: ObsSpace) -> ObsSpace:
        """This share's locations."""
        return whole

    def collect(self, value: T) -> list[T]:
        """The `value` of each share, in order."""
        return [value]

    def total(self, value: Any) -> Any:
        """The sum of `value` over the shares."""
        first, *rest = self.collect(value)
        return sum(rest, first)

    def save(
        self, obs: ObsSpace, path: Path, results: Sequence[Field], drop: Collection[str]
    ) -> None:
        """`save_obs` for all the shares together."""
        save_obs(obs, path, results, drop)


WHOLE = Share()
