"""Take each observer of a JEDI YAML file through: read, filter, build and factorise R, write.

The output (obsdataout) is the input plus EffectiveError and EffectiveQC. Where there are
departures d, it also holds WeightedDeparture (R⁻¹d) and WhitenedDeparture.
"""

import argparse
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from obserr._cli.console import plain, print_table, print_warning, show_progress

if TYPE_CHECKING:
    from obserr._config import Config, RunOptions


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    """Those that `obserr check` has too."""
    parser.add_argument(
        "config", metavar="CONFIG", help="a JEDI application, a list of observers, or one observer"
    )
    parser.add_argument(
        "--hofx",
        metavar="GROUP",
        help="d is ObsValue minus this group (default: ombg, else ObsValue minus hofx or hofx0)",
    )
    parser.add_argument(
        "--strict", action="store_true", help="on any warning, write nothing and exit with status 2"
    )
    parser.add_argument(
        "--match-ufo", action="store_true", help="follow UFO's code where its manual differs"
    )
    parser.add_argument(
        "--skip-unsupported",
        action="store_true",
        help="go on without the filters that obserr lacks, and list them",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shared_arguments(parser)
    parser.add_argument(
        "--perturb", metavar="SEED", type=int, help="also write ObsPerturbation, a draw from R"
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    parser.add_argument(
        "--explain",
        metavar="ROW",
        type=int,
        help="show each filter that changed σ or the flag at this location, counted from 0",
    )
    parser.add_argument(
        "--mpi", action="store_true", help="divide each observer among the ranks of mpiexec"
    )


def execute(args: argparse.Namespace) -> int:
    from obserr._config import RunOptions

    options = RunOptions(
        args.hofx, args.perturb, args.strict, args.match_ufo, args.skip_unsupported, args.explain
    )
    (_run_with_mpi if args.mpi else run_and_report)(args.config, options, args.json)
    return 0


def run_and_report(config: "Config", options: "RunOptions", as_json: bool) -> None:
    """Run, keeping only the summaries, and print them."""
    from obserr._pipeline.runner import run_all

    summaries: list[dict[str, Any]] = []
    with show_progress() as progress:
        run_all(config, options, lambda result: summaries.append(result.summary), progress)
    print_summaries(summaries, as_json)


def _run_with_mpi(config: "Config", options: "RunOptions", as_json: bool) -> None:
    from obserr._cluster.ranks import all_ranks
    from obserr._cluster.run import run_on_ranks

    with all_ranks() as ranks, show_progress(quiet=ranks.rank > 0) as progress:
        summaries = run_on_ranks(ranks, config, options, progress)
    if ranks.rank == 0:
        print_summaries(summaries, as_json)


def print_summaries(summaries: list[dict[str, Any]], as_json: bool) -> None:
    for summary in summaries:
        for text in summary["warnings"]:
            print_warning(f"{summary['name']}: {text}")
    if as_json:
        print(json.dumps(summaries, indent=2))
        return
    headings: tuple[str, ...]
    headings = ("observer", "used", "rms σ", "ln det R", "χ²", "χ²/used", "not used (flag)")
    print_table(headings, map(_row, summaries), left=(0, 6))
    for summary in summaries:
        if report := summary.get("reconditioning"):
            print(plain(f"{summary['name']}: {_describe_reconditioning(report)}"))
        for note in summary.get("notes", ()):
            print(plain(f"{summary['name']}: {note}"))
        for entry in summary.get("skipped", ()):
            print(plain(f"{summary['name']}: skipped '{entry['filter']}' at {entry['place']}"))
    for summary in summaries:
        if history := summary.get("explain"):
            print(plain(f"\n{summary['name']}, row {history['row']}:"))
            headings = ("step", "place", "variable", "σ", "flag")
            print_table(headings, _history_rows(history["steps"]), left=range(5))


def _row(summary: dict[str, Any]) -> list[str]:
    from obserr._obs import Flag

    used, chi2 = summary["used"], summary["chi2"]
    rejected = [
        f"{count:,} {Flag.describe(int(flag))} ({flag})"
        for flag, count in summary["flags"].items()
        if flag != "0"
    ]
    return [
        summary["name"],
        f"{used:,}",
        _figure(summary["stddev_rms"], ".6g"),
        _figure(summary["logdet"], ".8g"),
        _figure(chi2, ".8g"),
        _figure(chi2 / used if used and chi2 is not None else None, ".4g"),
        ", ".join(rejected) or "-",
    ]


def _history_rows(steps: list[dict[str, Any]]) -> Iterator[list[str]]:
    from obserr._obs import Flag

    for step in steps:
        for index, change in enumerate(step["changes"]):
            stddev = [_figure(value, ".7g", "missing") for value in change["stddev"]]
            flags = [f"{x} {Flag.describe(x)}" if x else "0" for x in change["flag"]]
            # The first step gives the starting values, before which there were none.
            shown = [" → ".join(dict.fromkeys(x[step is steps[0] :])) for x in (stddev, flags)]
            heading = ["", ""] if index else [step["step"], step["place"] or ""]
            yield [*heading, change["variable"], *shown]


def _describe_reconditioning(report: dict[str, float | None]) -> str:
    before, after = (_figure(report[f"condition_{x}"], ".5g", "∞") for x in ("before", "after"))
    mean, most = (_figure(report[f"{x}_variance_growth"], ".5g") for x in ("mean", "max"))
    return (
        f"reconditioning took the condition number from {before} to {after}; "
        f"the variances grew by a factor of {mean} on average and {most} at most"
    )


def _figure(value: float | None, form: str, absent: str = "-") -> str:
    return absent if value is None else format(value, form)
