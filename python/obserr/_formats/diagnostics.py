"""The file of one record's correlations that UFO's `ufo_obserrorcov_diags.x` writes."""

from dataclasses import dataclass
from typing import Any

import netCDF4
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._formats.atomic import atomic_output
from obserr._formats.files import StrPath
from obserr._formats.netcdf import attributes, open_netcdf, write_netcdf
from obserr._formats.netcdf_values import read_values
from obserr._missing import as_floats

_ROWS = "nlocs"
_MATRIX, _VECTOR, _PRODUCT = "correlations", "randomVector", "randomVectorMultipliedByCov"
RESERVED_NAMES = (_ROWS, _MATRIX, _VECTOR, _PRODUCT)


@dataclass(frozen=True)
class Coordinate:
    name: str
    values: NDArray[Any]
    units: str | None = None


@dataclass(frozen=True)
class Diagnostics:
    """A record's C, a random vector x, and C x. Rows are in the record's sort order."""

    coordinates: list[Coordinate]
    correlations: NDArray[Any]
    vector: NDArray[Any]
    product: NDArray[Any]
    title: str = ""


def holds_diagnostics(dataset: netCDF4.Dataset) -> bool:
    return _MATRIX in dataset.variables


def write_diagnostics(path: StrPath, diagnostics: Diagnostics) -> None:
    """Write the file, whole or not at all, with float32 values."""
    variables = [(x.name, x.values, {"units": x.units}) for x in diagnostics.coordinates]
    variables += [
        (_MATRIX, diagnostics.correlations, {"long_name": "correlation matrix C"}),
        (_VECTOR, diagnostics.vector, {"long_name": "standard normal vector x"}),
        (_PRODUCT, diagnostics.product, {"long_name": "C x"}),
    ]
    with atomic_output(path) as draft, write_netcdf(draft) as dataset:
        dataset.title = diagnostics.title
        dataset.createDimension(_ROWS, len(diagnostics.vector))
        for name, values, described in variables:
            variable = dataset.createVariable(name, "f4", (_ROWS,) * values.ndim)
            variable.setncatts({key: text for key, text in described.items() if text})
            variable[:] = values


def read_diagnostics(path: StrPath) -> Diagnostics:
    """Read obserr's file or UFO's. Any other variable along the rows counts as a coordinate."""
    with open_netcdf(path) as dataset:
        rows = max(dataset[_MATRIX].shape, default=0)

        def read(name: str, *shape: int) -> NDArray[Any]:
            if name not in dataset.variables or dataset[name].shape != shape or not rows:
                raise Error(f"{path}: a diagnostics file needs '{name}' of the shape {shape}")
            return as_floats(read_values(dataset[name], path), f"{path}: {name}")

        coordinates = [
            Coordinate(name, read(name, rows), attributes(variable).get("units"))
            for name, variable in dataset.variables.items()
            if name not in RESERVED_NAMES and variable.shape == (rows,)
        ]
        matrix, title = read(_MATRIX, rows, rows), str(attributes(dataset).get("title", ""))
        return Diagnostics(coordinates, matrix, read(_VECTOR, rows), read(_PRODUCT, rows), title)
