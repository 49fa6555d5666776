"""Draw a file that obserr writes. The picture follows from what the file holds.

a matrix file        the correlations, σ and the eigenvalues
a diagnostics file   C, one row of it against the coordinate, and x beside C x
a run's output       σ by channel or height, and whitened departures against N(0, 1)
saved sums           the estimate that they give
br-check's results   each channel's ratios, with their intervals
"""

import argparse
from pathlib import Path

from obserr._cli.console import plain
from obserr._cli.matrix_options import add_numbering_options, numbering_from
from obserr._errors import Error

_DPI = (20, 600)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="the file to draw")
    parser.add_argument(
        "-o",
        "--output",
        metavar="PNG",
        type=Path,
        help="a .png, .pdf, .svg or .jpg file (default: FILE's name with .png, in this folder)",
    )
    parser.add_argument("--title", metavar="TEXT", help="in place of the file's name")
    parser.add_argument("--dpi", type=float, default=120, help="pixels per inch (default: 120)")
    parser.add_argument("--units", metavar="TEXT", help="the unit of σ, if the file gives none")
    parser.add_argument(
        "--row", metavar="N", type=int, help="diagnostics: the row, from 0 (default: the middle)"
    )
    parser.add_argument(
        "--variable",
        metavar="NAME",
        action="append",
        help="a run: draw this variable; may be repeated (default: all, up to six)",
    )
    parser.add_argument(
        "--against", metavar="NAME", help="a run: draw σ against this, such as MetaData/latitude"
    )
    add_numbering_options(parser)


def execute(args: argparse.Namespace) -> int:
    from obserr._plots.any_file import Choices, draw_file
    from obserr._plots.figure import drawing

    if not _DPI[0] <= args.dpi <= _DPI[1]:
        raise Error(f"--dpi is {args.dpi:g}; it must be from {_DPI[0]} to {_DPI[1]}")
    output = args.output or Path(f"{args.file.stem}.png")
    choices = Choices(
        args.title, args.units, args.row, args.variable, args.against, numbering_from(args)
    )
    with drawing(output, filter(None, (args.file, args.satinfo)), args.dpi) as figure:
        draw_file(figure, args.file, choices)
    print(plain(f"wrote {output}"))
    return 0
