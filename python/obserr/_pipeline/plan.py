"""Everything that a configuration asks for, validated before any work starts."""

from dataclasses import dataclass

from obserr._config import (
    Node,
    ObsSpaceConfig,
    RunOptions,
    TimeWindow,
    find_observers,
    parse_obs_space,
)
from obserr._errors import Error
from obserr._filters import FilterPlan, parse_filters
from obserr._formats.atomic import check_output, same_file
from obserr._pipeline.models import Model, parse_model
from obserr._warnings import collect_warnings


@dataclass(frozen=True)
class Job:
    """One observer."""

    index: int  # its place among the observers
    block: Node
    space: ObsSpaceConfig
    window: TimeWindow | None
    filters: FilterPlan
    model: Model
    warnings: tuple[str, ...]  # those that parsing gave


def plan_jobs(root: Node, options: RunOptions) -> list[Job]:
    """Parse every observer. If `root` collects faults, the jobs may hold stand-in values."""
    jobs = []
    for index, (block, window) in enumerate(find_observers(root)):
        with block.guard():
            with collect_warnings() as noted:
                space = parse_obs_space(block["obs space"])
                filters = parse_filters(block, options)
                model = parse_model(block["obs error"])
            jobs.append(Job(index, block, space, window, filters, model, tuple(noted)))
    for job in jobs:
        with job.space.node["obsdataout"].guard():
            _check_output(job, jobs, root)
    return jobs


def _check_output(job: Job, jobs: list[Job], root: Node) -> None:
    output = job.space.output
    if output is None:
        return
    check_output(output, root.document.inputs)
    if not job.space.overwrite and output.exists():
        raise Error(f"{output} exists, and 'allow overwrite' is false")
    for other in jobs:
        if other.index < job.index and other.space.output and same_file(other.space.output, output):
            raise Error(f"{output} is also the output of {other.space.name}")
