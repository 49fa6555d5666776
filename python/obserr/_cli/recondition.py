"""Raise the small eigenvalues of a matrix file, and report what that changed.

    obserr recondition R.nc4 mended.nc4 --condition-number 100

The formats are those of 'obserr convert'. Covariances come out with larger variances.
Correlations are scaled back to a diagonal of 1.
"""

import argparse
import json
import math
from dataclasses import asdict

from obserr._cli.console import plain
from obserr._cli.matrix_options import (
    add_in_and_out,
    add_reconditioning_options,
    describe_saved,
    read_in,
    reconditioning_from,
    save_matrix,
)
from obserr._errors import Error


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--nearest-correlation",
        action="store_true",
        help="first move to the nearest valid correlations, at the same σ (Higham 2002)",
    )
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    add_reconditioning_options(parser, "--method")
    add_in_and_out(parser)


def execute(args: argparse.Namespace) -> int:
    from obserr._mending import mend

    reconditioning = reconditioning_from(args)
    if reconditioning is None and not args.nearest_correlation:
        raise Error(
            "say how far to recondition: give one of --condition-number, --fraction, --shift "
            "and --threshold, or --nearest-correlation"
        )
    matrix, storage = read_in(args)
    mended, report = mend(
        matrix, reconditioning, nearest=args.nearest_correlation, keep_variances=args.keep_variances
    )
    save_matrix(args.output, mended, storage, [args.input])
    change = float(abs(mended.correlation - matrix.correlation).max())
    if args.json:
        figures = asdict(report) | {"max_correlation_change": change}
        print(
            json.dumps({k: x if math.isfinite(x) else None for k, x in figures.items()}, indent=2)
        )
        return 0
    before, after = map(_condition, (report.condition_before, report.condition_after))
    mean, most = report.mean_variance_growth, report.max_variance_growth
    print(f"condition number: {before} before, {after} after")
    growth = f"grew by a factor of {mean:.6g} on average and {most:.6g} at most"
    if mean < 1:
        least = ((mended.stddev / matrix.stddev) ** 2).min()
        growth = (
            f"shrank to {mean:.6g} of their size on average, and the most changed to {least:.6g}"
        )
    print(f"variances: {'unchanged' if mean == most == 1 else growth}")
    print(f"correlations: changed by {change:.3g} at most")
    print(plain(describe_saved(args.output, mended, storage)))
    return 0


def _condition(number: float) -> str:
    return f"{number:.6g}" if math.isfinite(number) else "infinite (not positive definite)"
