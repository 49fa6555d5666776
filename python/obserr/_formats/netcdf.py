"""Opening netCDF files, with errors that name the cause."""

import errno
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

import netCDF4
import numpy as np

from obserr._errors import Error
from obserr._formats.files import StrPath, is_netcdf, read_start
from obserr._limits import CLAIMED_BYTES, CLAIMED_BYTES_PER_BYTE, format_bytes

_DAMAGED = "the netCDF file is cut off or damaged; copy or make it again"


@contextmanager
def open_netcdf(path: StrPath) -> Iterator[netCDF4.Dataset]:
    """Open a file for reading. Variables give raw values: see `netcdf_values.read_values`."""
    start = read_start(path)
    if not start:
        raise Error(f"{path}: the file is empty")
    try:
        # An absolute path is never taken for a URL.
        dataset = netCDF4.Dataset(Path(path).absolute())
    except (OSError, RuntimeError, AttributeError, UnicodeError) as error:
        if is_netcdf(start):
            raise Error(f"{path}: {_DAMAGED} ({getattr(error, 'strerror', error)})") from None
        packed = "; it is compressed, so unpack it first" if start[:2] == b"\x1f\x8b" else ""
        raise Error(f"{path}: this is not a netCDF file{packed}") from None
    with dataset:
        _make_raw(dataset)
        _check_size(dataset, path)
        yield dataset


@contextmanager
def write_netcdf(path: Path, mode: Literal["w", "a"] = "w") -> Iterator[netCDF4.Dataset]:
    """Open a netCDF-4 file for writing, usually the draft that `atomic_output` gives.

    The library's failures, as on a full disk, come out as OSError.
    """
    try:
        dataset = netCDF4.Dataset(path.absolute(), mode, format="NETCDF4")
        try:
            yield dataset
        except BaseException:
            with suppress(RuntimeError):
                dataset.close()
            raise
        dataset.close()
    except RuntimeError as error:
        raise OSError(errno.EIO, f"{error}; is the disk or the quota full?") from None


def read_raw(variable: "netCDF4.Variable[Any]", path: StrPath, index: Any = ...) -> Any:
    """The stored values of a variable, or of a part of it."""
    try:
        return variable[index]
    except (OSError, RuntimeError) as error:
        raise Error(f"{path}: cannot read {variable.name}: {_DAMAGED} ({error})") from None
    except UnicodeDecodeError:
        raise Error(f"{path}: the strings of {variable.name} are not valid UTF-8") from None


def walk(group: netCDF4.Dataset) -> Iterator[tuple[str, "netCDF4.Variable[Any]"]]:
    """Every variable in and below a group, with its path from the root, as `Group/name`."""
    for name, variable in group.variables.items():
        yield f"{group.path}/{name}".lstrip("/"), variable
    for child in group.groups.values():
        yield from walk(child)


def attributes(owner: "netCDF4.Dataset | netCDF4.Variable[Any]") -> dict[str, Any]:
    """The attributes of a group or a variable."""
    try:
        return {name: owner.getncattr(name) for name in owner.ncattrs()}
    except (AttributeError, KeyError, RuntimeError, UnicodeError) as error:
        group = owner if isinstance(owner, netCDF4.Dataset) else owner.group()
        raise Error(
            f"{group.filepath()}: cannot read the attributes of {owner.name}: {error}"
        ) from None


def _make_raw(dataset: netCDF4.Dataset) -> None:
    dataset.set_auto_maskandscale(False)
    dataset.set_auto_chartostring(False)


def _check_size(dataset: netCDF4.Dataset, path: StrPath) -> None:
    size = Path(path).stat().st_size
    claimed = sum(
        math.prod(variable.shape) * (np.dtype(variable.dtype).itemsize or 8)
        for _, variable in walk(dataset)
    )
    # The library reads past the end of a classic file without complaint, and gives zeros.
    if dataset.data_model.startswith("NETCDF3") and _classic_size(dataset) > size:
        raise Error(f"{path}: {_DAMAGED} (it is shorter than its header says)")
    if claimed > CLAIMED_BYTES + CLAIMED_BYTES_PER_BYTE * size:
        raise Error(
            f"{path}: the header claims {format_bytes(claimed)} of data, far more than a file "
            f"of {format_bytes(size)} can hold"
        )


def _classic_size(dataset: netCDF4.Dataset) -> int:
    """The least size of a classic file with this header, by the format's specification."""
    count = 8 if dataset.data_model == "NETCDF3_64BIT_DATA" else 4
    offset = 4 if dataset.data_model == "NETCDF3_CLASSIC" else 8

    def padded(nbytes: int) -> int:
        return nbytes + -nbytes % 4

    def counted(value: Any) -> int:
        text = isinstance(value, str)
        return count + padded(len(value) if text else np.asarray(value).nbytes)

    def attribute_list(owner: "netCDF4.Dataset | netCDF4.Variable[Any]") -> int:
        return 4 + count + sum(counted(k) + 4 + counted(v) for k, v in attributes(owner).items())

    size = 3 * (4 + count) + attribute_list(dataset)
    size += sum(counted(name) + count for name in dataset.dimensions)
    for name, variable in dataset.variables.items():
        size += counted(name) + count * (2 + variable.ndim) + attribute_list(variable) + 4 + offset
        size += math.prod(variable.shape) * variable.dtype.itemsize
    return size
