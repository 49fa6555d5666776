"""Reading a matrix file of any format."""

from obserr._formats.files import StrPath
from obserr._formats.ufo_matrix import read_ufo_matrix
from obserr._matrix import Matrix


def read_matrix(path: StrPath) -> Matrix:
    """Read a correlation or covariance matrix with its labels from UFO's netCDF file."""
    return read_ufo_matrix(path)
