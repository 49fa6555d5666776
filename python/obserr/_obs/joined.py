"""One or more IODA files seen as one table of variables, their locations end to end."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._formats.ioda import CHANNEL, LOCATION, IodaFile, Stored
from obserr._missing import all_missing, common_type
from obserr._names import join_name, spellings, split_channel


@dataclass
class Column:
    """A variable of the joined files."""

    name: str  # Group/name, as the first file that has it spells it
    axes: tuple[str, ...]  # Location first, if it has that axis
    attributes: dict[str, Any] = field(default_factory=dict)
    parts: dict[int, Stored] = field(default_factory=dict)  # by the index of the file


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
        self.channels = self.files[0].channels if self.files else None
        if self.channels is None:
            self.channels = self._suffix_channels()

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
        for index, (file, own) in enumerate(zip(self.files, local, strict=True)):
            if index not in parts:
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
            axes = tuple(sorted(stored.axes, key=lambda axis: axis != LOCATION))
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
