"""GSI's netCDF diagnostics: a `_ges` file from before the analysis and an `_anl` file from after.

A conventional file has one row for each observation, and a radiance file one for each channel of
each location.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._formats.files import StrPath
from obserr._formats.netcdf import attributes, open_netcdf
from obserr._formats.netcdf_values import is_char_array, read_values, to_times
from obserr._missing import as_floats, as_integers, is_missing
from obserr._names import hint, spellings

# GSI marks what it did not assimilate with a σ of this or more.
UNUSED_STDDEV = 1e8
_DEPARTURE = "Obs_Minus_Forecast_adjusted"
_CLASSES = {
    "t": "airTemperature",
    "q": "specificHumidity",
    "ps": "stationPressure",
    "sst": "seaSurfaceTemperature",
    "spd": "windSpeed",
    "rw": "radialVelocity",
    "gps": "bendingAngle",
    "rad": "brightnessTemperature",
    "u": "windEastward",
    "v": "windNorthward",
}
_METADATA = {
    "Latitude": "latitude",
    "Longitude": "longitude",
    "Pressure": "pressure",
    "Height": "height",
    "Station_ID": "stationIdentification",
    "Station_Elevation": "stationElevation",
    "Scan_Position": "sensorScanPosition",
    "Sat_Zenith_Angle": "sensorZenithAngle",
}
# What tells one row from another, with the relative difference that is allowed. The pressure of a
# report by height comes from the model, so the analysis moves it a little.
_IDENTITY = dict.fromkeys(
    ("Station_ID", "Observation_Type", "Latitude", "Longitude", "Time", "Obs_Time"), 0.0
) | {"Channel_Index": 0.0, "sensor_chan": 0.0, "Pressure": 0.02}
_IDENTITY |= dict.fromkeys(("Observation", "u_Observation", "v_Observation"), 1e-5)


@dataclass
class GsiTable:
    """A pair's contents under IODA's names, as (locations,) or (locations, channels) arrays."""

    nlocs: int
    channels: list[int]
    names: tuple[str, ...]
    read: dict[str, str]  # GSI's names for omb, oma, error and qc
    values: dict[str, NDArray[Any]] = field(default_factory=dict)  # by Group/name


def is_gsi_diag(dataset: netCDF4.Dataset) -> bool:
    marks = {_DEPARTURE, f"u_{_DEPARTURE}", "Observation", "Observation_Class"}
    return "nobs" in dataset.dimensions and not marks.isdisjoint(dataset.variables)


def read_gsi_pair(
    ges: StrPath,
    anl: StrPath | None,
    variables: Sequence[str],
    chosen: Mapping[str, str],
    metadata: bool,
) -> GsiTable:
    """`ombg`, `oman`, `EffectiveError` and `EffectiveQC`, and the rest of the rows if `metadata`.

    `chosen` may give other GSI names for omb, oma, error (as 1/σ) and qc.
    """
    with open_netcdf(ges) as first, open_netcdf(anl or ges) as last:
        before, after = _File(first, ges), _File(last, anl or ges)
        if anl is not None:
            _require_same_rows(before, after)
        radiance = bool(before.channels)
        read = {
            "omb": _DEPARTURE,
            "oma": chosen.get("omb", _DEPARTURE),
            "error": "Inverse_Observation_Error" if radiance else "Errinv_Final",
            "qc": "QC_Flag" if radiance else "Analysis_Use_Flag",
        } | dict(chosen)
        inverse = before.numbers(read["error"]).astype(np.float64)
        used = before.accepted(read["qc"]) & after.accepted(read["qc"])
        used &= inverse > 1 / UNUSED_STDDEV
        stddev = np.divide(1, inverse, out=np.full(used.shape, np.nan), where=used)
        prefixes = before.variables(variables)
        table = GsiTable(len(used), before.channels, tuple(prefixes), read)
        for name, prefix in prefixes.items():
            table.values[f"ombg/{name}"] = before.numbers(prefix + read["omb"])
            if anl is not None:
                table.values[f"oman/{name}"] = after.numbers(prefix + read["oma"])
            table.values[f"EffectiveError/{name}"] = stddev
            table.values[f"EffectiveQC/{name}"] = (~used).astype(np.int32)
        if metadata:
            table.values |= before.metadata(prefixes)
    return table


class _File:
    def __init__(self, dataset: netCDF4.Dataset, path: StrPath) -> None:
        if not is_gsi_diag(dataset):
            raise Error(f"{path}: this is not a GSI netCDF diagnostics file")
        self.dataset, self.path = dataset, path
        self.rows = len(dataset.dimensions["nobs"])
        self.date = str(attributes(dataset).get("date_time", "not given"))
        self.channels = self._read_channels() if "Channel_Index" in self else []

    def __contains__(self, name: str) -> bool:
        return name in self.dataset.variables

    def raw(self, name: str) -> NDArray[Any]:
        if name not in self:
            raise Error(
                f"{self.path}: the variable {name} does not exist"
                + hint(name, self.dataset.variables)
            )
        return read_values(self.dataset[name], self.path)

    def column(self, name: str) -> NDArray[Any]:
        values = self.raw(name)
        if values.shape != (self.rows,):
            raise Error(f"{self.path}: {name} must have one value for each row")
        if values.dtype.kind == "f":
            # GSI's own marks for missing are near -1e10, 1e9 and 1e11.
            values[np.abs(values) >= 9e8] = np.nan
        elif values.dtype.kind == "U":
            values = np.char.strip(values)
        return values.reshape(-1, len(self.channels)) if self.channels else values

    def numbers(self, name: str) -> NDArray[Any]:
        return as_floats(self.column(name), f"{self.path}: {name}")

    def accepted(self, flag: str) -> NDArray[np.bool_]:
        if not self.channels:
            return np.asarray(self.numbers(flag) == 1)
        assimilated = self._per_channel("use_flag") >= 1 if "use_flag" in self else True
        return np.asarray((self.numbers(flag) == 0) & assimilated)

    def variables(self, wanted: Sequence[str]) -> dict[str, str]:
        """The prefix of each variable's departures. A lone variable may take any name but that
        of another kind, since users' names for it vary."""
        if f"u_{_DEPARTURE}" in self:
            kinds = {"u": "u_", "v": "v_"}
        elif self.channels:
            kinds = {"rad": ""}
        else:
            known = self.rows and "Observation_Class" in self
            kinds = {str(self.column("Observation_Class")[0]) if known else "observation": ""}
        own = {_CLASSES.get(kind, kind): prefix for kind, prefix in kinds.items()}
        found = {}
        for name in wanted:
            meant = [_CLASSES[name]] if name in _CLASSES else spellings(name, _CLASSES.values())
            if meant and meant[0] in own:
                found[name] = own[meant[0]]
            elif len(own) == len(wanted) == 1 and not (meant and kinds.keys() <= _CLASSES.keys()):
                found[name] = ""
            else:
                raise Error(f"{self.path}: the file holds {' and '.join(own)}, not {name}")
        return found or own

    def metadata(self, prefixes: Mapping[str, str]) -> dict[str, NDArray[Any]]:
        values = {}
        for name, variable in self.dataset.variables.items():
            if variable.dimensions[: -1 if is_char_array(variable) else None] == ("nobs",):
                column = self.column(name)
                # A copy, so that the other channels' rows are freed.
                values[f"MetaData/{_METADATA.get(name, name)}"] = (
                    column[:, 0].copy() if self.channels else column
                )
        pressure = values.get("MetaData/pressure")
        if pressure is not None and not (pressure > 2000).any():
            values["MetaData/pressure"] = 100 * as_floats(pressure, f"{self.path}: Pressure")
        hours = values.get("MetaData/Time", values.get("MetaData/Obs_Time"))
        if hours is not None and len(self.date) == 10:
            units = f"hours since {self.date[:8]}T{self.date[8:]}"
            values["MetaData/dateTime"] = to_times(hours, units, f"{self.path}: Time")
        for name, prefix in prefixes.items():
            for group, own in ("ObsValue", f"{prefix}Observation"), ("ObsType", "Observation_Type"):
                if own in self:
                    values[f"{group}/{name}"] = self.column(own)
        return values

    def _per_channel(self, name: str) -> NDArray[Any]:
        values = as_integers(self.raw(name), f"{self.path}: {name}")
        if values.ndim != 1 or values.shape != self.raw("sensor_chan").shape:
            raise Error(f"{self.path}: {name} must have one value for each channel")
        return values

    def _read_channels(self) -> list[int]:
        numbers, index = self._per_channel("sensor_chan"), self.raw("Channel_Index")
        count = len(numbers)
        if not count or is_missing(numbers).any() or len(np.unique(numbers)) < count:
            raise Error(f"{self.path}: sensor_chan has missing or repeated channel numbers")
        if not np.array_equal(index, np.tile(np.arange(1, count + 1), self.rows // count)):
            raise Error(
                f"{self.path}: the rows must run through all {count} channels at each location, "
                "but Channel_Index does not"
            )
        return list(numbers.tolist())


def _require_same_rows(ges: _File, anl: _File) -> None:
    def refuse(difference: str) -> Error:
        return Error(
            f"{ges.path} and {anl.path} do not hold the same observations in the same rows: "
            f"{difference}. They must come from one run of GSI"
        )

    if ges.rows != anl.rows:
        raise refuse(f"they have {ges.rows:,} and {anl.rows:,} rows")
    if ges.date != anl.date:
        raise refuse(f"their dates are {ges.date} and {anl.date}")
    shared = [name for name in _IDENTITY if name in ges and name in anl]
    if not shared:
        raise refuse("they share no position, time or observed value by which to compare them")
    for name in shared:
        first, last = ges.raw(name), anl.raw(name)
        if first.shape != last.shape:
            raise refuse(f"{name} has the shapes {first.shape} and {last.shape}")
        if first.dtype.kind == last.dtype.kind == "f":
            same = np.isclose(first, last, _IDENTITY[name], 0, equal_nan=True)
        else:
            same = first == last
        if (rows := np.flatnonzero(~same)).size:
            raise refuse(
                f"{name} differs in {len(rows):,} rows; in row {rows[0]} it is "
                f"{first.flat[rows[0]]!s} and {last.flat[rows[0]]!s}"
            )
