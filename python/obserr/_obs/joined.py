"""One or more IODA files seen as one table of variables, their locations end to end."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._formats.ioda import CHANNEL, LOCATION, IodaFile, Stored
from obserr._formats.netcdf_values import has_time_units
from obserr._missing import all_missing, common_type
from obserr._names import join_name, spellings, split_channel, split_name
from obserr._obs.units import meaning, stated_units
from obserr._warnings import warn


@dataclass
class Column:
    """A variable of the joined files."""

    name: str  # Group/name, as the first file that has it spells it
    axes: tuple[str, ...]  # Location first, if it has that axis
    attributes: dict[str, Any] = field(default_factory=dict)
    parts: dict[int, Stored] = field(default_factory=dict)  # by the index of the file
    borrowed: set[int] = field(default_factory=set)  # the parts that are another group's
    widened: set[int] = field(default_factory=set)  # those read as float32 and joined as float64

    @property
    def units(self) -> dict[str, int]:
        """Each unit that the parts state, with the first file that does."""
        found: dict[str, int] = {}
        for index, stored in sorted(self.parts.items()):
            if units := stated_units(stored.attributes.get("units")):
                found.setdefault(units, index)
        return found

    @property
    def mixes_units(self) -> bool:
        """Whether the files' units differ by more than spelling. Those of times are converted."""
        units = self.units
        return len(set(map(meaning, units))) > 1 and not all(map(has_time_units, units))


class JoinedFiles:
    """Variables are matched by meaning and channels by number. What a file lacks is missing."""

    def __init__(self, files: Sequence[IodaFile]) -> None:
        # A file without locations often has no variables or channels either.
        self.files = [file for file in files if file.nlocs] or list(files[:1])
        self.starts = np.cumsum([0, *(file.nlocs for file in self.files)])
        self.groups: dict[str, dict[str, Column]] = {}
        for index, file in enumerate(self.files):
            self._check_channels(file)
            for group, members in file.groups.items():
                self._add(index, group, members)
        for group in self.groups:
            if group.startswith("Derived"):
                self.fall_back(group, group.removeprefix("Derived"))
        self.channels = self.files[0].channels if self.files else None
        if self.channels is None:
            self.channels = self._suffix_channels()

    def fall_back(self, group: str, other: str) -> None:
        """Where a file lacks a variable of `group`, take its namesake in `other`, if it has one."""
        for name, column in self.groups.get(group, {}).items():
            stem = split_channel(name)[0]
            for index, file in enumerate(self.files):
                if index in column.parts:
                    continue
                members = file.groups.get(other, {})
                same = spellings(name, members)
                if same and _axes(members[same[0]]) == column.axes:
                    column.parts[index] = members[same[0]]
                    column.borrowed.add(index)
                    continue
                by_channel = (x for x in members if spellings(name, [split_channel(x)[0]]))
                if unlike := next(iter(same or spellings(stem, members) or by_channel), None):
                    raise Error(
                        f"{file.path} cannot be joined to {self.files[min(column.parts)].path}: "
                        f"its {members[unlike].name} would have to stand in for {column.name}, "
                        "but has other dimensions"
                    )

    def describe_units(self, column: Column) -> str:
        """Which file has the variable in which units."""
        each = (f"'{units}' in {self.files[index].path}" for units, index in column.units.items())
        return f"{column.name} has the units {' but '.join(each)}"

    def read_for_use(self, column: Column, rows: NDArray[np.int64] | None) -> NDArray[Any]:
        """`read`, unless the files disagree in a way that one array would hide."""
        values = self.read(column, rows)
        if values.dtype.kind != "M" and len(units := column.units) > 1:
            if len(set(map(meaning, units))) > 1:
                raise Error(f"{self.describe_units(column)}; give the files the same units")
            warn(f"{self.describe_units(column)}, which are taken to be the same")
        first, *others = column.parts
        for index in others if LOCATION not in column.axes else ():
            if not _same(values, self._read_part(column, index, None)):
                raise Error(
                    f"{column.name} differs between {self.files[first].path} and "
                    f"{self.files[index].path}, and cannot be joined as it has no locations"
                )
        return values

    def read(self, column: Column, rows: NDArray[np.int64] | None) -> NDArray[Any]:
        """The values at the ascending `rows` of the whole, or at all."""
        if LOCATION not in column.axes:
            return self._read_part(column, next(iter(column.parts)), None)
        local = [self._local_rows(index, rows) for index in range(len(self.files))]
        found = [self._read_part(column, index, local[index]) for index in column.parts]
        if len(self.files) == 1:
            return found[0]
        what = f"{column.name} in {', '.join(str(self.files[i].path) for i in column.parts)}"
        if len({part.shape[1:] for part in found}) > 1:
            raise Error(f"{what} differs in shape from file to file")
        parts = dict(zip(column.parts, common_type(found, what), strict=True))
        like = next(iter(parts.values()))
        if like.dtype == np.float64:
            kinds = zip(column.parts, found, strict=True)
            column.widened = {index for index, part in kinds if part.dtype == np.float32}
        is_time = like.dtype.kind == "M" and column.name.lower() == "metadata/datetime"
        for index, (file, own) in enumerate(zip(self.files, local, strict=True)):
            if index not in parts and is_time and "time" in file.groups.get("MetaData", {}):
                parts[index] = file.read_offset_times(own)
            elif index not in parts:
                count = file.nlocs if own is None else len(own)
                parts[index] = all_missing((count, *like.shape[1:]), like.dtype)
        return np.concatenate([parts[index] for index in sorted(parts)])

    def read_offset_times(self, rows: NDArray[np.int64] | None) -> NDArray[Any]:
        """The times of files that have only `MetaData/time`."""
        return np.concatenate(
            [file.read_offset_times(self._local_rows(i, rows)) for i, file in enumerate(self.files)]
        )

    def _local_rows(self, index: int, rows: NDArray[np.int64] | None) -> NDArray[np.int64] | None:
        if rows is None:
            return None
        first, stop = np.searchsorted(rows, self.starts[index : index + 2])
        return rows[first:stop] - int(self.starts[index])

    def _read_part(
        self, column: Column, index: int, rows: NDArray[np.int64] | None
    ) -> NDArray[Any]:
        file, wanted = self.files[index], self.files[0].channels
        values = file.read(column.parts[index], rows)
        if index and CHANNEL in column.axes and file.channels is not None and wanted is not None:
            order = np.argsort(file.channels)
            places = order[np.searchsorted(file.channels, wanted, sorter=order)]
            values = np.take(values, places, column.axes.index(CHANNEL))
        return values

    def _add(self, index: int, group: str, members: dict[str, Stored]) -> None:
        columns = self.groups.setdefault(group, {})
        unclaimed = [name for name in columns if name not in members]
        for name, stored in members.items():
            if name not in columns and (same := spellings(name, unclaimed)):
                name = same[0]
                unclaimed.remove(name)
            axes = _axes(stored)
            column = columns.setdefault(
                name, Column(join_name(group, name), axes, stored.attributes)
            )
            if column.axes != axes:
                raise Error(
                    f"{self.files[index].path}: {stored.name} has the dimensions {axes}, but "
                    f"{column.axes} in an earlier file"
                )
            column.parts[index] = stored

    def _check_channels(self, file: IodaFile) -> None:
        first, own = (
            set() if f.channels is None else set(f.channels.tolist()) for f in (self.files[0], file)
        )
        if first != own and not (first and own):
            whole, other = (self.files[0], file) if first else (file, self.files[0])
            if any(split_channel(split_name(stored.name)[1])[1] is not None for stored in other):
                raise Error(
                    f"{file.path} and {self.files[0].path} cannot be joined, as their layouts "
                    f"differ: {whole.path} has a channel dimension, but {other.path} has a "
                    "variable for each channel; convert one, or give each its own observer"
                )
        if first != own:
            raise Error(
                f"{file.path} and {self.files[0].path} cannot be joined: only one of them has "
                f"channel {min(first ^ own)}"
            )

    def _suffix_channels(self) -> NDArray[np.int64] | None:
        """The channels of a file that keeps each in a variable of its own, `name_7`."""
        names = self.groups.get("ObsValue") or self.groups.get("DerivedObsValue", {})
        numbers = [split_channel(name)[1] for name in names]
        if not numbers or None in numbers:
            return None
        return np.unique(np.array(numbers, np.int64))


def _axes(stored: Stored) -> tuple[str, ...]:
    return tuple(sorted(stored.axes, key=lambda axis: axis != LOCATION))


def _same(first: NDArray[Any], second: NDArray[Any]) -> bool:
    if first.dtype.kind == second.dtype.kind == "f":
        first, second = first.astype(np.float32), second.astype(np.float32)
    return np.array_equal(first, second, equal_nan={first.dtype.kind, second.dtype.kind} <= {*"fM"})
