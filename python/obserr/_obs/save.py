"""Saving an obs space with the results of a run."""

from collections.abc import Collection, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from obserr._formats.ioda import LOCATION, Field, write_ioda
from obserr._names import split_name
from obserr._obs.space import ObsSpace
from obserr._warnings import warn

_TIME = "MetaData/dateTime"


def save_obs(obs: ObsSpace, path: Path, results: Sequence[Field], drop: Collection[str]) -> None:
    """Write the input, what was assigned to it and `results`, less the input's groups in `drop`.

    A single whole file is copied as it is stored. Joined files or selected rows are written from
    their clean values, since fill values, epochs and spellings may differ from file to file.
    """
    joined = obs._joined
    as_stored = len(joined.files) == 1 and obs._rows is None
    fields = []
    for group, members in obs._groups.items():
        for column in members.values():
            copied = LOCATION not in column.axes and 0 in column.parts.keys() - column.borrowed
            if group in drop or as_stored or copied:
                continue
            if split_name(column.name) in (("", "Location"), ("", "nlocs")):
                load = partial(np.arange, obs.nlocs, dtype=np.int32)
            else:
                load = partial(joined.read, column, obs._rows)
            units = {"units": " or ".join(column.units)} if column.mixes_units else {}
            fields.append(Field(column.name, column.axes, load, column.attributes | units))
    # Offsets count from each file's own reference time, and the output keeps only the first.
    if len(joined.files) > 1 and obs.resolve(_TIME) == _TIME and _TIME not in list(obs):
        fields.append(Field(_TIME, (LOCATION,), partial(obs.read, _TIME)))
    template = joined.files[0] if joined.files else None
    latest = {field.name: field for field in (*fields, *assigned_fields(obs, drop), *results)}
    write_ioda(path, [*latest.values()], obs.nlocs, obs.channels, template=template, drop=drop)


def warn_of_mixed_units(obs: ObsSpace) -> None:
    """Warn of each variable that `save_obs` would write in more than one unit."""
    for members in obs._groups.values():
        for column in members.values():
            if column.mixes_units and LOCATION in column.axes:
                warn(f"{obs._joined.describe_units(column)}, and the output mixes them")


def assigned_fields(obs: ObsSpace, drop: Collection[str]) -> list[Field]:
    """The variables that were set in memory, less the groups in `drop`."""
    return [
        Field(column.name, column.axes, partial(obs._load, column), column.attributes)
        for group, members in obs._groups.items()
        for column in members.values()
        if column.name in obs._assigned and group not in drop
    ]
