"""`ObsSpace`: the variables of an observer, read when they are first asked for."""

import copy
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obserr._errors import Error
from obserr._formats.files import StrPath
from obserr._formats.ioda import CHANNEL, LOCATION, IodaFile
from obserr._missing import all_missing, common_type, is_missing, missing_value
from obserr._names import abridge, hint, join_name, match_name, split_channel, split_name
from obserr._obs.joined import Column, JoinedFiles


class ObsSpace:
    """Observations by variable name: `obs["ObsValue/airTemperature"]`. Made by `read_obs`.

    A name is `Group/name` or `name@Group`, in today's spelling or the older one; `name_7` is
    channel 7. Arrays are (locations,) or (locations, channels), with the columns in the order of
    `channels`. Missing floats are NaN and missing times NaT. Integers and strings with missing
    entries come as masked arrays. Iterating gives the names of the variables.
    """

    __module__ = "obserr"

    def __init__(
        self, files: Sequence[IodaFile] = (), nlocs: int = 0, channels: Sequence[int] = ()
    ) -> None:
        self._joined = JoinedFiles(files)
        self._groups = {group: dict(members) for group, members in self._joined.groups.items()}
        self._rows: NDArray[np.int64] | None = None
        self._values: dict[str, NDArray[Any]] = {}
        self._assigned: set[str] = set()
        #: The number of locations.
        self.nlocs = int(self._joined.starts[-1]) if files else nlocs
        #: The number of locations before any `select`.
        self.total = self.nlocs
        #: The channel numbers in the file's order, or None.
        self.channels = self._joined.channels
        if self.channels is None and len(channels):
            self.channels = np.array(channels, np.int64)

    @property
    def paths(self) -> list[Path]:
        """The files that hold the locations."""
        return [file.path for file in self._joined.files]

    @property
    def rows(self) -> NDArray[np.int64]:
        """The number of each location in the files, counted from 0 through all of them."""
        return np.arange(self.nlocs) if self._rows is None else self._rows

    @property
    def sources(self) -> NDArray[np.int64]:
        """For each location, the index in `paths` of its file."""
        return np.searchsorted(self._joined.starts, self.rows, side="right") - 1

    @property
    def groups(self) -> list[str]:
        """The groups that hold variables."""
        return [group for group in self._groups if group]

    def __iter__(self) -> Iterator[str]:
        return (column.name for group in self.groups for column in self._groups[group].values())

    def __contains__(self, name: str) -> bool:
        return self.resolve(name) is not None

    def __getitem__(self, name: str) -> NDArray[Any]:
        values = self.read(name, derived=self.resolve(name, derived=False) is None).copy()
        if values.dtype.kind in "iU" and (missing := is_missing(values)).any():
            return np.ma.array(values, mask=missing, fill_value=missing_value(values.dtype))
        return values

    def __str__(self) -> str:
        return abridge(self.paths, 3) or "the obs space"

    def __repr__(self) -> str:
        channels = "" if self.channels is None else f" × {len(self.channels)} channels"
        return f"<obserr.ObsSpace of {self}: {self.nlocs} locations{channels}>"

    def resolve(self, name: str, *, derived: bool = True) -> str | None:
        """The stored `Group/name` that `read` would take for `name`, or None.

        For a single channel, or for a variable stored channel by channel, that is the whole's name.
        """
        group, bare = split_name(name)
        for source in self._sources(group, derived):
            stem, channel = split_channel(bare)
            if column := self._find(source, bare):
                return column.name
            column = None if channel is None else self._find(source, stem)
            if column and CHANNEL in column.axes and channel in self._places():
                return column.name
            if column := self._first_suffixed(source, bare):
                return split_channel(column.name)[0]
        return None

    def has_channels(self, name: str) -> bool:
        """Whether the variable exists and has a value for each channel."""
        group, bare = split_name(name)
        for source in self._sources(group, True):
            if column := self._find(source, bare):
                return CHANNEL in column.axes
            if self._first_suffixed(source, bare):
                return True
        return False

    def attributes(self, name: str) -> dict[str, Any]:
        """The netCDF attributes of a variable, such as `units`; none if it does not exist."""
        column = self._find(*split_name(self.resolve(name) or name))
        return dict(column.attributes) if column else {}

    def read(
        self, name: str, channels: Sequence[int] | None = None, *, derived: bool = True
    ) -> NDArray[Any]:
        """A variable as the filters see it: read-only, and never a masked array.

        Missing integers and strings have UFO's marks (-2147483643, -9223372036854775801 and
        "MISSING*"). `DerivedGroup/name` stands in for `Group/name` unless `derived` is false.
        With `channels` the result is (locations, len(channels)); a variable that lacks one of
        the two axes is repeated along it.
        """
        group, bare = split_name(name)
        sources = self._sources(group, derived)
        if channels is not None and len(channels):
            return self._read_channels(sources, bare, channels)
        stem, channel = split_channel(bare)
        for source in sources:
            if column := self._find(source, bare):
                return self._load(column)
            if channel is not None and self.has_channels(join_name(group, stem)):
                return self._read_channels(sources, stem, [channel])[:, 0]
            if self._first_suffixed(source, bare):
                return self._read_channels(sources, bare, list(self._places()))
        raise self._absent(group, bare)

    def assign(
        self, name: str, values: NDArray[Any], channels: Sequence[int] | None = None
    ) -> None:
        """Set a variable in memory, from (locations,) or (locations, len(channels)) values.

        The values have the types and the marks for missing that `read` gives.
        """
        group, bare = split_name(name)
        shape = (self.nlocs, len(channels)) if channels else (self.nlocs,)
        if values.shape != shape:
            raise Error(f"{name} needs values of shape {shape}, not {values.shape}")
        column, (stem, channel) = self._find(group, bare), split_channel(bare)
        if not channels:
            whole = None if column or channel is None else self._find(group, stem)
            if whole and CHANNEL in whole.axes and channel in self._places():
                return self.assign(whole.name, values[:, None], [channel])
            return self._store(group, column or bare, values, (LOCATION,))
        places = self._places()
        if self._first_suffixed(group, bare) or any(c not in places for c in channels):
            for index, channel in enumerate(channels):
                single = f"{bare}_{channel}"
                self._store(
                    group, self._find(group, single) or single, values[:, index], (LOCATION,)
                )
            return None
        old = all_missing((self.nlocs, len(places)), values.dtype)
        if column:
            old = self._read_channels([group], bare, list(places))
        old, values = common_type([old, values], name)
        merged = old.copy()
        merged[:, [places[channel] for channel in channels]] = values
        return self._store(group, column or bare, merged, (LOCATION, CHANNEL))

    def select(self, rows: ArrayLike) -> "ObsSpace":
        """Some locations, by a mask or by ascending indices. Only they are read from the files."""
        picked = np.arange(self.nlocs)[np.asarray(rows) if np.size(rows) else slice(0)]
        if picked.ndim != 1 or (np.diff(picked) <= 0).any():
            raise Error("the locations to select must be ascending and distinct")
        part = copy.copy(self)
        part.nlocs, part._rows = len(picked), self.rows[picked]
        part._groups = {group: dict(members) for group, members in self._groups.items()}
        part._assigned = set(self._assigned)
        part._values = {name: _frozen(self._values[name][picked]) for name in self._assigned}
        return part

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Keep the files open, which saves time over many reads."""
        with ExitStack() as stack:
            for file in self._joined.files[:100]:  # well within the limit on open files
                stack.enter_context(file.opened())
            yield

    def _sources(self, group: str, derived: bool) -> list[str]:
        return [f"Derived{group}", group] if derived and group else [group]

    def _find(self, group: str, name: str) -> Column | None:
        members = self._groups.get(group, {})
        found = match_name(name, members, f"{self}, group {group}")
        if found is None and (group, name) == ("MetaData", "dateTime") and "time" in members:
            return Column("MetaData/dateTime", (LOCATION,))
        return None if found is None else members[found]

    def _first_suffixed(self, group: str, name: str) -> Column | None:
        if self.channels is None or not len(self.channels):
            return None
        return self._find(group, f"{name}_{self.channels[0]}")

    def _places(self) -> dict[int, int]:
        return {} if self.channels is None else {c: i for i, c in enumerate(self.channels.tolist())}

    def _load(self, column: Column) -> NDArray[Any]:
        if column.name not in self._values:
            if column.parts:
                values = self._joined.read_for_use(column, self._rows)
            else:
                values = self._joined.read_offset_times(self._rows)
            self._values[column.name] = _frozen(values)
        return self._values[column.name]

    def _store(
        self, group: str, old: Column | str, values: NDArray[Any], axes: tuple[str, ...]
    ) -> None:
        if isinstance(old, str):
            old = Column(join_name(group, old), axes)
        column = Column(old.name, axes, old.attributes)
        self._groups.setdefault(group, {})[split_name(old.name)[1]] = column
        self._values[column.name] = _frozen(values.copy())
        self._assigned.add(column.name)

    def _read_channels(
        self, sources: list[str], name: str, channels: Sequence[int]
    ) -> NDArray[Any]:
        for source in sources:
            whole = self._find(source, name)
            singles = {}
            if any(split_channel(other)[1] is not None for other in self._groups.get(source, ())):
                singles = {c: x for c in channels if (x := self._find(source, f"{name}_{c}"))}
            if singles:
                rest = [source] if whole else sources[sources.index(source) + 1 :] or [source]
                parts = [
                    self._load(singles[c]) if c in singles else self._one_channel(rest, name, c)
                    for c in channels
                ]
                return _frozen(np.stack(common_type(parts, join_name(source, name)), axis=1))
            if whole:
                return self._pick(whole, channels)
        raise self._absent(sources[-1], name if len(channels) > 1 else f"{name}_{channels[0]}")

    def _one_channel(self, sources: list[str], name: str, channel: int) -> NDArray[Any]:
        return self._read_channels(sources, name, [channel])[:, 0]

    def _pick(self, column: Column, channels: Sequence[int]) -> NDArray[Any]:
        if column.axes not in ((LOCATION,), (CHANNEL,), (LOCATION, CHANNEL)):
            raise Error(f"{self}: {column.name} has the dimensions {column.axes}, so no channels")
        values, places = self._load(column), self._places()
        if CHANNEL not in column.axes:
            values = values[:, None]
        elif absent := [channel for channel in channels if channel not in places]:
            raise Error(
                f"{self}: {column.name} has no channel {abridge(absent)}; "
                f"its channels are {abridge(places, 15)}"
            )
        elif list(channels) != list(places):
            values = np.take(values, [places[channel] for channel in channels], axis=-1)
        return np.broadcast_to(values, (self.nlocs, len(channels)))

    def _absent(self, group: str, name: str) -> Error:
        if group and group not in self._groups:
            cause = f", as there is no group '{group}'{hint(group, self.groups)}"
        else:
            cause = hint(name, self._groups[group]) if group else "; give it as Group/name"
        return Error(f"{self}: the variable {join_name(group, name)} does not exist{cause}")


def read_obs(path: StrPath | Sequence[StrPath]) -> ObsSpace:
    """Open an IODA file of any layout, or several to be joined end to end.

    Only the table of contents is read now, so the files must stay in place.
    """
    paths = path if isinstance(path, list | tuple) else [path]
    files = []
    for one in paths:
        if not isinstance(one, str | os.PathLike):
            raise Error(f"read_obs takes a path or a list of paths, not a {type(one).__name__}")
        files.append(IodaFile(one))
    return ObsSpace(files)


def _frozen(values: NDArray[Any]) -> NDArray[Any]:
    values.flags.writeable = False
    return values
