"""Running an observer's filters, or rehearsing them for `obserr check`."""

from collections.abc import Sequence

import numpy as np

from obserr._filters.parser import Stage
from obserr._filters.plan import FilterPlan, Step
from obserr._filters.state import State
from obserr._filters.targets import find_targets
from obserr._filters.variable import placed
from obserr._names import spellings, split_channel, split_name
from obserr._obs import Flag
from obserr._obs.by_file import files_with
from obserr._warnings import warn

# The groups that UFO's other filters write to begin with these words.
_MADE_BY_FILTERS = ("Derived", "DiagnosticFlags")


class Omitted:
    """The filters that were left out, and so the variables that may be lacking."""

    def __init__(self, state: State) -> None:
        self._obs = state.obs
        self.steps: list[Step] = []

    @property
    def may_assign(self) -> bool:
        """Whether any of them might have made a variable."""
        return any(step.parser.writes or step.filter is None for step in self.steps)

    def would_make(self, name: str) -> bool:
        """Whether a variable is absent, and one of these filters might have made it."""
        unknown = any(step.name not in step.parser.tables.filters for step in self.steps)
        written = [name for step in self.steps for name in step.parser.writes]
        likely = _is_among(name, written) or (unknown and name.startswith(_MADE_BY_FILTERS))
        return likely and name not in self._obs

    def lacking(self, step: Step) -> str | None:
        """The first such variable that a filter reads."""
        return next((x.name for x in step.parser.reads if self.would_make(x.name)), None)


def run_filters(plan: FilterPlan, state: State) -> None:
    """Run the stages. Afterwards every entry with flag 0 has an observed value and a valid σ."""
    state.geovals, state.derived = plan.geovals, plan.derived
    omitted = Omitted(state)
    for stage in Stage:
        if stage == Stage.POST and state.hofx is not None:
            _flag_failed_hofx(state, state.hofx)
        for index, step in enumerate(plan.steps):
            if step.stage == stage and not _skip(step, state, omitted):
                _look_ahead(plan.steps[index:], state)
                _apply(step, state)
    state.drop_invalid_stddev("from the filters")
    state.reject(np.isnan(state.simulated.read(state.obs, "ObsValue")), Flag.MISSING)
    state.reject(np.isnan(state.stddev), Flag.MISSING)
    state.note("no σ or no value after the last filter")


def rehearse_filters(plan: FilterPlan, state: State) -> Omitted:
    """Note each variable that is absent and each filter that cannot work, while collecting faults.

    `state` is a sample with no location in the time window, so that no value can be at fault.
    """
    state.geovals, state.derived, state.rehearsal = plan.geovals, plan.derived, True
    omitted = Omitted(state)
    for step in plan.steps:
        if step.skipped and _skip(step, state, omitted):
            continue
        for variable in step.parser.reads:
            own = _is_among(variable.name, step.parser.writes) and variable.name not in state.obs
            unreadable = variable.name.startswith("GeoVaLs/") and not _has_geovals(plan)
            if variable.node.is_sound and not (
                own or unreadable or omitted.would_make(variable.name)
            ):
                with variable.node.guard():
                    variable.read(state)
        for target in step.parser.targets:
            if target.node.is_sound:
                with target.node.guard():
                    find_targets(state, [(target.name, target.channels)])
        ready = "GeoVaLs" not in step.parser.groups or _has_geovals(plan)
        if ready and step.block.is_sound and not omitted.lacking(step):
            with step.block.guard():
                _apply(step, state)
                continue
        omitted.steps.append(step)
    return omitted


def _flag_failed_hofx(state: State, group: str) -> None:
    """A joined file that has no H(x) at all is spared, as it would be alone."""
    failed = np.isnan(state.simulated.read(state.obs, group))
    if not (having := files_with(state.obs, group, state.simulated.names)).all():
        failed &= having[state.obs.sources, None]
    state.reject(failed, Flag.HOFX_FAILED)
    state.note("no H(x)")


def _has_geovals(plan: FilterPlan) -> bool:
    return plan.geovals is not None and plan.geovals.is_file()


def _skip(step: Step, state: State, omitted: Omitted) -> bool:
    reason = step.skipped
    if not reason and state.obs.nlocs and (name := omitted.lacking(step)):
        reason = f"it reads {name}, which a skipped filter would have made"
    if reason:
        omitted.steps.append(step)
        state.report("skipped", {"filter": step.name, "place": step.block.where, "reason": reason})
        warn(f"{step.block.where}: '{step.name}' was skipped: {reason}")
    return bool(reason)


def _look_ahead(steps: Sequence[Step], state: State) -> None:
    """Tell the state which flagged entries the remaining filters may bring into use."""
    parsers = [step.parser for step in steps if step.filter]
    written = [split_name(name) for parser in parsers for name in parser.writes]
    derived = [name for group, name in written if group == "DerivedObsValue"]
    state.revocable = any(parser.accepts for parser in parsers)
    state.awaited = [column for name in derived for column in state.simulated.columns(name)]


def _apply(step: Step, state: State) -> None:
    if step.filter and state.obs.nlocs:
        with placed(step.block), np.errstate(all="ignore"):
            step.filter.apply(state)
        state.note(step.name, step.block.where)


def _is_among(name: str, written: list[str]) -> bool:
    """Whether reading `name` would find one of the variables that are `written`."""
    group, bare = split_name(name)
    names = [own for g, own in map(split_name, written) if g in (group, f"Derived{group}")]
    return bool(spellings(bare, names) or spellings(split_channel(bare)[0], names))
