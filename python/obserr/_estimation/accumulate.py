"""The sums of files, read one at a time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from obserr._arguments import Floats
from obserr._config import load_config
from obserr._config.obs_space import Grouping
from obserr._errors import Error
from obserr._estimation.departures import (
    Departures,
    describe_groups,
    numbered_groups,
    read_departures,
)
from obserr._estimation.instruments import read_instruments
from obserr._estimation.recipe import Recipe
from obserr._estimation.sample import Sample, digest, sum_sample
from obserr._estimation.saved import load_tally
from obserr._estimation.selection import selected_locations
from obserr._estimation.sources import Source
from obserr._estimation.tally import Labels, Tally, merge
from obserr._names import abridge
from obserr._obs import find_records
from obserr._pipeline.models.within_group import WithinGroupModel
from obserr._warnings import warn

USUAL_BINS = 25
# Background errors are correlated over a few hundred kilometres, and pairs grow as its square.
_USUAL_REACH_METRES = 500e3
_METRES_PER_DEGREE = 111e3


def sum_sources(
    start: Tally,
    recipe: Recipe,
    sources: Sequence[Source],
    progress: Callable[[str], None] = lambda _: None,
) -> Tally:
    """`start` and the sums of the sources. A recipe by separation must have its edges."""
    for number, source in enumerate(sources, 1):
        progress(f"{source} ({number} of {len(sources)})")
        start = merge(start, sum_source(recipe, source), str(source))
    return start


def with_edges(recipe: Recipe, sources: Sequence[Source], bins: int = USUAL_BINS) -> Recipe:
    """The recipe, with bins that suit the first source if it needs some and has none.

    They reach across about half of a typical record.
    """
    if recipe.edges or not recipe.distance:
        return recipe
    for source in sources:
        if source.kind == "sums":
            return replace(recipe, edges=load_tally(source.path).recipe.edges)
        if (sample := _read_sample(recipe, source)[0]) and (size := _typical_size(sample)):
            if recipe.distance == "haversine":
                size = min(size * _METRES_PER_DEGREE, 2 * _USUAL_REACH_METRES)
            reach = round(size / 2, -math.floor(math.log10(size / 2)))
            return replace(recipe, edges=even_edges(reach, bins))
    raise Error("no record has used observations at two places, so nothing can be binned")


def even_edges(reach: float, bins: int) -> tuple[float, ...]:
    return tuple(np.linspace(0, reach, bins + 1).tolist())


def sum_source(recipe: Recipe, source: Source) -> Tally:
    if source.kind == "sums":
        return load_tally(source.path)
    sample, about = _read_sample(recipe, source)
    if sample is None or (name := digest(sample)) is None:
        warn(f"{source}: no value in it is used{' and selected' if recipe.where else ''}")
        return Tally(recipe)
    try:
        tally = sum_sample(recipe, sample)
    except Error as error:
        raise Error(f"{source}: {error}") from None
    return replace(
        tally,
        sources={name: str(source)},
        instruments=read_instruments(source),
        increments=_sum_increments(sample),
        **about,
    )


def _sum_increments(sample: Sample) -> tuple[float, ...]:
    if sample.oma is None:
        return ()
    products = sample.omb - sample.oma
    products *= sample.omb
    return tuple(np.sum(products, axis=0, where=np.isfinite(products)).tolist())


def _read_sample(recipe: Recipe, source: Source) -> tuple[Sample | None, dict[str, Any]]:
    """The sample, and the fields of a Tally that describe it."""
    needs = ["oma", "error"] if recipe.method == "desroziers" else ["error"] * recipe.within_records
    found = read_departures(
        source,
        recipe.variables,
        recipe.channels,
        recipe.groups,
        needs=needs,
        metadata=bool(recipe.where or recipe.distance),
    )
    obs, simulated = found.obs, found.simulated
    if not obs.nlocs:
        return None, {}
    by_channel = bool(simulated.channels) and len(simulated.names) == 1
    labels: Labels = list(simulated.channels) if by_channel else simulated.labels
    with obs.opened():
        if recipe.where:
            found.omb[~selected_locations(recipe.where, obs, simulated)] = np.nan
        members = _read_members(found, recipe.ensemble) if recipe.ensemble else []
        sample = Sample(labels, found.omb, found.oma, found.stddev, members)
        if recipe.distance:
            sample = _placed(sample, found, recipe)
    variable = simulated.names[0] if isinstance(sample.labels[0], int) else ""
    read = describe_groups(found.read)
    return sample, {"variable": variable, "read": (read,), "units": _units(found, recipe)}


def _units(found: Departures, recipe: Recipe) -> dict[str, str]:
    """Those of σ and of separation, where the file gives one unit for all their variables."""
    variables = {
        "stddev": [f"ObsValue/{name}" for name in found.simulated.names],
        "separation": list(recipe.coordinates),
    }
    units = {}
    for key, names in variables.items():
        given = {str(found.obs.attributes(name).get("units", "")) for name in names}
        # Times are separated by seconds, whatever they are stored in.
        if len(given) == 1 and (unit := given.pop()):
            units[key] = "s" if " since " in unit else unit
    return units


def _read_members(found: Departures, stem: str) -> list[Floats]:
    """The members count from 1, since number 0 is the control. Notes them as read."""
    numbered = numbered_groups(found.obs, stem, found.simulated.names)
    groups = [group for group in numbered if int(group.removeprefix(stem))]
    if len(groups) < 2:
        raise Error(
            f"{found.obs}: an ensemble needs two or more groups such as '{stem}1' and '{stem}2', "
            f"but the file has {abridge(found.obs.groups, 20)}"
        )
    in_a_run = groups == [f"{stem}{number + 1}" for number in range(len(groups))]
    named = f"{groups[0]} to {groups[-1]}" if in_a_run else abridge(groups, 20)
    found.read["ensemble"] = f"{len(groups)} members ({named})"
    return [found.simulated.read(found.obs, group) for group in groups]


def _placed(sample: Sample, found: Departures, recipe: Recipe) -> Sample:
    """The sample with its records and coordinates. Levels along the channels become rows."""
    obs, simulated = found.obs, found.simulated
    if recipe.distance == "linear" and not recipe.coordinates:
        raise Error("the linear distance between locations of a file needs their coordinates")
    model = WithinGroupModel(load_config(recipe.geometry | {"correlation lengthscale": 1}))
    coordinates = model.read_coordinates(obs, simulated.channels)
    levels = coordinates.shape[1]
    records = np.zeros(obs.nlocs, np.int64)
    if recipe.group_by or levels > 1:
        records = find_records(obs, Grouping(recipe.group_by), np.ones(obs.nlocs, bool)).ids

    def by_level(values: Floats) -> Floats:
        if levels == 1:
            return values
        stacked = values.reshape(obs.nlocs, -1, levels).transpose(0, 2, 1)
        return np.ascontiguousarray(stacked.reshape(obs.nlocs * levels, -1))

    return Sample(
        sample.labels if levels == 1 else list(simulated.names),
        by_level(sample.omb),
        None if sample.oma is None else by_level(sample.oma),
        None if sample.stddev is None else by_level(sample.stddev),
        [by_level(member) for member in sample.members],
        np.repeat(records, levels),
        coordinates.reshape(obs.nlocs * levels, -1),
    )


def _typical_size(sample: Sample) -> float:
    """The median, over the records with any extent, of their widest range in a coordinate."""
    assert sample.coordinates is not None
    assert sample.records is not None
    used = ~(np.isnan(sample.omb).all(axis=1) | np.isnan(sample.coordinates).any(axis=1))
    records, points = sample.records[used], sample.coordinates[used]
    low = np.full((records.max(initial=0) + 1, points.shape[1]), np.inf)
    high = -low
    np.minimum.at(low, records, points)
    np.maximum.at(high, records, points)
    sizes = (high - low).max(axis=1)
    return float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 0.0
