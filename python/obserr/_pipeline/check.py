"""Finding every fault of a configuration, and of the files that it names, without running it.

The YAML is parsed with its faults collected. Then the filters and the model are rehearsed on one
location that counts as outside the time window, which tries every name, type and shape.
"""

import re
from dataclasses import dataclass

import numpy as np

from obserr._config import Config, RunOptions, load_config
from obserr._config.obs_space import Grouping
from obserr._filters import State, rehearse_filters
from obserr._obs import Observations, ObsSpace, Simulated, find_records, open_obs_space
from obserr._obs.observations import find_inside, find_simulated
from obserr._pipeline.departures import find_hofx, read_departures
from obserr._pipeline.observer import flag_unplaced
from obserr._pipeline.plan import Job, plan_jobs
from obserr._warnings import collect_warnings


@dataclass(frozen=True)
class Findings:
    faults: list[str]  # in the order of their lines
    warnings: list[str]
    jobs: list[Job]


def check_config(config: Config, options: RunOptions) -> Findings:
    """A file that cannot be read as YAML raises, since nothing in it can then be checked."""
    faults: list[str] = []
    warnings: list[str] = []
    root = load_config(config, faults)
    jobs = plan_jobs(root, options)
    parsed = not faults
    for job in jobs:
        with collect_warnings() as noted:
            _check_observer(job, options, parsed)
        warnings += [f"{job.space.name}: {x}" for x in dict.fromkeys((*job.warnings, *noted))]
    place = re.compile(re.escape(str(root.document.file)) + r":(\d+)")
    lines = {text: int(match[1]) if (match := place.match(text)) else 0 for text in faults}
    return Findings(sorted(lines, key=lines.__getitem__), warnings, jobs)


def _check_observer(job: Job, options: RunOptions, parsed: bool) -> None:
    """Each part is tried unless it rests on one that is at fault."""
    space, model = job.space.node, job.block["obs error"]
    names, channels = space["simulated variables"], space["channels"]
    obs = _open(job, parsed)
    if not (names.is_sound and channels.is_sound):
        return
    simulated = Simulated(job.space.simulated, job.space.channels)
    if obs is not None:
        with (channels if _lacks_channels(obs, simulated) else names).guard():
            simulated = find_simulated(obs, job.space)
    if model.is_sound and (simulated.channels or (obs is not None and names.is_sound)):
        with (model["input file"] or model).guard():
            job.model.prepare(simulated)
    if obs is not None and obs.nlocs and channels.is_sound:
        with space.guard():
            _rehearse(job, options, obs.select([0]), simulated)


def _open(job: Job, parsed: bool) -> ObsSpace | None:
    source = job.space.node["obsdatain"]
    engine = source["engine"] or source
    files = engine["obsfile"] or engine["obsfiles"] or engine
    obs = None
    if files.is_sound:
        with files.guard():
            obs = open_obs_space(job.space)
            # After a fault in the YAML, the window may be a stand-in.
            find_inside(obs, job.space, job.window if parsed else None)
    return obs


def _lacks_channels(obs: ObsSpace, simulated: Simulated) -> bool:
    stored = [] if obs.channels is None else obs.channels.tolist()
    return not set(simulated.channels) <= set(stored)


def _rehearse(job: Job, options: RunOptions, sample: ObsSpace, simulated: Simulated) -> None:
    space, model = job.space.node, job.block["obs error"]
    names, outside = space["simulated variables"], np.zeros(1, bool)
    records = find_records(sample, Grouping(), outside)
    grouping = space["obsdatain"]["obsgrouping"]
    if grouping.is_sound:
        with grouping.guard():
            records = find_records(sample, job.space.grouping, outside)
    observations = Observations(sample, simulated, outside, records)
    state = State(observations, options, find_hofx(observations, options.hofx), {})
    # What follows may need any variable that a filter makes.
    if rehearse_filters(job.filters, state).may_assign or not names.is_sound:
        return
    with names.guard():
        simulated.read(sample, "ObsValue")
        read_departures(state)
    placed = flag_unplaced(state)
    if model.is_sound and grouping.is_sound:
        with (model["correlation variable names"] or model).guard():
            job.model.build(state, placed)
