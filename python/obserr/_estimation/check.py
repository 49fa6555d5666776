"""Testing the assumed σ against departures, channel by channel."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from obserr._arguments import Floats, as_number
from obserr._core import estimation as core
from obserr._errors import Error

FEWEST = 5
# The factors for the variance that are as good as 1.
CONSISTENT = (0.9, 1.1)


class Ratio(NamedTuple):
    """A ratio with its 95 % confidence interval, which takes the values to be independent."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class ChannelCheck:
    """Plain means over the `count` values of one channel that have OMB, OMA and σ.

    assumed: R, the mean of σ².
    innovation: Sd, the mean of OMB².
    estimated: R_est, the mean of OMA·OMB.
    The three ratios are over R. `estimated_ratio` is also called scale_R.
    """

    __module__ = "obserr.estimation"

    count: int
    mean_omb: float
    mean_oma: float
    assumed: float
    innovation: float
    estimated: float
    innovation_ratio: Ratio
    estimated_ratio: Ratio
    background_ratio: Ratio
    chi_target: float

    @property
    def background(self) -> float:
        """HBHᵀ, which is Sd − R_est."""
        return self.innovation - self.estimated

    @property
    def chi_factor(self) -> float:
        """infl_chi: the factor for σ that brings Sd/R to `chi_target`."""
        return math.sqrt(self.innovation_ratio.value / self.chi_target)

    @property
    def verdict(self) -> str:
        """One of "consistent", "R too large", "R too small", "unphysical" and "too few"."""
        if self.count < FEWEST:
            return "too few"
        if self.estimated <= 0 or self.background < 0:
            return "unphysical"
        if self.estimated_ratio.high < CONSISTENT[0]:
            return "R too large"
        return "R too small" if self.estimated_ratio.low > CONSISTENT[1] else "consistent"

    def advice(self, by_chi: bool = False) -> float | None:
        """The factor for σ: √scale_R, or infl_chi. None if the figures do not support one."""
        if self.verdict in ("too few", "unphysical"):
            return None
        return self.chi_factor if by_chi else math.sqrt(self.estimated_ratio.value)


def check_arrays(omb: Floats, oma: Floats, stddev: Floats, chi_target: float) -> list[ChannelCheck]:
    """Of (locations, channels) arrays."""
    target = as_number(chi_target, "the χ target")
    if not 0 < target < math.inf:
        raise Error(f"the χ target is {target:g}; it must be positive and finite")
    return [
        ChannelCheck(
            found.count,
            found.mean_omb,
            found.mean_oma,
            found.assumed,
            found.innovation,
            found.estimated,
            Ratio(*found.innovation_ratio),
            Ratio(*found.estimated_ratio),
            Ratio(*found.background_ratio),
            target,
        )
        for found in core.check_departures(omb, oma, stddev, omb.shape[1])
    ]
