"""What the filters work on: the observations, with their working σ and QC flags."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._config import RunOptions
from obserr._errors import Error
from obserr._filters.history import History
from obserr._filters.source import Mask, Source, Values
from obserr._names import abridge, split_name
from obserr._obs import Flag, Observations
from obserr._warnings import warn

# The flags that `accept` cannot lift.
FINAL_FLAGS = (Flag.MISSING, Flag.PRE_QC, Flag.HOFX_FAILED)


class State(Source):
    """`stddev` and `qc` are (locations, simulated variables), and are changed in place.

    Filters must leave alone the locations that are not `inside` the time window.
    """

    def __init__(
        self,
        observations: Observations,
        options: RunOptions,
        hofx: str | None,
        starting_stddev: Mapping[int, float],
    ) -> None:
        """`hofx` is the group that serves as `HofX`; `starting_stddev` replaces some columns' σ."""
        super().__init__(observations.obs, observations.simulated.channels, hofx)
        self.simulated = observations.simulated
        self.records = observations.records
        self.inside = observations.inside
        self.share = observations.share
        self.options = options
        # Set by a filter that can give `lengthscale`.
        self.find_lengthscale: Callable[[], NDArray[np.float64]] | None = None
        self.derived: tuple[str, ...] = ()  # the observed variables that filters are to create
        # What filters that are yet to run may bring back: rejected entries, and the columns of
        # observed values that they derive.
        self.revocable = False
        self.awaited: list[int] = []
        self._summary: dict[str, Any] = {}

        errors = self.simulated.read(self.obs, "ObsError", required=False)
        self.stddev: NDArray[np.float64] = np.array(errors, np.float64, order="C")
        self.qc: NDArray[np.int32] = np.zeros(self.stddev.shape, np.int32)
        self._history = self._follow(options.explain)
        self.note("ObsError")
        self.stddev[:, list(starting_stddev)] = list(starting_stddev.values())
        self.note("standard deviations: file")
        self.qc[~self.inside] = Flag.DOMAIN
        self.note("outside the time window")
        values = self.simulated.read(self.obs, "ObsValue", required=False)
        self.reject(np.isnan(values), Flag.MISSING)
        self.note("no observed value")
        self.drop_invalid_stddev("in ObsError")

    @cached_property
    def lengthscale(self) -> NDArray[np.float64] | None:
        """Each location's correlation length, for `correlation lengthscale: clen`."""
        return self.find_lengthscale() if self.find_lengthscale else None

    @property
    def summary(self) -> dict[str, Any]:
        """Entries for the observer's summary, as plain JSON values. Ask once R is built."""
        if (row := self.options.explain) is None:
            return self._summary
        self.note("left out of R")
        steps = self.share.total(self._history.steps if self._history else [])
        return self._summary | {"explain": {"row": row, "steps": steps} if steps else None}

    def report(self, key: str, entry: object) -> None:
        """Add to the list `key` of the summary."""
        self._summary.setdefault(key, []).append(entry)

    def note(self, step: str, place: str | None = None) -> None:
        """Close a step of the history of the location that is being explained, if there is one."""
        if self._history:
            self._history.note(step, place)

    def undecided(self, columns: list[int] | slice = slice(None)) -> Mask:
        """The entries that are used, or that a filter that is yet to run may bring into use."""
        flags = self.qc[:, columns]
        undecided = np.isin(flags, FINAL_FLAGS, invert=True) if self.revocable else flags == 0
        if self.awaited:
            awaited = np.isin(np.arange(self.simulated.size)[columns], self.awaited)
            undecided |= awaited & (flags == Flag.MISSING)
        return np.asarray(undecided & self.inside[:, None])

    def in_play(self) -> Mask:
        return np.asarray(self.undecided().any(axis=1, keepdims=True))

    def read(self, name: str, channels: Sequence[int] = (), *, derived: bool = True) -> Values:
        group, bare = split_name(name)
        if group not in ("ObsErrorData", "QCflagsData"):
            return super().read(name, channels, derived=derived)
        columns = self.simulated.columns(bare, tuple(channels))
        if len(columns) < (len(channels) or 1):
            with_channels = f" with the channels {abridge(channels)}" if channels else ""
            raise Error(
                f"{name}{with_channels} does not exist: only the simulated variables have σ and "
                f"flags, and they are {abridge(self.simulated.labels)}"
            )
        return np.take(self.stddev if group == "ObsErrorData" else self.qc, columns, axis=1)

    def reject(self, flagged: NDArray[np.bool_], flag: int) -> None:
        """Set `flag` where `flagged`, which is broadcast, unless an earlier reason is there."""
        if flagged.any():
            np.copyto(self.qc, flag, where=flagged & (self.qc == Flag.PASS), casting="unsafe")

    def drop_invalid_stddev(self, origin: str) -> None:
        """Make σ missing unless positive and finite: files mark "none" with 0 or -999."""
        # fmin and fmax pass over NaN.
        low = np.fmin.reduce(self.stddev, axis=None, initial=np.inf)
        high = np.fmax.reduce(self.stddev, axis=None, initial=0)
        low, high = min(self.share.collect(low)), max(self.share.collect(high))
        if low > 0 and high < 3e36:
            return
        invalid = (self.stddev <= 0) | (self.stddev >= 3e36)
        self.stddev[invalid] = np.nan
        self.note(f"σ {origin} is not a positive number")
        if count := self.share.total(np.count_nonzero(invalid[self.inside])):
            what = "zero or negative" if low <= 0 else "infinite"
            warn(f"{count} standard deviations {origin} are {what}, and count as missing")

    def _follow(self, row: int | None) -> History | None:
        if row is None or not len(found := np.flatnonzero(self.obs.rows == row)):
            return None
        return History(self.simulated.labels, self.stddev[found[0]], self.qc[found[0]])
