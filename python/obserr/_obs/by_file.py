"""What differs from one joined file to the next. Answers by file are the same in every share."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from obserr._names import abridge, split_channel, split_name
from obserr._obs.joined import Column
from obserr._obs.space import ObsSpace


def files_with(obs: ObsSpace, group: str, names: Iterable[str]) -> NDArray[np.bool_]:
    """For each file, whether `group` has any of the variables there."""
    found = np.zeros(len(obs.paths), bool)
    for name in names:
        if column := _column(obs, f"{group}/{name}"):
            found[list(column.parts) or slice(None)] = True  # one that is assigned has no parts
    return found


def name_files(obs: ObsSpace, chosen: NDArray[np.bool_]) -> str:
    """The chosen files, for a message."""
    return abridge([path for path, wanted in zip(obs.paths, chosen, strict=True) if wanted], 3)


def fall_back(obs: ObsSpace, group: str, other: str) -> None:
    """Let `other` serve as `group` in the files without it, in all selections and the output."""
    obs._joined.fall_back(group, other)


def borrowed_rows(obs: ObsSpace, name: str) -> NDArray[np.bool_]:
    """The locations whose file lacks this very variable, so that another stands in for it."""
    column = _column(obs, name, derived=False)
    return np.isin(obs.sources, list(column.borrowed if column else ()))


def widened_rows(obs: ObsSpace, name: str) -> NDArray[np.bool_] | None:
    """The locations, if any, where joining made float64 of float32. Read the variable first."""
    column = _column(obs, name) if len(obs.paths) > 1 else None
    return np.isin(obs.sources, list(column.widened)) if column and column.widened else None


def _column(obs: ObsSpace, name: str, derived: bool = True) -> Column | None:
    group, bare = split_name(name)
    stem, channel = split_channel(bare)
    for source in obs._sources(group, derived):
        column = obs._find(source, bare) or obs._first_suffixed(source, bare)
        if column := column or (None if channel is None else obs._find(source, stem)):
            return column
    return None
