"""Estimate R from departures, reading one file at a time.

By default the result is a covariance matrix across channels or variables. With --group-by or
--coordinate it is the correlation within records, as a function and a length scale.

  obserr estimate amsua_*.nc4 -o R.nc4 --condition-number 100
  obserr estimate sondes_*.nc4 --group-by sequenceNumber --coordinate pressure
  obserr estimate today.nc4 --sums amsua.sums

Files added to saved sums are read with the options that those were made with.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from obserr._cli.console import show_progress
from obserr._cli.estimate_options import add_arguments as add_arguments
from obserr._cli.estimate_options import channels_from, recipe_from, remedies_from, where_file
from obserr._cli.matrix_options import numbering_from, storage_from
from obserr._errors import Error

if TYPE_CHECKING:
    from obserr._estimation.recipe import Recipe
    from obserr._estimation.regularise import Remedies
    from obserr._estimation.sources import Source
    from obserr._estimation.tally import Tally
    from obserr._matrix import Matrix


@dataclass(frozen=True)
class Job:
    """All that is settled before the long work."""

    recipe: "Recipe"
    sources: "list[Source]"
    start: "Tally"  # the running sums so far
    remedies: "Remedies"
    hbht: "Matrix | None"


def execute(args: argparse.Namespace) -> int:
    from obserr._estimation.accumulate import sum_sources

    if not args.mpi:
        _estimate(args, sum_sources)
        return 0

    from obserr._cluster.estimate import help_with_sums, lead_sums
    from obserr._cluster.ranks import all_ranks

    with all_ranks() as ranks:
        if ranks.rank == 0:
            _estimate(args, partial(lead_sums, ranks))
        else:
            help_with_sums(ranks)
    return 0


def _estimate(args: argparse.Namespace, sum_sources: "Callable[..., Tally]") -> None:
    job = _plan(args)
    with show_progress() as progress:
        tally = sum_sources(job.start, job.recipe, job.sources, progress)
    _finish(args, job, tally)


def _plan(args: argparse.Namespace) -> Job:
    """Check the options, the inputs' kinds and the outputs."""
    from obserr._estimation.accumulate import USUAL_BINS, with_edges
    from obserr._estimation.saved import load_tally
    from obserr._estimation.sources import find_sources
    from obserr._estimation.tally import Tally
    from obserr._formats.matrix import read_with_layout

    sources = find_sources(args.files)
    start = load_tally(args.sums) if args.sums and Path(args.sums).exists() else None
    if not sources and start is None:
        raise Error("give the files of departures, or saved sums")
    first = start or next((load_tally(s.path) for s in sources if s.kind == "sums"), None)
    recipe = recipe_from(args, first.recipe if first else None)
    if first and (difference := first.recipe.difference(recipe)):
        raise Error(f"the saved sums and the options do not agree: {difference}")
    if start is not None:
        recipe = _as_before(recipe, start.recipe)
    remedies = remedies_from(args, recipe)
    _check_outputs(args, recipe)
    hbht = read_with_layout(args.hbht, numbering_from(args))[0] if args.hbht else None
    recipe = with_edges(recipe, sources, args.bins or USUAL_BINS)
    return Job(recipe, sources, start or Tally(recipe), remedies, hbht)


def _finish(args: argparse.Namespace, job: Job, tally: "Tally") -> None:
    """From the sums of everything to the report and the outputs."""
    from obserr._cli import estimate_report as report
    from obserr._estimation.instruments import require_sensor
    from obserr._estimation.saved import save_tally
    from obserr._estimation.tally import select

    if args.sensor:
        require_sensor(tally.instruments, args.sensor)
    only_summing = args.sums and not (args.output or args.plot or args.counts)
    # First, so that an estimate which needs other remedies does not cost the reading again.
    if args.sums and job.sources:
        save_tally(args.sums, tally)
    report.print_sources(tally, args.sums if job.sources else None)
    report.warn_of_absent_channels(tally, channels_from(args))
    if only_summing and job.sources:
        return
    tally = select(tally, args.variable or (), channels_from(args))
    if job.recipe.within_records:
        report.within_records(args, tally)
    else:
        report.across_variables(args, tally, job.remedies, job.hbht)


def _as_before(recipe: "Recipe", saved: "Recipe") -> "Recipe":
    """Running sums keep their channels and variables; the options narrow only the result."""
    from obserr._names import abridge

    for name in "channels", "variables":
        kept = getattr(saved, name)
        if kept and (more := [x for x in getattr(recipe, name) if x not in kept]):
            raise Error(
                f"the saved sums are kept for the {name} {abridge(kept)}, not for {abridge(more)}; "
                "start other sums for those"
            )
    return replace(recipe, channels=saved.channels, variables=saved.variables)


def _check_outputs(args: argparse.Namespace, recipe: "Recipe") -> None:
    from obserr._cli.outputs import check_outputs

    outputs = {"--sums": args.sums, "--counts": args.counts, "-o": args.output, "--plot": args.plot}
    check_outputs(
        {flag: path for flag, path in outputs.items() if path},
        [*args.files, *filter(None, (args.hbht, args.satinfo, where_file(args)))],
    )
    if args.output and not recipe.within_records:
        storage_from(args, args.output).check(args.output)
    elif args.output and Path(args.output).suffix.lower() not in (".yaml", ".yml", ".csv"):
        raise Error(
            f"{args.output}: within records the result is a function, not a matrix; end the name "
            "with .yaml for the 'obs error' block, or with .csv for the correlation in each bin"
        )
