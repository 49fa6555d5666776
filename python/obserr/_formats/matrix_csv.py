"""A matrix as CSV, with its kind in the corner and its labels along the top and down the side."""

from itertools import chain
from pathlib import Path

from obserr._formats.cells import write_csv
from obserr._formats.files import StrPath
from obserr._matrix import Matrix


def write_matrix_csv(path: StrPath, matrix: Matrix) -> None:
    """Write the file, whole or not at all, with every digit. A `.tsv` file gets tabs."""
    rows = ([x, *row.tolist()] for x, row in zip(matrix.labels, matrix.values, strict=True))
    delimiter = "\t" if Path(path).suffix.lower() == ".tsv" else ","
    write_csv(path, chain([[matrix.kind, *matrix.labels]], rows), delimiter)
