"""GSI's `Rcov` file: three Fortran sequential records, each between two int32 byte counts.

1. n, the number of channels of the sensor (which one centre omits), and the bytes of a value.
2. n identifiers: channel numbers, or positions in a `satinfo` table. The file does not say which.
3. The n × n covariances.
"""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from obserr._errors import Error
from obserr._formats.atomic import atomic_output
from obserr._formats.files import StrPath, read_start
from obserr._limits import MATRIX_ROWS, require_memory
from obserr._matrix import Matrix

_HEADER_BYTES = (8, 12)
_INT32_MAX = 2**31 - 1


@dataclass(frozen=True)
class RcovLayout:
    """How a file is stored. Without `sensor_channels` it has the short header."""

    sensor_channels: int | None
    precision: int = 4
    big_endian: bool = False


def is_rcov(start: bytes) -> bool:
    """Whether a file that starts with these bytes has an Rcov header's byte count."""
    return _byte_order(start) is not None


def read_rcov(path: StrPath) -> tuple[Matrix, RcovLayout]:
    """The covariances, labelled by the identifiers as they are stored."""
    order = _byte_order(read_start(path))
    if order is None:
        raise Error(f"{path}: this is not an Rcov file: its first record is not of 8 or 12 bytes")
    with Path(path).open("rb") as stream:
        (header_bytes,) = struct.unpack(f"{order}i", stream.read(4))
        stream.seek(0)
        header = _read_record(stream, order, header_bytes, f"{path}: the header")
        rows, *total, precision = np.frombuffer(header, f"{order}i4").tolist()
        _check_header(path, rows, precision, header_bytes)
        identifiers = _read_record(stream, order, 4 * rows, f"{path}: the record of identifiers")
        data = _read_record(stream, order, precision * rows**2, f"{path}: the record of values")
    labels = np.frombuffer(identifiers, f"{order}i4").tolist()
    if min(labels) < 1:
        raise Error(f"{path}: identifiers count from 1, but the file has {min(labels)}")
    with np.errstate(invalid="ignore"):  # A signalling NaN is refused below, like any other.
        values = np.frombuffer(data, f"{order}f{precision}").astype(np.float64)
    matrix = Matrix(values.reshape(rows, rows), labels, "covariance", source=str(path))
    return matrix, RcovLayout(total[0] if total else None, precision, order == ">")


def write_rcov(path: StrPath, matrix: Matrix, layout: RcovLayout) -> None:
    """Write the file, whole or not at all, with the labels as its identifiers."""
    identifiers = [int(label) for label in matrix.labels]
    total = [] if layout.sensor_channels is None else [layout.sensor_channels]
    if outside := [x for x in identifiers + total if not 1 <= x <= _INT32_MAX]:
        raise Error(f"{path}: an Rcov file counts from 1 to {_INT32_MAX}, so not {outside[0]}")
    if total and total[0] < len(identifiers):
        raise Error(
            f"{path}: the matrix has {len(identifiers)} channels, so the sensor cannot have "
            f"only {total[0]}"
        )
    if matrix.values.size * layout.precision > _INT32_MAX:
        raise Error(f"{path}: {len(identifiers):,} rows do not fit in one Fortran record of 2 GB")
    order = ">" if layout.big_endian else "<"
    records = (
        np.array([len(identifiers), *total, layout.precision], f"{order}i4"),
        np.array(identifiers, f"{order}i4"),
        matrix.values.astype(f"{order}f{layout.precision}"),
    )
    with atomic_output(path) as draft, draft.open("wb") as stream:
        for record in records:
            count = struct.pack(f"{order}i", record.nbytes)
            stream.writelines((count, record.tobytes(), count))


def _byte_order(start: bytes) -> str | None:
    counts = {struct.pack(f"{order}i", n): order for order in "<>" for n in _HEADER_BYTES}
    return counts.get(start[:4])


def _check_header(path: StrPath, rows: int, precision: int, header_bytes: int) -> None:
    """Test what the header claims against the file's size, before anything is allocated."""
    if precision not in (4, 8):
        raise Error(f"{path}: the Rcov header gives {precision} bytes for a value, not 4 or 8")
    if not 1 <= rows <= MATRIX_ROWS:
        raise Error(
            f"{path}: the Rcov header claims {rows:,} rows; the limits are 1 and {MATRIX_ROWS:,}"
        )
    needed = 3 * 8 + header_bytes + 4 * rows + precision * rows**2
    size = Path(path).stat().st_size
    if size != needed:
        cause = "is cut off" if size < needed else "has more than an Rcov file holds"
        raise Error(
            f"{path}: the file {cause}: its header claims {rows:,} rows of {precision}-byte "
            f"values, which make {needed:,} bytes, but it has {size:,}"
        )
    require_memory(48 * rows**2, f"{path}: a matrix of {rows:,} rows")


def _read_record(stream: BinaryIO, order: str, nbytes: int, what: str) -> bytes:
    before, data, after = stream.read(4), stream.read(nbytes), stream.read(4)
    if len(after) < 4:
        raise Error(f"{what} is cut off")
    if before != after or struct.unpack(f"{order}i", before) != (nbytes,):
        raise Error(f"{what} is damaged: it does not lie between two counts of {nbytes:,} bytes")
    return data
