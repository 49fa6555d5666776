"""The `obs space` block."""

from dataclasses import dataclass
from pathlib import Path

from obserr._config.node import Node
from obserr._names import join_name, split_name
from obserr._times import parse_time

# Keys that steer JEDI's own input, output and parallelism, and have no bearing on errors.
_PASSED_OVER = ("distribution", "io pool", "empty obs space action")
_ENGINE_PASSED_OVER = ("max frame size", "write multiple files", "read method", "file preparation")


@dataclass(frozen=True)
class Grouping:
    """`obsgrouping`. Variables are given as `Group/name`."""

    variables: tuple[str, ...] = ()
    sort_variable: str | None = None
    descending: bool = False
    missing_sort_values: str = "sort"


@dataclass(frozen=True)
class GeneratedObs:
    """The `GenList` engine: observations listed in the YAML itself."""

    latitudes: tuple[float, ...]
    longitudes: tuple[float, ...]
    times: tuple[int, ...]  # seconds since 1970
    errors: tuple[float, ...]  # one for each variable, or none
    values: tuple[float, ...]  # likewise
    vertical_name: str
    vertical: tuple[float, ...]


@dataclass(frozen=True)
class ObsSpaceConfig:
    node: Node  # for the place of faults that show only once the files are open
    name: str
    files: tuple[Path, ...]  # under `missing file action: warn`, some may not exist
    generated: GeneratedObs | None
    grouping: Grouping
    simulated: tuple[str, ...]
    derived: tuple[str, ...]
    observed: tuple[str, ...]  # none means all in the file
    channels: tuple[int, ...]
    output: Path | None
    overwrite: bool
    seed: int


def parse_obs_space(block: Node) -> ObsSpaceConfig:
    """Parse an `obs space` block. No file is opened."""
    block.require().allow(
        "name",
        "obsdatain",
        "obsdataout",
        "simulated variables",
        "observed variables",
        "derived variables",
        "channels",
        "obs perturbations seed",
        *_PASSED_OVER,
    )
    name = block["name"].text()
    source = block["obsdatain"].require()
    source.allow("engine", "obsfile", "obsgrouping", "max frame size")
    engine = source["engine"] if source.one_of("engine", "obsfile") == "engine" else source
    generated = engine["type"].choice(("H5File", "GenList"), "H5File") == "GenList"
    simulated = block["simulated variables"].require().texts()
    if not simulated or len(set(simulated)) < len(simulated):
        block["simulated variables"].report("'simulated variables' must list each variable once")
    channels = block["channels"].integer_set(())
    if block["channels"] and not channels:
        block["channels"].report("'channels' selects no channel; ranges rise, as in 1-15")
    output, overwrite = _parse_output(block["obsdataout"])
    return ObsSpaceConfig(
        node=block,
        name=name,
        files=() if generated else _parse_files(engine, is_engine=engine is not source),
        generated=_parse_generated(engine) if generated else None,
        grouping=_parse_grouping(source["obsgrouping"]),
        simulated=simulated,
        derived=block["derived variables"].texts(),
        observed=block["observed variables"].texts(),
        channels=() if channels == (-1,) else channels,
        output=output,
        overwrite=overwrite,
        seed=block["obs perturbations seed"].integer(0),
    )


def parse_metadata_name(node: Node, group: str = "MetaData") -> str:
    """A variable as `Group/name`, where a bare name is one of `group`."""
    given, name = node.parse(split_name, None, ("", ""))
    return join_name(given or group, name)


def _parse_files(engine: Node, is_engine: bool) -> tuple[Path, ...]:
    if is_engine:
        engine.allow("type", "obsfile", "obsfiles", "missing file action", *_ENGINE_PASSED_OVER)
    must_exist = engine["missing file action"].choice(("error", "warn"), "error") == "error"
    key = engine.one_of("obsfile", "obsfiles", required=is_engine)
    if key is None:
        return ()
    if not engine[key].entries():
        engine[key].report(f"'{key}' names no file")
    return tuple(entry.input_path(must_exist=must_exist) for entry in engine[key].entries())


def _parse_output(block: Node) -> tuple[Path | None, bool]:
    if not block:
        return None, True
    block.allow("engine", "obsfile")
    engine = block
    if block.one_of("engine", "obsfile") == "engine":
        engine = block["engine"]
        engine.allow("type", "obsfile", "allow overwrite", *_ENGINE_PASSED_OVER)
        engine["type"].choice(("H5File",), "H5File")
    return engine["obsfile"].output_path(), engine["allow overwrite"].boolean(True)


def _parse_grouping(block: Node) -> Grouping:
    block.allow(
        "group variables",
        "sort variable",
        "sort group",
        "sort order",
        "missing sort value treatment",
    )
    sort, sort_group = block["sort variable"], block["sort group"].text("MetaData")
    return Grouping(
        tuple(parse_metadata_name(entry) for entry in block["group variables"].entries()),
        parse_metadata_name(sort, sort_group) if sort.text("") else None,
        block["sort order"].choice(("ascending", "descending"), "ascending") == "descending",
        block["missing sort value treatment"].choice(
            ("sort", "do not sort", "ignore missing"), "sort"
        ),
    )


def _parse_generated(engine: Node) -> GeneratedObs:
    per_location = ("lats", "lons", "dateTimes", "vert coords")
    engine.allow("type", "epoch", "obs errors", "obs values", "vert coord type", *per_location)
    count = len(engine["lats"].require().entries())
    for key in per_location[1:] if "vert coord type" in engine else per_location[1:-1]:
        if len(engine[key].require().entries()) != count:
            engine[key].report(f"'{key}' must have as many entries as 'lats', which has {count}")
    epoch = engine["epoch"].parse(lambda text: parse_time(text.removeprefix("seconds since")), 0, 0)
    offsets = [x.integer(minimum=-(2**40), maximum=2**40) for x in engine["dateTimes"].entries()]
    vertical = engine["vert coords"].numbers()
    return GeneratedObs(
        engine["lats"].numbers(),
        engine["lons"].numbers(),
        tuple(epoch + offset for offset in offsets),
        engine["obs errors"].numbers(),
        engine["obs values"].numbers(),
        engine["vert coord type"].choice(("pressure", "height"), None if vertical else "pressure"),
        vertical,
    )
