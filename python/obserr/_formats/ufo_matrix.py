"""UFO's netCDF file of observation-error correlations or covariances."""

from typing import Any

import netCDF4
import numpy as np

from obserr._errors import Error
from obserr._formats.atomic import atomic_output
from obserr._formats.files import StrPath
from obserr._formats.netcdf import open_netcdf, write_netcdf
from obserr._formats.netcdf_values import read_values
from obserr._limits import MATRIX_ROWS, require_memory
from obserr._matrix import Kind, Matrix
from obserr._missing import as_floats, as_integers, is_missing

_VALUES: dict[Kind, str] = {
    "correlation": "obserror_correlations",
    "covariance": "obserror_covariances",
}
_CHANNELS = ("channels", "Channel")
_VARIABLES = ("variables", "Variables")


def read_ufo_matrix(path: StrPath, *, prefer_names: bool = False) -> Matrix:
    """Read and validate the file. Of two kinds of label, channels win unless `prefer_names`."""
    with open_netcdf(path) as dataset:
        kinds = [kind for kind, name in _VALUES.items() if name in dataset.variables]
        if len(kinds) != 1:
            raise Error(
                f"{path}: a matrix file holds exactly one of {' and '.join(_VALUES.values())}, "
                f"but this one has {'both' if kinds else 'neither'}"
            )
        variable = dataset[_VALUES[kinds[0]]]
        if max(variable.shape, default=0) > MATRIX_ROWS:
            raise Error(
                f"{path}: the shape {variable.shape} is beyond the limit of {MATRIX_ROWS:,} rows"
            )
        require_memory(40 * variable.size, f"{path}: a matrix of shape {variable.shape}")
        values = as_floats(read_values(variable, path), f"{path}: {variable.name}")
        labels = _read_labels(dataset, path, len(values) if values.ndim else 0, prefer_names)
    return Matrix(values, labels, kinds[0], source=str(path))


def write_ufo_matrix(path: StrPath, matrix: Matrix) -> None:
    """Write the file, whole or not at all. Values are float32, which is what UFO reads."""
    by_channel = isinstance(matrix.labels[0], int)
    dimension = "nchannels" if by_channel else "nvars"
    with atomic_output(path) as draft, write_netcdf(draft) as dataset:
        dataset.createDimension(dimension, len(matrix.labels))
        if by_channel:
            dataset.createVariable(_CHANNELS[0], "i4", (dimension,))[:] = matrix.labels
        else:
            names = np.array(matrix.labels, object)
            dataset.createVariable(_VARIABLES[0], str, (dimension,))[:] = names
        values = dataset.createVariable(_VALUES[matrix.kind], "f4", (dimension, dimension))
        values[:] = matrix.values


def _read_labels(dataset: netCDF4.Dataset, path: StrPath, rows: int, prefer_names: bool) -> Any:
    order = _VARIABLES + _CHANNELS if prefer_names else _CHANNELS + _VARIABLES
    present = [dataset[name] for name in order if name in dataset.variables]
    if not present:
        raise Error(f"{path}: the rows have no labels: the file needs 'channels' or 'variables'")
    # A file of channels may also name its one variable.
    variable = next((v for v in present if v.shape[:1] == (rows,)), present[0])
    labels = read_values(variable, path)
    if labels.ndim != 1 or is_missing(labels).any():
        raise Error(f"{path}: '{variable.name}' must hold one label for each row, none missing")
    if variable.name in _CHANNELS:
        return as_integers(labels, f"{path}: '{variable.name}'").tolist()
    if labels.dtype.kind != "U":
        raise Error(f"{path}: '{variable.name}' must hold names, but holds numbers")
    return [label.strip() for label in labels.tolist()]
