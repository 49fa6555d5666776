"""Writing an IODA file: a copy of an input, with variables added or replaced."""

import math
import shutil
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from obserr._formats.ioda.reader import CHANNEL, LOCATION, IodaFile
from obserr._formats.netcdf import attributes, read_raw, write_netcdf
from obserr._formats.netcdf_values import ENCODING_ATTRIBUTES, encode
from obserr._names import split_name

_SLAB_VALUES = 2**20


@dataclass(frozen=True)
class Field:
    """A variable to write. Its clean values are fetched when their turn comes, to save memory."""

    name: str  # Group/name
    axes: tuple[str, ...]
    load: Callable[[], NDArray[Any]]
    attributes: Mapping[str, Any] = field(default_factory=dict)


def write_ioda(
    path: Path,
    fields: Sequence[Field],
    nlocs: int,
    channels: NDArray[np.int64] | None = None,
    *,
    template: IodaFile | None = None,
    drop: Collection[str] = (),
) -> None:
    """Write `template`, less the groups in `drop`, plus `fields`, which replace their namesakes.

    `path` is written directly, so it should be a draft from `atomic_output`. If `nlocs` is not
    the template's, `fields` must replace all its variables that have locations. New variables are
    compressed if the template has any that is.
    """
    names = {item.name for item in fields}
    contents = list(template or ())
    skip = {s.path for s in contents if s.name in names or split_name(s.name)[0] in drop}
    dimensions = {LOCATION: LOCATION, CHANNEL: CHANNEL} | (template.dimensions if template else {})
    compress = any(stored.compressed for stored in contents)
    append = template is not None and not skip and _copy_bytes(template, path, nlocs)
    with write_netcdf(path, "a" if append else "w") as dataset:
        if template is None:
            dataset.setncatts({"_ioda_layout": "ObsGroup", "_ioda_layout_version": np.int32(0)})
        elif not append:
            with template.opened() as source:
                _copy_group(source, dataset, template, skip, drop, nlocs)
        axes = {LOCATION}.union(*(item.axes for item in fields))
        for axis, scale in ((LOCATION, np.arange(nlocs)), (CHANNEL, channels)):
            if axis in axes and scale is not None and dimensions[axis] not in dataset.dimensions:
                dataset.createDimension(dimensions[axis], len(scale))
                dataset.createVariable(dimensions[axis], "i4", (dimensions[axis],))[:] = scale
        for item in fields:
            _write_field(dataset, item, [dimensions.get(a, a) for a in item.axes], compress)


def _copy_bytes(template: IodaFile, path: Path, nlocs: int) -> bool:
    """Copy the template as it is, if netCDF can then add to it: far faster than recompressing."""
    with template.opened() as source:
        if source.data_model != "NETCDF4" or nlocs != template.nlocs:
            return False
        shutil.copyfile(source.filepath(), path)
    try:
        netCDF4.Dataset(path.absolute(), "a").close()
    except OSError:  # netCDF cannot add to the files that IODA writes through HDF5.
        path.unlink()
        return False
    return True


def _copy_group(
    source: netCDF4.Dataset,
    target: netCDF4.Dataset,
    template: IodaFile,
    skip: Collection[str],
    drop: Collection[str],
    nlocs: int,
) -> None:
    target.setncatts(attributes(source))
    for name, dimension in source.dimensions.items():
        size = nlocs if name == template.dimensions[LOCATION] else len(dimension)
        target.createDimension(name, None if dimension.isunlimited() else size)
    for name, variable in source.variables.items():
        if f"{source.path}/{name}".lstrip("/") not in skip:
            _copy_variable(variable, target, template.path)
    for name, group in source.groups.items():
        if group.path.lstrip("/") not in drop:
            _copy_group(group, target.createGroup(name), template, skip, drop, nlocs)


def _copy_variable(source: "netCDF4.Variable[Any]", group: netCDF4.Dataset, path: Path) -> None:
    given = attributes(source)
    filters: Mapping[str, Any] = source.filters() or {}
    target = _create(
        group,
        source.name,
        _datatype(source, group),
        source.dimensions,
        source.shape,
        given.pop("_FillValue", None),
        filters["complevel"] if filters.get("zlib") else 0,
        filters.get("shuffle", False),
    )
    target.setncatts(given)
    if not source.ndim:
        target[...] = read_raw(source, path)
    elif source.size:
        # Whole chunks of the source, so that none is unpacked twice.
        chunks = source.chunking()
        step = chunks[0] if isinstance(chunks, list) else 1
        step *= max(1, 8 * _SLAB_VALUES // (step * math.prod(source.shape[1:])))
        for first in range(0, source.shape[0], step):
            rows = slice(first, min(first + step, source.shape[0]))
            target[rows] = read_raw(source, path, rows)


def _datatype(source: "netCDF4.Variable[Any]", group: netCDF4.Dataset) -> Any:
    """The type of `source`, defined again in the output if it is a user's own."""
    kind = source.datatype
    if source.dtype is str:
        return str
    if isinstance(kind, np.dtype):
        return kind.newbyteorder("=")
    known = {**group.enumtypes, **group.vltypes, **group.cmptypes}
    name = kind.name or f"{source.name}_type"
    if name in known:
        return known[name]
    if isinstance(kind, netCDF4.EnumType):
        return group.createEnumType(kind.dtype, name, kind.enum_dict)
    if isinstance(kind, netCDF4.VLType):
        return group.createVLType(kind.dtype, name)
    return group.createCompoundType(kind.dtype, name)


def _write_field(dataset: netCDF4.Dataset, item: Field, axes: list[str], compress: bool) -> None:
    values, fill, needed = encode(item.load())
    for name, size in zip(axes, values.shape, strict=True):
        if name not in dataset.dimensions:
            dataset.createDimension(name, size)
    group, name = split_name(item.name)
    target = _create(
        dataset.createGroup(group) if group else dataset,
        name,
        str if values.dtype == object else values.dtype,
        axes,
        values.shape,
        fill if group else None,
        int(compress),
        compress,
    )
    kept = {k: v for k, v in item.attributes.items() if k not in ENCODING_ATTRIBUTES}
    target.setncatts(kept | needed)
    if values.size:
        target[tuple(map(slice, values.shape))] = values


def _create(
    group: netCDF4.Dataset,
    name: str,
    datatype: Any,
    axes: Sequence[str],
    shape: tuple[int, ...],
    fill: Any,
    level: int,
    shuffle: bool,
) -> "netCDF4.Variable[Any]":
    storage: dict[str, Any] = {}
    if shape and all(shape):
        rows = min(shape[0], max(1, _SLAB_VALUES // math.prod(shape[1:])))
        if level and isinstance(datatype, np.dtype):
            storage = {"compression": "zlib", "complevel": level, "shuffle": shuffle}
        # Left to itself, netCDF gives an unlimited dimension chunks of one row.
        if storage or any(_is_unlimited(group, axis) for axis in axes):
            storage["chunksizes"] = (rows, *shape[1:])
    variable = group.createVariable(name, datatype, tuple(axes), fill_value=fill, **storage)
    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)
    return variable


def _is_unlimited(group: netCDF4.Dataset, axis: str) -> bool:
    while axis not in group.dimensions and group.parent is not None:
        group = group.parent
    return group.dimensions[axis].isunlimited()
