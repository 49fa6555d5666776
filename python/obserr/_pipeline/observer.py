"""One observer, from its files to its results."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._config import RunOptions
from obserr._covariance import Covariance
from obserr._errors import Error
from obserr._filters import State, run_filters
from obserr._missing import is_missing
from obserr._obs import WHOLE, Flag, ObsSpace, Share, open_obs_space, read_observations
from obserr._pipeline.departures import find_hofx, read_departures, weigh
from obserr._pipeline.models import Built
from obserr._pipeline.output import write_output
from obserr._pipeline.plan import Job
from obserr._pipeline.summary import summarise
from obserr._warnings import collect_warnings

Progress = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Result:
    """What `run` gives for one observer.

    `stddev` and `qc` are (locations, len(variables)): `EffectiveError`, NaN where not used, and
    `EffectiveQC`. `covariance` is R, factorised. `summary` is the observer's object of `--json`.
    """

    __module__ = "obserr"

    name: str
    obs: ObsSpace
    variables: list[str] = field(repr=False)
    stddev: NDArray[np.float64] = field(repr=False)
    qc: NDArray[np.int32] = field(repr=False)
    covariance: Covariance
    summary: dict[str, Any]


def run_observer(
    job: Job, options: RunOptions, output: Path | None, progress: Progress, share: Share = WHOLE
) -> Result:
    """Do the job, and write its results to `output`, a draft, if there is one."""
    with collect_warnings() as noted:
        noted += job.warnings
        progress("reading")
        obs = share.select(open_obs_space(job.space))
        with obs.opened():
            observations = read_observations(obs, job.space, job.window, share)
            starting_stddev = job.model.prepare(observations.simulated)
            hofx = find_hofx(observations, options.hofx)
            state = State(observations, options, hofx, starting_stddev)
            progress("filtering")
            run_filters(job.filters, state)
            progress("factorising R")
            built = job.model.build(state, flag_unplaced(state))
            progress("applying R")
            weighted = None
            if (departures := read_departures(state)) is not None:
                weighted = weigh(departures, built, state, keep=output is not None)
            del departures
            chi2 = weighted.chi2 if weighted else None
            summary = summarise(job.space.name, state, built.covariance, chi2)
            noted[:] = dict.fromkeys(share.total(noted))
            if options.strict and noted:
                raise Error(f"--strict makes warnings errors: {'; '.join(noted)}")
            if output is not None:
                progress(f"writing {job.space.output}")
                write_output(output, state, weighted, _perturb(job, built, state))
    summary["warnings"] = noted
    labels = state.simulated.labels
    return Result(job.space.name, obs, labels, state.stddev, state.qc, built.covariance, summary)


def flag_unplaced(state: State) -> NDArray[np.bool_]:
    """Flag the locations without a position; return those in the window that have one."""
    placed = state.inside.copy()
    if not state.obs.nlocs:
        return placed
    simulated = state.simulated
    for name in ("MetaData/latitude", "MetaData/longitude"):
        if state.obs.has_channels(name) and simulated.channels:
            absent = is_missing(state.obs.read(name, simulated.channels))
            state.reject(np.tile(absent, len(simulated.names)), Flag.MISSING)
        else:
            absent = is_missing(state.obs.read(name)).reshape(state.obs.nlocs, -1)
        placed &= ~absent.all(axis=1)
    state.reject(~placed[:, None], Flag.MISSING)
    state.note("no position")
    return placed


def _perturb(job: Job, built: Built, state: State) -> NDArray[Any] | None:
    if state.options.perturb is None:
        return None
    # Large odd strides keep apart the streams of observers, and of the YAML's own seeds.
    offset = job.space.seed * 0x1E3779B97F4A7C15 + job.index * 0x3F58476D1CE4E5B9
    levels = built.layout.levels
    rows = (state.obs.rows[:, None] * levels + np.arange(levels)).ravel()
    draw = job.model.perturb(built.covariance, (state.options.perturb + offset) % 2**63, rows)
    return built.layout.from_model(draw)
