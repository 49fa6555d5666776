"""Which rank takes which locations of an observer."""

import numpy as np
from numpy.typing import NDArray

from obserr._obs import ObsSpace, find_records
from obserr._obs.observations import find_inside, find_simulated
from obserr._pipeline.plan import Job

Rows = NDArray[np.int64]

# The actions RONBAMErrInflate and RONBAMErrInflate_GEOS count within these records, whatever
# `obsgrouping` says.
_OPERATOR_RECORDS = "ObsDiag/RecordNumberIndex"


def divide(obs: ObsSpace, job: Job, ranks: int) -> list[Rows]:
    """The ascending rows of at most `ranks` shares, of nearly equal size.

    Each share is a run of consecutive records, and is empty only if `obs` is. Only the variables
    that define the records are read.
    """
    find_simulated(obs, job.space)  # so that its faults come first, as in a serial run
    if not obs.nlocs or (job.model.joins_ungrouped and not job.space.grouping.variables):
        return [obs.rows]
    leaders = _record_leaders(obs, job)
    # before[i] is the number of locations whose records begin before row i.
    before = np.concatenate([[0], np.cumsum(np.bincount(leaders, minlength=obs.nlocs))])
    cuts = np.flatnonzero(_may_cut(obs, job, leaders))
    wanted = np.arange(1, ranks) * obs.nlocs / ranks
    above = np.searchsorted(before[cuts], wanted)
    below_is_nearer = wanted - before[cuts[above - 1]] < before[cuts[above]] - wanted
    ends = np.unique(before[cuts[above - below_is_nearer]])
    order = np.argsort(leaders, kind="stable")
    return [np.sort(rows) for rows in np.split(order, ends) if rows.size]


def _record_leaders(obs: ObsSpace, job: Job) -> Rows:
    """For each location, the first row of its record; its own if it is in none."""
    leaders = np.arange(obs.nlocs)
    if job.space.grouping.variables:
        inside = find_inside(obs, job.space, job.window)
        ids = find_records(obs, job.space.grouping, inside).ids[inside]
        leaders[inside] = leaders[inside][np.unique(ids, return_index=True)[1]][ids]
    return leaders


def _may_cut(obs: ObsSpace, job: Job, leaders: Rows) -> NDArray[np.bool_]:
    """For each row i, and the end, whether the records that begin before i may close a share."""
    spans = np.zeros(obs.nlocs + 1, np.int64)
    if _OPERATOR_RECORDS in obs and any("RONBAMErrInflate" in x for x in _action_names(job)):
        labels = obs.read(_OPERATOR_RECORDS).reshape(obs.nlocs, -1)[:, 0]
        distinct, ids = np.unique(labels, return_inverse=True)
        first, last = np.full(len(distinct), obs.nlocs), np.zeros(len(distinct), np.int64)
        np.minimum.at(first, ids, leaders)
        np.maximum.at(last, ids, leaders)
        np.add.at(spans, first + 1, 1)
        np.add.at(spans, last + 1, -1)
    return np.asarray(np.cumsum(spans) == 0)


def _action_names(job: Job) -> list[str]:
    blocks = [step.block for step in job.filters.steps]
    actions = [action for x in blocks for action in (x["action"], *x["actions"].entries())]
    return [action["name"].text("") for action in actions if action]
