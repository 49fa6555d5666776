"""One record's correlations, as `ufo_obserrorcov_diags.x` gives them: no filter runs."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from obserr._config import (
    Config,
    Node,
    RunOptions,
    TimeWindow,
    find_observers,
    load_config,
    parse_obs_space,
)
from obserr._covariance import Diagonal, WithinGroup
from obserr._errors import Error
from obserr._formats.atomic import check_output
from obserr._formats.diagnostics import RESERVED_NAMES, Coordinate, Diagnostics, write_diagnostics
from obserr._limits import require_memory
from obserr._missing import is_missing
from obserr._names import abridge, hint, nearest, split_name
from obserr._obs import Observations, ObsSpace, open_obs_space, read_observations
from obserr._pipeline.models.within_group import WithinGroupModel
from obserr._pipeline.plan import plan_jobs
from obserr._warnings import collect_warnings, warn

_BLOCK = "obs error diagnostics"
_MODEL = "within group covariances"
# The dense matrix, the list of entries that it is made from, and its float32 copy.
_BYTES_PER_ELEMENT = 36


@dataclass(frozen=True)
class Request:
    """What the command line adds to the configuration, or gives in its place."""

    observer: str | None = None
    record: int | None = None
    output: Path | None = None
    reconditioned: bool = False
    match_ufo: bool = False


def run_diagnostics(config: Config, request: Request) -> tuple[Path, Diagnostics]:
    """Write the file. Returns its path and what it holds."""
    root = load_config(config)
    block, window = _choose_observer(root, request.observer)
    wanted = _find_block(root, block, request)
    output = request.output or wanted["output filename"].output_path()
    record = wanted["record number"].integer() if request.record is None else request.record
    space, model = parse_obs_space(block["obs space"]), _parse_model(block["obs error"])
    check_output(output, _named_inputs(config))
    obs = open_obs_space(space)
    with obs.opened():
        observations = read_observations(obs, space, window)
        if fault := _record_fault(observations, record):
            if request.record is None:
                wanted["record number"].fail(fault)
            raise Error(fault)
        points = _read_points(observations, model, record)
        coordinates = _label(obs, model.coordinate_names, points)
    name = f"{space.name}, {observations.records.describe(record)}"
    require_memory(_BYTES_PER_ELEMENT * len(points) ** 2, f"{name}: C of {len(points):,} rows")
    covariance = _build(model, points, record, request)
    draw = Diagonal(np.ones(len(points))).sample(1, space.seed % 2**63)[0]
    vector = draw.astype(np.float32)  # so that the stored product is that of the stored vector
    title = f"{name}: {model.settings['function']}, length scale {model.lengthscale:g}"
    matrix, product = covariance.to_dense(), covariance.multiply(vector)
    diagnostics = Diagnostics(coordinates, matrix, vector, product, title)
    write_diagnostics(output, diagnostics)
    return output, diagnostics


def _choose_observer(root: Node, name: str | None) -> tuple[Node, TimeWindow | None]:
    observers = find_observers(root)
    names = [block["obs space"].require()["name"].text() for block, _ in observers]
    if name is not None:
        if name not in names:
            raise Error(f"{root.where}: there is no observer '{name}'{hint(name, names)}")
        return observers[names.index(name)]
    asking = [x for x in observers if _BLOCK in x[0]]
    grouped = [x for x in observers if x[0]["obs error"]["covariance model"].text("") == _MODEL]
    for candidates in (observers, asking, grouped):
        if len(candidates) == 1:
            return candidates[0]
    raise Error(f"{root.where}: say with --observer which of these to take: {abridge(names, 20)}")


def _find_block(root: Node, observer: Node, request: Request) -> Node:
    """The block of options, which may be absent if the command line gives them all."""
    holder = observer if _BLOCK in observer or root.is_list else root
    if _BLOCK not in holder and (request.record is None or request.output is None):
        if misspelt := nearest(_BLOCK, holder, cutoff=0.84):
            holder.refuse_key(misspelt, [_BLOCK])
        holder.fail(
            f"there is no '{_BLOCK}' block with 'record number' and 'output filename'; "
            "add one, or give --record and --output"
        )
    holder[_BLOCK].allow("output filename", "record number")
    return holder[_BLOCK]


def _parse_model(block: Node) -> WithinGroupModel:
    name = block.require()["covariance model"].text(_MODEL)
    if name != _MODEL:
        block["covariance model"].fail(
            f"diagnostics are for '{_MODEL}', not '{name}'; 'obserr plot' draws a matrix file"
        )
    model = WithinGroupModel(block)
    if model.lengthscale is None:
        block["correlation lengthscale"].fail(
            "'clen' comes from a filter, and diagnostics run none; give the length as a number"
        )
    return model


def _named_inputs(config: Config) -> list[Path]:
    """Every input that the configuration names, also in the parts that are of no use here."""
    root = load_config(config, faults=[])
    with collect_warnings():
        plan_jobs(root, RunOptions())
    return root.document.inputs


def _record_fault(observations: Observations, record: int) -> str | None:
    count, obs = observations.records.count, observations.obs
    if 0 <= record < count:
        return None
    if not count:
        return f"there is no record {record}: {obs} has no observation in the time window"
    return f"there is no record {record}: those of {obs} are numbered 0 to {count - 1}"


def _read_points(
    observations: Observations, model: WithinGroupModel, record: int
) -> NDArray[np.float64]:
    """(rows, coordinates) of the locations that a run would put into the record's C."""
    obs, records, channels = observations.obs, observations.records, observations.simulated.channels
    rows = records.rows(record)
    points = model.read_coordinates(obs, channels)[rows]
    if not records.grouping.variables and points.shape[1] == 1:
        warn("'obsgrouping' gives no 'group variables', so each location is a record of its own")
    for name in ("MetaData/latitude", "MetaData/longitude"):
        position = obs.read(name, channels if obs.has_channels(name) else None)[rows]
        points[is_missing(position).reshape(len(rows), -1).all(axis=1)] = np.nan
    points = points.reshape(-1, points.shape[2])
    known = ~np.isnan(points).any(axis=1)
    lacking = f"lack a position or {' or '.join(model.coordinate_names)}"
    if not known.any():
        raise Error(f"{obs}: all the rows of {records.describe(record)} {lacking}")
    if left_out := np.count_nonzero(~known):
        warn(f"{left_out} of the {len(points)} rows of the record {lacking}, and are left out")
    return points[known]


def _label(obs: ObsSpace, names: tuple[str, ...], points: NDArray[np.float64]) -> list[Coordinate]:
    """The coordinates under their bare names, unless those would clash."""
    taken = [*RESERVED_NAMES, *(split_name(name)[1] for name in set(names))]
    coordinates = []
    for name, values in dict(zip(names, points.T, strict=True)).items():
        group, bare = split_name(name)
        units = obs.attributes(name).get("units")
        if obs.read(name).dtype.kind == "M":
            # float32 holds seconds since 1970 only to two minutes.
            first = int(values.min())
            values, units = values - first, f"seconds since {np.datetime64(first, 's')}Z"
        stored = bare if taken.count(bare) == 1 else f"{group}_{bare}"
        coordinates.append(Coordinate(stored, values, units if isinstance(units, str) else None))
    return coordinates


def _build(
    model: WithinGroupModel, points: NDArray[np.float64], record: int, request: Request
) -> WithinGroup:
    settings = dict(model.settings)
    if settings["reconditioning"] is not None and not request.reconditioned:
        settings["reconditioning"] = None
        warn("as in UFO, 'reconditioning' does not show here; --reconditioned gives the C of a run")
    return WithinGroup(
        np.ones(len(points)),
        np.full(len(points), record),
        points[:, 0] if points.shape[1] == 1 else points,
        lengthscale=model.lengthscale or 1.0,
        match_ufo=request.match_ufo,
        **settings,
    )
