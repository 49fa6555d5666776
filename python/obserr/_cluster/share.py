"""One rank's share of an observer, and the gathering of all shares into one output file."""

from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from numpy.typing import NDArray

from obserr._cluster.divide import Rows
from obserr._cluster.ranks import Ranks
from obserr._formats.ioda import Field
from obserr._missing import all_missing, common_type, convert
from obserr._obs import ObsSpace, Share, save_obs
from obserr._obs.save import assigned_fields

T = TypeVar("T")


class RankShare(Share):
    """`rows` are this rank's. `layout` holds those of every rank, and only rank 0 needs it."""

    def __init__(self, ranks: Ranks, rows: Rows, layout: Sequence[Rows]) -> None:
        self.index = ranks.rank
        self.sum_over_ranks = ranks.sum
        self._ranks = ranks
        self._rows = rows
        self._layout = layout

    def select(self, whole: ObsSpace) -> ObsSpace:
        self._whole = whole
        return whole.select(self._rows)

    def collect(self, value: T) -> list[T]:
        return self._ranks.collect(value)

    def save(
        self, obs: ObsSpace, path: Path, results: Sequence[Field], drop: Collection[str]
    ) -> None:
        """Rank 0 writes, and calls for each variable when its turn comes, so it holds only one."""
        own = {field.name: field for field in (*assigned_fields(obs, drop), *results)}
        # A filter may have assigned a variable in some shares only.
        offered = self.collect({name: (x.axes, x.attributes) for name, x in own.items()})
        if self.index:
            while (name := self.collect(None)[0]) is not None:
                self._gather(obs, own, name)
            return

        def call_for(name: str) -> NDArray[Any]:
            self.collect(name)
            return self._gather(obs, own, name)

        fields = {
            name: Field(name, axes, partial(call_for, name), attributes)
            for offer in offered
            for name, (axes, attributes) in offer.items()
        }
        save_obs(self._whole, path, list(fields.values()), drop)
        self.collect(None)

    def _gather(self, obs: ObsSpace, own: dict[str, Field], name: str) -> NDArray[Any]:
        """On rank 0, the variable at every location."""
        part = None
        if name in own:
            part = own[name].load()
        elif obs.resolve(name, derived=False):
            part = obs.read(name, derived=False)
        samples = self.collect(None if part is None else part[:0].copy())
        like = common_type([sample for sample in samples if sample is not None], name)[0]
        whole = all_missing((0 if self.index else obs.total, *like.shape[1:]), like.dtype)
        for source in range(self._ranks.size):
            values = self._ranks.bring(source, part)
            if self.index == 0 and values is not None:
                whole[self._layout[source]] = convert(values, like.dtype)
        return whole
