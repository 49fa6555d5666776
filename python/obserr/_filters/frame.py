"""Putting an observer's filters into their stages, and running them."""

from dataclasses import dataclass

import numpy as np

from obserr._config import Node, RunOptions
from obserr._filters.base import Filter, Stage
from obserr._filters.state import State
from obserr._filters.table import FILTERS
from obserr._names import hint
from obserr._obs import Flag

_STAGE_LISTS = {
    "obs pre filters": Stage.PRE,
    "obs prior filters": Stage.PRIOR,
    "obs post filters": Stage.POST,
}
_EARLIEST_STAGE = {
    "GeoVaLs": Stage.PRIOR,
    "HofX": Stage.POST,
    "ObsDiag": Stage.POST,
    "ObsBiasData": Stage.POST,
}


@dataclass(frozen=True)
class Step:
    block: Node
    stage: Stage
    filter: Filter


@dataclass(frozen=True)
class FilterPlan:
    steps: tuple[Step, ...]  # in the order of the YAML


def parse_filters(observer: Node, options: RunOptions) -> FilterPlan:
    """Validate the filter lists of an observer's block."""
    lists: dict[str, Stage | None] = {
        k: v for k, v in _STAGE_LISTS.items() if observer[k].entries()
    }
    if observer["obs filters"].entries():
        if lists:
            observer["obs filters"].report(f"'obs filters' and '{min(lists)}' exclude each other")
        lists["obs filters"] = None
    steps = []
    for key, listed in lists.items():
        for block in observer[key].entries():
            with block.guard():
                step = _parse_step(block, listed)
                if 0 in block["apply at iterations"].integer_set((0,)):
                    steps.append(step)
    return FilterPlan(tuple(steps))


def run_filters(plan: FilterPlan, state: State) -> None:
    """Run the stages. Afterwards every entry with flag 0 has an observed value and a valid σ."""
    if not state.obs.nlocs:
        return
    for stage in Stage:
        if stage == Stage.POST and state.hofx is not None:
            state.reject(np.isnan(state.simulated.read(state.obs, state.hofx)), Flag.HOFX_FAILED)
        for step in plan.steps:
            if step.stage == stage:
                with step.block.guard():
                    step.filter.apply(state)
    state.drop_invalid_stddev("from the filters")
    state.reject(np.isnan(state.simulated.read(state.obs, "ObsValue")), Flag.MISSING)
    state.reject(np.isnan(state.stddev), Flag.MISSING)
    state.qc[~state.inside] = Flag.DOMAIN


def _parse_step(block: Node, listed: Stage | None) -> Step:
    name = block["filter"].text()
    if name not in FILTERS:
        block["filter"].fail(f"the filter '{name}' is not supported{hint(name, FILTERS)}")
    made = FILTERS[name](block)
    earliest = max((_EARLIEST_STAGE.get(g, Stage.PRE) for g in made.groups()), default=Stage.PRE)
    if listed is not None and listed < earliest:
        block.fail(f"'{name}' reads a group that is not there before the {earliest.name} stage")
    deferred = block["defer to post"].boolean(False) and listed in (None, Stage.PRE)
    return Step(block, Stage.POST if deferred else max(earliest, listed or Stage.PRE), made)
