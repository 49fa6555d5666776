"""Write a small simulated data set and its YAML into a folder, and run it.

The data are radiances with errors correlated between channels, and radiosonde temperatures with
errors correlated in the vertical. Their departures are drawn from R, so χ²/used is near 1.
"""

import argparse
import shlex
import sys
from pathlib import Path

from obserr._cli.console import plain
from obserr._cli.run import run_and_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        metavar="DIR",
        nargs="?",
        type=Path,
        default=Path("obserr-demo"),
        help="where to write (default: %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")


def execute(args: argparse.Namespace) -> int:
    from obserr._config import RunOptions
    from obserr._demo import write_demo

    config = write_demo(args.folder)
    notes = sys.stderr if args.json else sys.stdout
    print(plain(f"Wrote simulated observations, not real ones, and {config}.\n"), file=notes)
    run_and_report(config, RunOptions(), args.json)
    again = f"obserr run {shlex.quote(str(config))}"
    print(plain(f"\nThe results are beside it. Edit a copy, or run it again: {again}"), file=notes)
    return 0
