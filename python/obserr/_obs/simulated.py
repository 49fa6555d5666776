"""The simulated variables: the columns of σ, of the QC flags and of R."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._formats.ioda import CHANNEL, LOCATION, Field
from obserr._missing import all_missing, as_floats, as_integers, common_type
from obserr._names import spellings, split_channel, split_name
from obserr._obs.space import ObsSpace


@dataclass(frozen=True)
class Simulated:
    """Columns run over the names, and within each name over the ascending channels, if any."""

    names: tuple[str, ...]
    channels: tuple[int, ...] = ()

    @property
    def width(self) -> int:
        """The number of columns for each name."""
        return len(self.channels) or 1

    @property
    def size(self) -> int:
        return len(self.names) * self.width

    @property
    def labels(self) -> list[str]:
        """The name of each column, as `name` or `name_7`."""
        if not self.channels:
            return list(self.names)
        return [f"{name}_{channel}" for name in self.names for channel in self.channels]

    def columns(self, name: str, channels: tuple[int, ...] = ()) -> list[int]:
        """The columns of a bare name in any spelling; of what is not simulated, none.

        Without `channels` they are all that the name has, or the one of `name_7`.
        """
        found = spellings(name, self.names)
        if not found:
            stem, channel = split_channel(name)
            return [] if channel is None or channels else self.columns(stem, (channel,))
        first = self.names.index(found[0]) * self.width
        if not channels:
            return list(range(first, first + self.width))
        places = {channel: first + i for i, channel in enumerate(self.channels)}
        return [places[channel] for channel in channels if channel in places]

    def present(self, obs: ObsSpace, group: str) -> bool:
        """Whether `group` has any of the variables."""
        return any(f"{group}/{name}" in obs for name in self.names)

    def read(
        self, obs: ObsSpace, group: str, *, required: bool = True, integers: bool = False
    ) -> NDArray[Any]:
        """The (locations, columns) floats, or integers, of a group. Do not write to them.

        Unless `required`, a variable that the group lacks is all missing.
        """
        parts = []
        for name in self.names:
            full = f"{group}/{name}"
            if not obs.nlocs or (not required and full not in obs):
                values = all_missing((obs.nlocs, self.width), np.int32 if integers else np.float32)
            else:
                values = obs.read(full, self.channels)
                if not self.channels and values.shape != (obs.nlocs,):
                    raise Error(f"{obs}: {full} must have one value for each location")
            as_numbers = as_integers if integers else as_floats
            parts.append(as_numbers(values, f"{obs}: {full}").reshape(obs.nlocs, self.width))
        return parts[0] if len(parts) == 1 else np.hstack(common_type(parts, group))

    def fields(
        self, obs: ObsSpace, group: str, values: NDArray[Any], attributes: Mapping[str, Any]
    ) -> list[Field]:
        """(locations, columns) values as variables of `group`, spelt as the file's own are."""
        fields = []
        for index, name in enumerate(self.names):
            stored = split_name(obs.resolve(f"ObsValue/{name}") or name)[1]
            if split_channel(stored)[1] is None and split_channel(name)[1] is not None:
                stored = name
            part = values[:, index * self.width : (index + 1) * self.width]
            axes = (LOCATION, CHANNEL) if self.channels else (LOCATION,)
            given = dict(attributes)
            # A `units` of None stands for those of the observations, if they have any.
            if given.get("units", "") is None:
                given["units"] = obs.attributes(f"ObsValue/{name}").get("units")
            given = {key: value for key, value in given.items() if value is not None}
            load = partial(self._in_file_order, obs, part)
            fields.append(Field(f"{group}/{stored}", axes, load, given))
        return fields

    def _in_file_order(self, obs: ObsSpace, part: NDArray[Any]) -> NDArray[Any]:
        if not self.channels or obs.channels is None:
            return part[:, 0]
        stored = obs.channels.tolist()
        if stored == list(self.channels):
            return part
        whole = all_missing((obs.nlocs, len(stored)), part.dtype)
        if obs.nlocs:
            places = {channel: i for i, channel in enumerate(stored)}
            whole[:, [places[channel] for channel in self.channels]] = part
        return whole
