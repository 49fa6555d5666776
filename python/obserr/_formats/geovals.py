"""GeoVaLs: model values at the observations, in a flat netCDF file."""

from typing import Any

from numpy.typing import NDArray

from obserr._errors import Error
from obserr._formats.files import StrPath
from obserr._formats.netcdf import open_netcdf
from obserr._formats.netcdf_values import read_values
from obserr._names import hint, match_name


def read_geoval(
    path: StrPath, name: str, rows: NDArray[Any], total: int, columns: int = 1
) -> NDArray[Any]:
    """(len(rows), levels) values, for the ascending `rows` out of `total` observations.

    The file has `columns` model columns for each observation, of which the middle one is taken.
    """
    with open_netcdf(path) as dataset:
        found = match_name(name, dataset.variables, str(path))
        if found is None:
            raise Error(f"{path}: there is no GeoVaL '{name}'{hint(name, dataset.variables)}")
        variable = dataset.variables[found]
        if variable.ndim not in (1, 2) or variable.shape[0] != total * columns:
            each = f"{columns} (n_horiz) for each" if columns > 1 else "one for each"
            raise Error(
                f"{path}: {found} has the shape {variable.shape}, but needs {total * columns} "
                f"rows, {each} of the {total} locations, and at most one more dimension"
            )
        first, last = int(rows[0]), int(rows[-1])
        values = read_values(variable, path, slice(first * columns, (last + 1) * columns))
    picked = values[(rows - first) * columns + (columns - 1) // 2]
    return picked.reshape(len(rows), -1)  # type: ignore[no-any-return]
