"""From an `obs space` block to the observations that the filters and R work on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from obserr._config import ObsSpaceConfig, TimeWindow
from obserr._config.obs_space import GeneratedObs
from obserr._errors import Error
from obserr._formats.atomic import same_file
from obserr._formats.ioda import IodaFile
from obserr._limits import require_memory
from obserr._missing import is_missing
from obserr._names import abridge, spellings
from obserr._obs.records import Records, find_records
from obserr._obs.save import warn_of_mixed_units
from obserr._obs.share import WHOLE, Share
from obserr._obs.simulated import Simulated
from obserr._obs.space import ObsSpace
from obserr._warnings import warn

# σ, flags, departures and their products, with the inputs that they come from.
_BYTES_PER_VALUE = 48


@dataclass(frozen=True)
class Observations:
    obs: ObsSpace
    simulated: Simulated
    inside: NDArray[np.bool_]  # for each location, whether it lies in the time window
    records: Records
    share: Share = WHOLE


def open_obs_space(config: ObsSpaceConfig) -> ObsSpace:
    """The obs space of the block's files or generator. No variable is read yet."""
    if config.generated is not None:
        return _generate(config, config.generated)
    files: list[IodaFile] = []
    for path in config.files:
        if not path.exists():
            warn(f"the file {path} does not exist; going on without it")
        elif any(same_file(path, file.path) for file in files):
            raise Error(f"'obsfiles' names {path} twice, which would count its observations twice")
        else:
            files.append(IodaFile(path))
    empty = not any(file.nlocs for file in files)
    return ObsSpace(files, channels=config.channels if empty else ())


def read_observations(
    obs: ObsSpace, config: ObsSpaceConfig, window: TimeWindow | None, share: Share = WHOLE
) -> Observations:
    """Check the simulated variables against `obs`, and apply the time window and the grouping."""
    simulated = find_simulated(obs, config)
    if config.output is not None:
        warn_of_mixed_units(obs)
    nbytes = obs.nlocs * (simulated.size + 1) * _BYTES_PER_VALUE
    require_memory(nbytes, f"{obs}: {obs.nlocs:,} locations of {simulated.size:,} values")
    inside = find_inside(obs, config, window, share)
    records = find_records(obs, config.grouping, inside)
    if share is not WHOLE:
        records.first = sum(share.collect(records.count)[: share.index])
        records.row_numbers = obs.rows
    return Observations(obs, simulated, inside, records, share)


def find_simulated(obs: ObsSpace, config: ObsSpaceConfig) -> Simulated:
    """The simulated variables, which `obs` must hold or a filter derive. Reads no values.

    Without `channels`, a variable that has channels takes all of the file's.
    """
    stored = [name for name in config.simulated if not spellings(name, config.derived)]
    for name in stored:
        if config.observed and not spellings(name, config.observed):
            raise Error(f"the simulated variable {name} is neither observed nor derived")
        if obs.nlocs and f"ObsValue/{name}" not in obs:
            obs.read(f"ObsValue/{name}")  # raises, naming the nearest variable
    with_channels = [name for name in stored if obs.has_channels(f"ObsValue/{name}")]
    available = [] if obs.channels is None else obs.channels.tolist()
    channels = config.channels or (tuple(sorted(available)) if with_channels else ())
    if obs.nlocs and channels:
        if without := [name for name in stored if name not in with_channels]:
            raise Error(f"{obs}: ObsValue/{without[0]} has no channels, but the obs space has")
        if absent := sorted(set(channels) - set(available)):
            raise Error(
                f"{obs}: the file has no channel {abridge(absent)}; "
                f"its channels are {abridge(available, 15) or 'none'}"
            )
    return Simulated(config.simulated, channels)


def find_inside(
    obs: ObsSpace, config: ObsSpaceConfig, window: TimeWindow | None, share: Share = WHOLE
) -> NDArray[np.bool_]:
    """For each location, whether it lies in the time window."""
    if window is None or not obs.nlocs or config.generated is not None:
        return np.ones(obs.nlocs, bool)
    times = obs.read("MetaData/dateTime")
    if times.dtype.kind != "M" or times.shape != (obs.nlocs,):
        raise Error(f"{obs}: MetaData/dateTime must hold one time for each location")
    begin, end = np.datetime64(window.begin, "s"), np.datetime64(window.end, "s")
    if window.include_begin:
        inside = (times >= begin) & (times < end)
    else:
        inside = (times > begin) & (times <= end)
    if not any(share.collect(inside.any())):
        known = np.concatenate(share.collect(np.unique(times[~is_missing(times)])))
        span = f"run from {known.min()}Z to {known.max()}Z" if known.size else "are all missing"
        warn(f"the time window {begin}Z to {end}Z leaves nothing: the times in {obs} {span}")
    return np.asarray(inside)


def _generate(config: ObsSpaceConfig, listed: GeneratedObs) -> ObsSpace:
    obs = ObsSpace(nlocs=len(listed.latitudes), channels=config.channels)
    obs.assign("MetaData/latitude", np.array(listed.latitudes, np.float32))
    obs.assign("MetaData/longitude", np.array(listed.longitudes, np.float32))
    obs.assign("MetaData/dateTime", np.array(listed.times, np.int64).astype("M8[s]"))
    if listed.vertical:
        obs.assign(f"MetaData/{listed.vertical_name}", np.array(listed.vertical, np.float32))
    simulated = Simulated(config.simulated, config.channels)
    for group, key, numbers in (
        ("ObsError", "obs errors", listed.errors),
        ("ObsValue", "obs values", listed.values),
    ):
        if numbers and len(numbers) != simulated.size:
            raise Error(f"'{key}' needs one number for each of the {simulated.size} variables")
        row = np.array(numbers or [np.nan] * simulated.size, np.float32)
        for name, part in zip(simulated.names, row.reshape(-1, simulated.width), strict=True):
            values = np.tile(part, (obs.nlocs, 1))
            obs.assign(
                f"{group}/{name}", values if config.channels else values[:, 0], config.channels
            )
    return obs
