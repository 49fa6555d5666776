"""Reading an observer's filters, and putting them into their stages."""

from dataclasses import dataclass, replace
from pathlib import Path

from obserr._config import Node, RunOptions
from obserr._filters.parser import Filter, Parser, Stage, Unsupported
from obserr._filters.table import TABLES
from obserr._filters.where import Where
from obserr._names import join_name, split_name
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
    parser: Parser  # which knows what the filter reads and writes


@dataclass(frozen=True)
class FilterPlan:
    steps: tuple[Step, ...]  # in the order in which they run
    geovals: Path | None
    derived: tuple[str, ...]


def parse_where(block: Node) -> Where:
    """The `where` and `where operator` of a block, for use as `.select(Source(obs))`."""
    return Where.parse(block, Parser(TABLES))


def parse_filters(observer: Node, options: RunOptions) -> FilterPlan:
    """Validate the filter lists of an observer's block, and read the tables that they name."""
    lists: dict[str, Stage | None] = {
        key: stage for key, stage in _STAGE_LISTS.items() if observer[key].entries()
    }
    if observer["obs filters"].entries():
        if lists:
            observer[min(lists)].report(f"'obs filters' and '{min(lists)}' exclude each other")
        lists["obs filters"] = None
    observed = observer["obs space"]["observed variables"].texts()
    derived = observer["obs space"]["derived variables"].texts()
    observed = tuple(dict.fromkeys(observed + derived)) if observed else ()
    steps = []
    for key, listed in lists.items():
        for block in observer[key].entries():
            runs = _runs(block, listed)
            # A filter that never runs is still validated, but may be one that obserr lacks.
            own = options if runs else replace(options, skip_unsupported=True)
            step = _parse_step(block, listed, Parser(TABLES, own, observed))
            if runs:
                steps.append(step)
    steps.sort(key=lambda step: step.stage)
    return FilterPlan(tuple(steps), _parse_geovals(observer["geovals"], steps), derived)


def _runs(block: Node, listed: Stage | None) -> bool:
    if listed == Stage.PRE and block["defer to post"].boolean(False):
        warn(
            f"{block['defer to post'].where}: as in UFO, a filter of 'obs pre filters' with "
            "'defer to post' never runs; move it to 'obs post filters'"
        )
        return False
    return 0 in block["apply at iterations"].integer_set((0,))  # a run is the first iteration


def _parse_step(block: Node, listed: Stage | None, parser: Parser) -> Step:
    name = block["filter"].text()
    made, skipped = None, None
    try:
        with block.guard():
            if make := parser.look_up(block["filter"], "filter", name, parser.tables.filters):
                made = make(block, parser)
    except Unsupported as lack:
        skipped = str(lack)
    if made is None:  # so that what reads these variables is left out too
        for entry in block["assignments"].entries():
            parser.writes.append(join_name(*entry["name"].parse(split_name, None, ("", ""))))
    earliest = parser.earliest_stage
    if made and listed is not None and listed < earliest:
        block["filter"].report(
            f"'{name}' reads a group that is not there before the {earliest.name.lower()} stage; "
            f"move it to 'obs {earliest.name.lower()} filters'"
        )
    deferred = block["defer to post"].boolean(False) and listed is None
    stage = Stage.POST if deferred else max(earliest, listed or Stage.PRE)
    return Step(block, name, stage, made, skipped, parser)


def _parse_geovals(block: Node, steps: list[Step]) -> Path | None:
    """A block that no filter needs is JEDI's own, and only kept from being overwritten."""
    readers = [step for step in steps if step.filter and "GeoVaLs" in step.parser.groups]
    if not block:
        for step in readers:
            step.block["filter"].report(
                f"'{step.name}' reads GeoVaLs, so the observer needs 'geovals: {{filename: ...}}'"
            )
        return None
    if readers:
        block.allow("filename", "levels_are_top_down", "state variables")
    elif "filename" not in block:
        return None
    return block["filename"].input_path(must_exist=bool(readers))
