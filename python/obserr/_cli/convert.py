"""Convert a matrix among UFO's netCDF file, GSI's Rcov file and CSV with labels.

IN's format is told from its content, and OUT's from its name: R.nc4, Rcov_amsua or R.csv. An
Rcov file does not say what its identifiers are, so converting from or to one needs either
--satinfo with --sensor, or --channel-numbers.
"""

import argparse

from obserr._cli.console import plain
from obserr._cli.matrix_options import add_in_and_out, describe_saved, read_in, save_matrix


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--correlations", action="store_true", help="write the correlations, and drop σ"
    )
    add_in_and_out(parser)


def execute(args: argparse.Namespace) -> int:
    from obserr._matrix import Matrix

    matrix, storage = read_in(args)
    if args.correlations:
        matrix = Matrix(matrix.correlation, matrix.labels, "correlation")
    save_matrix(args.output, matrix, storage, [args.input])
    print(plain(describe_saved(args.output, matrix, storage)))
    return 0
