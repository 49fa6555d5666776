"""Write one record's correlation matrix C, a random vector x and C x.

The configuration and the file are those of UFO's ufo_obserrorcov_diags.x: 'obs space', 'obs error'
and 'obs error diagnostics'. With --record and --output, the YAML of a run serves too. No filter
runs. 'obserr plot' draws the file.
"""

import argparse
from pathlib import Path

from obserr._cli.console import plain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("config", metavar="CONFIG", help="the YAML file")
    parser.add_argument(
        "--record", metavar="N", type=int, help="in place of 'record number'; counted from 0"
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=Path, help="in place of 'output filename'"
    )
    parser.add_argument("--observer", metavar="NAME", help="which one, if the YAML has several")
    parser.add_argument(
        "--reconditioned",
        action="store_true",
        help="apply the 'reconditioning' block, as a run does and UFO's program does not",
    )
    parser.add_argument(
        "--match-ufo", action="store_true", help="follow UFO's code where its manual differs"
    )


def execute(args: argparse.Namespace) -> int:
    from obserr._pipeline.diagnostics import Request, run_diagnostics

    request = Request(args.observer, args.record, args.output, args.reconditioned, args.match_ufo)
    output, diagnostics = run_diagnostics(args.config, request)
    size = len(diagnostics.vector)
    print(plain(f"wrote {output}: {size} × {size} correlations of {diagnostics.title}"))
    return 0
