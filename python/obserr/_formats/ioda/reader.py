"""One IODA file: its table of contents at once, its values on request."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._formats.files import StrPath
from obserr._formats.netcdf import attributes, open_netcdf, walk
from obserr._formats.netcdf_values import has_time_units, is_char_array, read_values, to_times
from obserr._limits import INTEGER_SET_SIZE
from obserr._missing import as_floats, as_integers, is_missing
from obserr._names import join_name, split_name

LOCATION = "Location"
CHANNEL = "Channel"
_AXES = {"Location": LOCATION, "nlocs": LOCATION, "Channel": CHANNEL, "nchans": CHANNEL}
_CHANNEL_NUMBERS = (
    "Channel",
    "nchans",
    "MetaData/sensorChannelNumber",
    "MetaData/sensor_channel",
    "VarMetaData/sensor_channel",
)
_MEASURED_GROUPS = ("ObsValue", "DerivedObsValue", "ObsError", "DerivedObsError")
_SLAB_ROWS = 65536


@dataclass(frozen=True)
class Stored:
    """A variable of a file."""

    name: str  # Group/name, in the file's spelling
    path: str  # where it lies in the file; name@Group in the flat layout
    axes: tuple[str, ...]  # as stored, under today's names, without the characters of a string
    attributes: dict[str, Any]
    compressed: bool


class IodaFile:
    """The contents of an IODA file. The file is open only during a read, or within `opened`."""

    def __init__(self, path: StrPath) -> None:
        self.path = Path(path)
        self._absolute = self.path.absolute()
        self._dataset: netCDF4.Dataset | None = None
        self.groups: dict[str, dict[str, Stored]] = {}
        with open_netcdf(path) as dataset:
            self._stamp = self._read_stamp()
            # The file's own names for the two dimensions; today's win where it has both.
            self.dimensions = {
                axis: name for name, axis in reversed(_AXES.items()) if name in dataset.dimensions
            }
            self._check_layout(dataset)
            self.nlocs = len(dataset.dimensions[self.dimensions[LOCATION]])
            self._reference_time = attributes(dataset).get("date_time")
            for place, variable in walk(dataset):
                self._list(place, variable)
            self.channels = self._read_channels(dataset)

    def __iter__(self) -> Iterator[Stored]:
        return (stored for group in self.groups.values() for stored in group.values())

    @contextmanager
    def opened(self) -> Iterator[netCDF4.Dataset]:
        """Keep the file open, which saves time over many reads."""
        if self._dataset is not None:
            yield self._dataset
            return
        with open_netcdf(self._absolute) as dataset:
            if self._read_stamp() != self._stamp:
                raise Error(f"{self.path}: the file has changed since it was first read")
            self._dataset = dataset
            try:
                yield dataset
            finally:
                self._dataset = None

    def read(self, stored: Stored, rows: NDArray[np.int64] | None = None) -> NDArray[Any]:
        """Clean values, with locations along the first axis: all, or the ascending `rows`."""
        with self.opened() as dataset:
            variable = dataset[stored.path]
            if LOCATION not in stored.axes:
                values = read_values(variable, self.path)
            elif rows is None:
                axis = stored.axes.index(LOCATION)
                values = np.moveaxis(read_values(variable, self.path), axis, 0)
            else:
                values = self._read_rows(variable, stored.axes.index(LOCATION), rows)
        group, name = split_name(stored.name)
        what, units = f"{self.path}: {stored.name}", stored.attributes.get("units")
        if name.lower() == "datetime" or (values.dtype.kind == "i" and has_time_units(units)):
            return to_times(values, units, what)
        if group in _MEASURED_GROUPS and values.dtype.kind == "i":
            return as_floats(values, what)
        return values

    def read_offset_times(self, rows: NDArray[np.int64] | None) -> NDArray[Any]:
        """The times of a file that has only `MetaData/time`: hours from its `date_time`."""
        stored = self.groups.get("MetaData", {}).get("time")
        if stored is None:
            raise Error(f"{self.path}: the variable MetaData/dateTime does not exist")
        values, units = self.read(stored, rows), stored.attributes.get("units")
        if values.dtype.kind == "M":
            return values
        if not has_time_units(units):
            hour = str(self._reference_time)
            if len(hour) != 10 or not hour.isdigit():
                raise Error(
                    f"{self.path}: MetaData/time holds offsets, but the file has no attribute "
                    "date_time (YYYYMMDDhh) to count them from"
                )
            units = f"hours since {hour[:8]}T{hour[8:]}"
        return to_times(values, units, f"{self.path}: {stored.name}")

    def _read_rows(
        self, variable: "netCDF4.Variable[Any]", axis: int, rows: NDArray[np.int64]
    ) -> NDArray[Any]:
        # netCDF reads scattered rows one at a time, so read slabs and pick from each.
        parts = []
        for wanted in np.split(rows, np.flatnonzero(np.diff(rows // _SLAB_ROWS)) + 1):
            first, stop = (int(wanted[0]), int(wanted[-1]) + 1) if wanted.size else (0, 0)
            index = (*[slice(None)] * axis, slice(first, stop))
            slab = read_values(variable, self.path, index)
            parts.append(np.moveaxis(slab, axis, 0)[wanted - first])
        return np.concatenate(parts)

    def _read_stamp(self) -> tuple[int, int, int]:
        status = self._absolute.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns

    def _check_layout(self, dataset: netCDF4.Dataset) -> None:
        names = dataset.variables.keys()
        if "nobs" in dataset.dimensions and names & {"Observation", "Obs_Minus_Forecast_adjusted"}:
            raise Error(
                f"{self.path}: this is a GSI diagnostics file, not an IODA file; convert it to "
                "IODA, or give it to 'obserr estimate' or 'obserr br-check', which read it"
            )
        if LOCATION not in self.dimensions:
            raise Error(f"{self.path}: not an IODA file: it has no dimension Location or nlocs")

    def _list(self, place: str, variable: "netCDF4.Variable[Any]") -> None:
        group, name = split_name(place) if place.count("@") == 1 else place.rpartition("/")[::2]
        if name in self.groups.get(group, {}):
            raise Error(f"{self.path}: both {name}@{group} and {group}/{name} exist; keep one")
        dimensions = variable.dimensions[:-1] if is_char_array(variable) else variable.dimensions
        axes = [_AXES.get(dimension, dimension) for dimension in dimensions]
        # A variable written through HDF5 without dimension scales has anonymous dimensions.
        if axes and axes[0].startswith("phony_dim") and variable.shape[0] == self.nlocs:
            axes[0] = LOCATION
        if LOCATION in axes and (size := variable.shape[axes.index(LOCATION)]) != self.nlocs:
            raise Error(f"{self.path}: {place} has {size} locations, but the file {self.nlocs}")
        compressed = bool((variable.filters() or {"zlib": False})["zlib"])
        stored = Stored(
            join_name(group, name), place, tuple(axes), attributes(variable), compressed
        )
        self.groups.setdefault(group, {})[name] = stored

    def _read_channels(self, dataset: netCDF4.Dataset) -> NDArray[np.int64] | None:
        if CHANNEL not in self.dimensions:
            return None
        if (count := len(dataset.dimensions[self.dimensions[CHANNEL]])) > INTEGER_SET_SIZE:
            raise Error(
                f"{self.path}: {count:,} channels, beyond the limit of {INTEGER_SET_SIZE:,}"
            )
        for group, name in map(split_name, _CHANNEL_NUMBERS):
            stored = self.groups.get(group, {}).get(name)
            if stored is None or stored.axes != (CHANNEL,):
                continue
            values = read_values(dataset[stored.path], self.path)
            numbers = as_integers(values, f"{self.path}: {stored.name}")
            # A dimension scale that was never written holds zeros or fill.
            if np.all(is_missing(numbers) | (numbers == 0)):
                continue
            if is_missing(numbers).any() or len(np.unique(numbers)) < len(numbers):
                raise Error(f"{self.path}: {stored.name} has missing or repeated channel numbers")
            return numbers.astype(np.int64)
        return np.arange(1, count + 1)
