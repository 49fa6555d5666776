"""Reading and writing a matrix file of any format: UFO's netCDF, GSI's Rcov, or CSV."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from obserr._errors import Error
from obserr._formats.atomic import check_output
from obserr._formats.files import StrPath, is_netcdf, read_start
from obserr._formats.matrix_csv import read_matrix_csv, write_matrix_csv
from obserr._formats.rcov import RcovLayout, is_rcov, read_rcov, write_rcov
from obserr._formats.satinfo import read_sensor_channels
from obserr._formats.ufo_matrix import read_ufo_matrix, write_ufo_matrix
from obserr._matrix import Matrix
from obserr._names import abridge
from obserr._warnings import warn

_NETCDF_SUFFIXES = (".nc4", ".nc", ".h5")
_SUFFIXES = dict.fromkeys(_NETCDF_SUFFIXES, "ufo") | {".csv": "csv", ".tsv": "csv"}
# Readers of netCDF take larger magnitudes for missing values.
_SINGLE_RANGE = (float(np.finfo(np.float32).tiny), 1e36)


@dataclass(frozen=True)
class Numbering:
    """What the identifiers of an Rcov file are, as far as the user has said."""

    satinfo: StrPath | None = None
    sensor: str | None = None
    channel_numbers: bool = False

    def __post_init__(self) -> None:
        if (self.satinfo is None) != (self.sensor is None):
            raise Error("a satinfo table and a sensor's name go together; give both")
        if self.satinfo is not None and self.channel_numbers:
            raise Error(
                "Rcov identifiers are either positions in a satinfo table or channel numbers; "
                "give only one of the two"
            )

    @property
    def given(self) -> bool:
        return self.satinfo is not None or bool(self.channel_numbers)

    def table(self, path: StrPath) -> list[int] | None:
        """The channel at each position, or None if the identifiers of `path` are channels."""
        if not self.given:
            raise Error(
                f"{path}: the identifiers in an Rcov file are either positions in a satinfo table "
                "or channel numbers, and the file does not say which. Give --satinfo FILE "
                "--sensor NAME, or --channel-numbers (in Python: satinfo= and sensor=, or "
                "channel_numbers=True)"
            )
        if self.satinfo is None:
            return None
        return read_sensor_channels(self.satinfo, str(self.sensor))


@dataclass(frozen=True)
class Storage:
    """How to write a matrix. All but `format` concern Rcov files alone."""

    format: str | None = None  # "ufo", "rcov" or "csv"; None: by the file's name
    numbering: Numbering = field(default_factory=Numbering)
    precision: int = 4
    big_endian: bool = False
    short_header: bool = False
    sensor_channels: int | None = None  # None: the satinfo table's, else the highest channel

    def format_of(self, path: StrPath) -> str:
        """The format in which `path` would be written."""
        name, suffix = Path(path).name.lower(), Path(path).suffix.lower()
        if known := self.format or _SUFFIXES.get(suffix):
            return known
        if "rcov" in name or suffix in ("", ".bin"):
            return "rcov"
        raise Error(
            f"{path}: the name does not tell the format; end it with .nc4 or .csv, start it with "
            "Rcov, or give --format"
        )

    def is_single(self, path: StrPath) -> bool:
        """Whether the values of `path` would be float32."""
        return {"ufo": True, "rcov": self.precision == 4, "csv": False}[self.format_of(path)]

    def check(self, path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
        """Refuse what could not be written, whatever the matrix. Call before long work."""
        satinfo = self.numbering.satinfo
        check_output(path, [*inputs, *([] if satinfo is None else [satinfo])])
        table = self.numbering.table(path) if self.format_of(path) == "rcov" else None
        if table and self.sensor_channels not in (None, len(table)):
            raise Error(
                f"{path}: --sensor-channels is {self.sensor_channels}, but {self.numbering.sensor} "
                f"has {len(table)} rows in {satinfo}, so the file could not be read with that "
                "table; leave the option out"
            )


def stored_format(path: StrPath) -> str:
    """The format of an existing file, by what it holds."""
    start = read_start(path)
    if is_rcov(start):
        return "rcov"
    return "ufo" if is_netcdf(start) or Path(path).suffix.lower() in _NETCDF_SUFFIXES else "csv"


def read_matrix(
    path: StrPath,
    satinfo: StrPath | None = None,
    sensor: str | None = None,
    channel_numbers: bool = False,
) -> Matrix:
    """Read a correlation or covariance matrix from UFO's netCDF file, GSI's Rcov file or CSV.

    The format is told from the content. An Rcov file does not say what its identifiers are, so
    give either `satinfo` and `sensor`, if they are positions among that sensor's rows of that
    table, or `channel_numbers=True`. The other formats need neither.
    """
    for name, value in (("path", path), ("satinfo", "" if satinfo is None else satinfo)):
        if not isinstance(value, str | os.PathLike):
            raise Error(f"read_matrix takes a file's name as {name}, not a {type(value).__name__}")
    return read_with_layout(path, Numbering(satinfo, sensor, channel_numbers))[0]


def read_with_layout(path: StrPath, numbering: Numbering) -> tuple[Matrix, RcovLayout | None]:
    """`read_matrix`, and how the file is stored if it is an Rcov file."""
    stored = stored_format(path)
    if stored != "rcov":
        return (read_matrix_csv if stored == "csv" else read_ufo_matrix)(path), None
    matrix, layout = read_rcov(path)
    table = numbering.table(path)
    if table is None:
        return matrix, layout
    rows = f"{numbering.sensor} has {len(table)} rows in {numbering.satinfo}"
    positions = [int(label) for label in matrix.labels]
    if max(positions) > len(table):
        raise Error(
            f"{path}: the identifiers run to {max(positions)}, but {rows}, so they are not "
            "positions among those; check the sensor, or try --channel-numbers"
        )
    if layout.sensor_channels not in (None, len(table)):
        raise Error(
            f"{path}: the file is for a sensor of {layout.sensor_channels} channels, but {rows}; "
            "give the sensor and the table that the file was made for"
        )
    channels = [table[position - 1] for position in positions]
    return Matrix(matrix.values, channels, matrix.kind), layout


def write_matrix(
    path: StrPath, matrix: Matrix, storage: Storage | None = None, inputs: Iterable[StrPath] = ()
) -> None:
    """Write a matrix, whole or not at all, and not over any of `inputs`."""
    storage = storage or Storage()
    storage.check(path, inputs)
    if storage.is_single(path):
        _check_single(path, matrix)
    target = storage.format_of(path)
    if target == "rcov":
        _write_as_rcov(path, matrix, storage)
    elif target == "csv":
        write_matrix_csv(path, matrix)
    else:
        write_ufo_matrix(path, matrix)


def _check_single(path: StrPath, matrix: Matrix) -> None:
    least, most = np.diagonal(matrix.values).min(), np.abs(matrix.values).max()
    if least < _SINGLE_RANGE[0] or most > _SINGLE_RANGE[1]:
        raise Error(
            f"{path}: this file holds float32, which cannot take "
            f"{least if least < _SINGLE_RANGE[0] else most:g}; change the unit, or write CSV"
        )


def _write_as_rcov(path: StrPath, matrix: Matrix, storage: Storage) -> None:
    identifiers = [label for label in matrix.labels if isinstance(label, int)]
    if not identifiers:
        raise Error(
            f"{path}: an Rcov file is labelled by channels, but this matrix by the variables "
            f"{abridge(matrix.labels)}"
        )
    total = max(identifiers)
    if table := storage.numbering.table(path):
        places = {channel: position for position, channel in enumerate(table, 1)}
        if absent := [channel for channel in identifiers if channel not in places]:
            raise Error(
                f"{storage.numbering.satinfo}: {storage.numbering.sensor} has no row for the "
                f"matrix's channel {abridge(absent)}"
            )
        identifiers, total = [places[channel] for channel in identifiers], len(table)
    if storage.sensor_channels is not None:
        total = storage.sensor_channels
    layout = RcovLayout(
        None if storage.short_header else total, storage.precision, storage.big_endian
    )
    write_rcov(path, Matrix(matrix.values, identifiers, matrix.kind), layout)
    if matrix.kind == "correlation":
        warn(f"{path}: an Rcov file holds covariances, so these correlations now stand for σ = 1")
