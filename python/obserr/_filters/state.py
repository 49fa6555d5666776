"""What the filters work on: the observations, with their working σ and QC flags."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._config import RunOptions
from obserr._obs import Flag, Observations
from obserr._warnings import warn


class State:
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
        self.obs = observations.obs
        self.simulated = observations.simulated
        self.records = observations.records
        self.inside = observations.inside
        self.share = observations.share
        self.options = options
        self.hofx = hofx
        # Each location's correlation length, for `correlation lengthscale: clen`.
        self.lengthscale: NDArray[np.float64] | None = None
        # Entries that the filters add to the observer's summary; plain JSON values.
        self.summary: dict[str, Any] = {}

        errors = self.simulated.read(self.obs, "ObsError", required=False)
        self.stddev: NDArray[np.float64] = np.array(errors, np.float64, order="C")
        self.stddev[:, list(starting_stddev)] = list(starting_stddev.values())
        self.qc: NDArray[np.int32] = np.zeros(self.stddev.shape, np.int32)
        self.qc[~self.inside] = Flag.DOMAIN
        self.reject(
            np.isnan(self.simulated.read(self.obs, "ObsValue", required=False)), Flag.MISSING
        )
        self.drop_invalid_stddev("in ObsError")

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
        if count := self.share.total(np.count_nonzero(invalid[self.inside])):
            what = "zero or negative" if low <= 0 else "infinite"
            warn(f"{count} standard deviations {origin} are {what}, and count as missing")
