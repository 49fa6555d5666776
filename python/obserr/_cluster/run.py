"""`obserr run --mpi`: the serial pipeline on every rank, each with its share of an observer."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from obserr._cluster.divide import Rows, divide
from obserr._cluster.model import SharedModel
from obserr._cluster.ranks import Ranks
from obserr._cluster.share import RankShare
from obserr._config import Config, RunOptions
from obserr._formats.atomic import atomic_output
from obserr._obs import open_obs_space
from obserr._pipeline.observer import Progress, Result, run_observer
from obserr._pipeline.plan import Job
from obserr._pipeline.runner import run_all
from obserr._warnings import collect_warnings


def run_on_ranks(
    ranks: Ranks, config: Config, options: RunOptions, progress: Progress
) -> list[dict[str, Any]]:
    """Run every observer. Rank 0 writes the outputs, and gets all the summaries."""
    summaries: list[dict[str, Any]] = []
    run_all(
        config,
        options,
        lambda result: summaries.append(result.summary),
        progress,
        observe=partial(_run_share, ranks),
        drafting=nullcontext if ranks.rank else atomic_output,
    )
    return summaries


def _run_share(
    ranks: Ranks, job: Job, options: RunOptions, output: Path | None, progress: Progress
) -> Result | None:
    """None on a rank that gets no share, and so sits this observer out."""
    result = None
    ranks.collect(None)  # A fault in another rank's configuration is not this observer's.
    with ranks.together():
        layout: list[Rows] = []
        if ranks.rank == 0:
            progress("dividing")
            with collect_warnings():  # The run itself gives them again.
                layout = divide(open_obs_space(job.space), job, ranks.size)
        rows = ranks.scatter([*layout, *[None] * (ranks.size - len(layout))])
        with ranks.subset(rows is not None) as team:
            if team is not None and rows is not None and team.size > 1:
                shared = replace(job, model=SharedModel(job.model))
                share = RankShare(team, rows, layout)
                result = run_observer(shared, options, output, progress, share)
            elif team is not None:
                result = run_observer(job, options, output, progress)
    return result
