"""Putting an observer's filters into their stages, and running them."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from obserr._config import Node, RunOptions
from obserr._filters.parser import Filter, Parser, Stage, Unsupported
from obserr._filters.state import State
from obserr._filters.table import TABLES
from obserr._filters.variable import Variable, placed
from obserr._filters.where import Where
from obserr._names import join_name, spellings, split_channel, split_name
from obserr._obs import Flag
from obserr._warnings import warn

_STAGE_LISTS = {
    "obs pre filters": Stage.PRE,
    "obs prior filters": Stage.PRIOR,
    "obs post filters": Stage.POST,
}


@dataclass(frozen=True)
class Step:
    block: Node
    name: str
    stage: Stage
    filter: Filter | None  # None if it is skipped, or at fault
    skipped: str | None  # why
    reads: list[Variable]
    writes: list[str]


@dataclass(frozen=True)
class FilterPlan:
    steps: tuple[Step, ...]  # in the order in which they run
    geovals: Path | None
    derived: tuple[str, ...]

    def equip(self, state: State) -> None:
        """Tell the state what the observer's block says of its variables."""
        state.geovals, state.derived = self.geovals, self.derived


def parse_where(block: Node) -> Where:
    """The `where` and `where operator` of a block, for use as `.select(Source(obs))`."""
    return Where.parse(block, Parser(TABLES))


def parse_filters(observer: Node, options: RunOptions) -> FilterPlan:
    """Validate the filter lists of an observer's block, and read the tables that they name."""
    lists: dict[str, Stage | None] = {
        k: v for k, v in _STAGE_LISTS.items() if observer[k].entries()
    }
    if observer["obs filters"].entries():
        if lists:
            observer["obs filters"].report(f"'obs filters' and '{min(lists)}' exclude each other")
        lists["obs filters"] = None
    observed = observer["obs space"]["observed variables"].texts()
    derived = observer["obs space"]["derived variables"].texts()
    observed = tuple(dict.fromkeys(observed + derived)) if observed else ()
    steps, needs_geovals = [], False
    for key, listed in lists.items():
        for block in observer[key].entries():
            # Only the first outer iteration is run, so what later ones need may be lacking.
            runs = 0 in block["apply at iterations"].integer_set((0,))
            own = options if runs else replace(options, skip_unsupported=True)
            parser = Parser(TABLES, own, observed)
            with block.guard():
                step = _parse_step(block, listed, parser)
                steps += [step] * runs
                if runs and step.filter and "GeoVaLs" in parser.groups:
                    needs_geovals = True
                    if not observer["geovals"]:
                        block["geovals"].report(
                            f"'{step.name}' reads GeoVaLs, so the observer needs "
                            "'geovals: {filename: ...}'"
                        )
    steps.sort(key=lambda step: step.stage)
    return FilterPlan(tuple(steps), _parse_geovals(observer["geovals"], needs_geovals), derived)


def run_filters(plan: FilterPlan, state: State) -> None:
    """Run the stages. Afterwards every entry with flag 0 has an observed value and a valid σ."""
    plan.equip(state)
    lost: list[str] = []
    for stage in Stage:
        if stage == Stage.POST and state.hofx is not None:
            state.reject(np.isnan(state.simulated.read(state.obs, state.hofx)), Flag.HOFX_FAILED)
            state.note("H(x) is missing")
        for step in plan.steps:
            if step.stage == stage:
                run_step(step, state, lost)
    state.drop_invalid_stddev("from the filters")
    state.reject(np.isnan(state.simulated.read(state.obs, "ObsValue")), Flag.MISSING)
    state.reject(np.isnan(state.stddev), Flag.MISSING)
    state.note("σ or the value is missing after the last filter")


def run_step(step: Step, state: State, lost: list[str]) -> None:
    """Run one filter, or skip it. `lost` gathers what skipped filters would have written."""
    reason = step.skipped
    for variable in step.reads:
        if is_among(variable.name, lost) and variable.name not in state.obs:
            reason = reason or f"it reads {variable.name}, which a skipped filter would have made"
    if reason:
        lost += step.writes
        state.report("skipped", {"filter": step.name, "place": step.block.where, "reason": reason})
        warn(f"{step.block.where}: '{step.name}' was skipped: {reason}")
    elif step.filter and state.obs.nlocs:
        with placed(step.block), np.errstate(all="ignore"):
            step.filter.apply(state)
        state.note(step.name, step.block.where)


def is_among(name: str, written: list[str]) -> bool:
    """Whether reading `name` would find one of the variables that are `written`."""
    group, bare = split_name(name)
    names = [own for g, own in map(split_name, written) if g in (group, f"Derived{group}")]
    return bool(spellings(bare, names) or spellings(split_channel(bare)[0], names))


def _parse_step(block: Node, listed: Stage | None, parser: Parser) -> Step:
    name = block["filter"].text()
    made, skipped = None, None
    try:
        if make := parser.look_up(block["filter"], "filter", name, parser.tables.filters):
            made = make(block, parser)
    except Unsupported as lack:
        skipped = str(lack)
        names = (entry["name"].parse(split_name, None, ("", "")) for entry in block["assignments"].entries())
        parser.writes += [join_name(*name) for name in names]
    earliest = parser.earliest_stage
    if made and listed is not None and listed < earliest:
        block["filter"].report(
            f"'{name}' reads a group that is not there before the {earliest.name.lower()} stage; "
            f"move it to 'obs {earliest.name.lower()} filters'"
        )
    deferred = block["defer to post"].boolean(False) and listed in (None, Stage.PRE)
    stage = Stage.POST if deferred else max(earliest, listed or Stage.PRE)
    return Step(block, name, stage, made, skipped, parser.reads, parser.writes)


def _parse_geovals(block: Node, needed: bool) -> Path | None:
    """A block that no filter needs is JEDI's own, and only kept from being overwritten."""
    if needed:
        block.allow("filename", "levels_are_top_down", "state variables")
    if not block or not (needed or "filename" in block):
        return None
    return block["filename"].input_path(must_exist=needed)
