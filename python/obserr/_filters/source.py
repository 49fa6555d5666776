"""Where variables come from."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._filters.values import quantity
from obserr._formats.geovals import read_geoval
from obserr._names import join_name, split_name
from obserr._obs import WHOLE, ObsSpace, Share
from obserr._obs.by_file import files_with, name_files, widened_rows

# Values and masks are (locations, outputs), or (locations, 1) for what all outputs share.
Values: TypeAlias = NDArray[Any]
Mask: TypeAlias = NDArray[np.bool_]
# Takes one and the same entry from any array of values.
Entry: TypeAlias = Callable[[Values], Any]

# The groups in which a file may hold the bias correction. JEDI writes the last two.
_BIAS_GROUPS = ("ObsBiasData", "ObsBias", "ObsBias0")


class Source:
    """An obs space, with the groups that stand for others. `State` adds σ and the flags."""

    share: Share = WHOLE
    #: True under `obserr check`, which tries the filters on one location and runs no user's code.
    rehearsal = False

    def __init__(
        self,
        obs: ObsSpace,
        channels: Sequence[int] = (),
        hofx: str | None = None,
        geovals: Path | None = None,
    ) -> None:
        """`channels` serve for a variable that has channels but is named without them."""
        self.obs = obs
        self.hofx = hofx
        self.geovals = geovals
        self.channels = tuple(channels) or tuple(
            [] if obs.channels is None else sorted(obs.channels.tolist())
        )

    def in_play(self) -> Mask:
        """The locations at which it is a fault if a value cannot be computed."""
        return np.ones((self.obs.nlocs, 1), bool)

    def find_fault(self, wrong: Mask, describe: Callable[[Entry], str]) -> str | None:
        """The first entry that is `wrong`, in words, with the number of rows that have one.

        The answer is that of all shares together, so each must ask.
        """
        own = None
        if wrong.any():
            row, column = map(int, np.unravel_index(wrong.argmax(), wrong.shape))
            count = np.count_nonzero(np.broadcast_to(wrong.any(axis=1), self.obs.nlocs))
            text = describe(lambda values: np.broadcast_to(values, wrong.shape)[row, column])
            own = int(self.obs.rows[row]), text, int(count)
        if not (found := [x for x in self.share.collect(own) if x]):
            return None
        first, text, _ = min(found)
        return f"{text} ({quantity(sum(x[2] for x in found), 'row')}, the first being row {first})"

    def refuse(self, wrong: Mask, describe: Callable[[Entry], str], advice: str = "") -> None:
        """Raise what `find_fault` finds."""
        if fault := self.find_fault(wrong, describe):
            raise Error(f"{fault}; {advice}" if advice else fault)

    def implied_channels(self, name: str) -> tuple[int, ...]:
        """The channels that a variable stands for when it is named without any."""
        return self.channels if self.obs.has_channels(name) else ()

    def read(self, name: str, channels: Sequence[int] = (), *, derived: bool = True) -> Values:
        """(locations, channels) values, or (locations, 1). Do not write to them."""
        group, bare = split_name(name)
        if group == "GeoVaLs":
            values = self.profiles(bare)
            if values.shape[1] != 1:
                raise Error(f"{name} has {values.shape[1]} levels, but one value is needed here")
            return np.broadcast_to(values, (len(values), len(channels) or 1))
        name = join_name(self._stored_group(group), bare)
        if group in ("HofX", "ObsBiasData") and name in self.obs:
            self._require_in_each_file(group, name)
        channels = channels or self.implied_channels(name)
        values = self.obs.read(name, channels, derived=derived)
        if not channels and values.shape != (self.obs.nlocs,):
            raise Error(f"{self.obs}: {name} must have one value for each location")
        return values if channels else values[:, None]

    def compare(self, name: str, values: Values, test: Callable[[Values], Mask]) -> Mask:
        """`test` of the values of a variable, each in the precision that its own file has."""
        group, bare = split_name(name)
        passed = test(values)
        rows = widened_rows(self.obs, join_name(self._stored_group(group), bare))
        if rows is None:
            return passed
        return np.where(rows[:, None], test(values.astype(np.float32)), passed)

    def profiles(self, name: str, columns: int = 1) -> Values:
        """A GeoVaL as (locations, levels), from a file with `columns` for each location."""
        if self.geovals is None:
            raise Error(f"GeoVaLs/{name} needs the observer's 'geovals: {{filename: ...}}'")
        return read_geoval(self.geovals, name, self.obs.rows, self.obs.total, columns)

    def _require_in_each_file(self, role: str, name: str) -> None:
        group, bare = split_name(name)
        if (lacking := ~files_with(self.obs, group, [bare])).any():
            raise Error(
                f"{name_files(self.obs, lacking)}: {role} is needed, but there is no {name}, "
                "which serves for it in the other files"
            )

    def _stored_group(self, group: str) -> str:
        if group == "ObsBiasData":
            return next((other for other in _BIAS_GROUPS if other in self.obs.groups), group)
        if group == "HofX" and self.hofx is None and group not in self.obs.groups:
            raise Error(
                f"{self.obs}: HofX is needed, but there is no group 'hofx' or 'hofx0'; "
                "name the group that holds H(x) with --hofx"
            )
        return (self.hofx or group) if group == "HofX" else group
