"""Test the R that an analysis assumed against its departures, channel by channel.

The YAML file has a list 'observations', each with a 'label', a 'variable', and either an IODA
'file' or GSI's 'ges' and 'anl'. With R the mean of σ²:

  Sd = mean(OMB²)   R_est = mean(OMA·OMB)   HBH^T = Sd - R_est   scale_R = R_est / R
"""

import argparse
import json
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from obserr import _cli
from obserr._cli.console import plain, print_table, show_progress
from obserr._errors import Error

if TYPE_CHECKING:
    from obserr._estimation.check_config import Checked

_STDOUT = "-"


def main(argv: Sequence[str] | None = None) -> int:
    """The script `ufsda-obs-br-check`."""
    return _cli.main(["br-check", *(sys.argv[1:] if argv is None else argv)])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--yaml", metavar="FILE", required=True, help="what to check")
    parser.add_argument(
        "--chi-target",
        metavar="X",
        type=float,
        default=0.8,
        help="the Sd/R at which infl_chi aims (default: 0.8)",
    )
    parser.add_argument(
        "--advise",
        choices=("desroziers", "chi"),
        default="desroziers",
        help="the factor for σ: sqrt(scale_R), which is the default, or infl_chi",
    )
    for flag, text in {
        "--json": "one object for each channel, at full precision",
        "--emit-yaml": "filters that apply the advised factors, in obserr and in UFO",
    }.items():
        about = f"{text}; without FILE, printed in place of the report"
        parser.add_argument(flag, metavar="FILE", nargs="?", const=_STDOUT, help=about)
    parser.add_argument("--csv", metavar="FILE", help="write the objects of --json as a table")
    parser.add_argument("--plot", metavar="PNG", help="draw the ratios with their intervals")


def execute(args: argparse.Namespace) -> int:
    from obserr._cli.outputs import check_outputs
    from obserr._estimation.check_config import check_entry, load_entries

    texts = [x for x in (args.json, args.emit_yaml) if x is not None]
    if texts.count(_STDOUT) > 1:
        raise Error("only one of --json and --emit-yaml can be printed; give the other a file")
    entries = load_entries(args.yaml)
    printable = {"--json": args.json, "--emit-yaml": args.emit_yaml}
    outputs = {flag: path for flag, path in printable.items() if path != _STDOUT}
    outputs |= {"--csv": args.csv, "--plot": args.plot}
    check_outputs(
        {flag: path for flag, path in outputs.items() if path is not None},
        list(entries[0].node.document.inputs),
    )
    results = []
    with show_progress() as progress:
        for entry in entries:
            progress(f"{entry.label}: {entry.source}")
            results.append(check_entry(entry, args.chi_target))
    _write(results, args)
    if _STDOUT not in texts:
        _print_report(results, args.advise == "chi")
    return 0


def _write(results: "list[Checked]", args: argparse.Namespace) -> None:
    from obserr._estimation.check_report import filters_yaml, records
    from obserr._formats.cells import write_csv

    rows = records(results, args.advise == "chi")
    if args.plot is not None:
        from obserr._plots.departure_check import draw_checks
        from obserr._plots.figure import drawing

        with drawing(args.plot) as figure:
            draw_checks(figure, rows)
    if args.csv is not None:
        write_csv(args.csv, [list(rows[0]), *(row.values() for row in rows)])
    if args.json is not None:
        _write_text(args.json, json.dumps(rows, indent=2) + "\n")
    if args.emit_yaml is not None:
        _write_text(args.emit_yaml, filters_yaml(results, args.advise == "chi"))


def _write_text(path: str, text: str) -> None:
    from obserr._formats.atomic import atomic_output

    if path == _STDOUT:
        print(text, end="")
        return
    with atomic_output(path) as draft:
        draft.write_text(text, "utf-8", newline="")


def _print_report(results: "list[Checked]", by_chi: bool) -> None:
    from obserr._estimation.check_report import ASSUMPTIONS, HEADINGS, channel_line, table_row

    for result in results:
        entry, channels = result.entry, result.channels.items()
        files = " and ".join(str(path) for path in (entry.source.path, entry.source.anl) if path)
        for line in f"{entry.label}: {entry.variable} in {files}", f"Read: {result.read}":
            print(plain(line).replace("\n", " "))
        print(*(channel_line(channel, check) for channel, check in channels), "", sep="\n")
        rows = (table_row(channel, check, by_chi) for channel, check in channels)
        print_table(HEADINGS, rows, left=(6,))
        print()
    print(ASSUMPTIONS)
