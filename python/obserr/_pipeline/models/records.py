"""What the models that correlate the locations of a record share: coordinates and messages."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from obserr._covariance.groups import GroupedCovariance
from obserr._errors import Error, NotPositiveDefinite
from obserr._filters import State
from obserr._missing import as_floats, is_missing
from obserr._names import spellings, split_name
from obserr._obs import ObsSpace
from obserr._pipeline.models.base import Model
from obserr._warnings import warn

POSITION = ("MetaData/latitude", "MetaData/longitude")
# Variables that tell soundings apart, in the order in which they are suggested.
_IDENTIFIERS = ("stationIdentification", "reportIdentifier", "sequenceNumber", "releaseTime")


class RecordModel(Model):
    """`coordinate_names` are `Group/name`."""

    coordinate_names: tuple[str, ...]

    def read_coordinates(self, obs: ObsSpace, channels: tuple[int, ...]) -> NDArray[np.float64]:
        """(locations, levels, coordinates), with one level unless a coordinate has channels."""
        if not obs.nlocs:
            return np.empty((0, 1, len(self.coordinate_names)))
        levelled = [name for name in self.coordinate_names if obs.has_channels(name)]
        if levelled and not channels:
            raise Error(f"{obs}: {levelled[0]} has channels, but the simulated variables have none")
        parts = []
        for name in self.coordinate_names:
            values = obs.read(name, channels if levelled else None)
            if not levelled and values.shape != (obs.nlocs,):
                raise Error(f"{obs}: the coordinate {name} must have one value for each location")
            if values.dtype.kind == "M":
                values = np.where(is_missing(values), np.nan, values.astype(np.int64))
            parts.append(as_floats(values, f"{obs}: {name}").reshape(obs.nlocs, -1))
        return np.stack(parts, axis=-1, dtype=np.float64)

    def _factorized(
        self, make: Callable[[], GroupedCovariance], state: State, paired: bool
    ) -> GroupedCovariance:
        """The model, factorised. Unless a record is `paired`, the length cannot be at fault."""
        _check_joined_files(state)
        doubt = None
        try:
            covariance = make()
            if paired and (doubt := covariance._lengthscale_doubt()):
                warn(doubt)
            covariance.factorize()
        except NotPositiveDefinite as error:
            raise self._explain(error, state, doubt) from None
        return covariance

    def _explain(
        self, error: NotPositiveDefinite, state: State, doubt: str | None
    ) -> NotPositiveDefinite:
        if not isinstance(error.block, int | np.integer):
            return error
        if self.joins_ungrouped and not state.records.grouping.variables:
            fault = str(error).replace(f"record {error.block}", "the one record", 1)
            return NotPositiveDefinite(f"{state.obs}: {fault}", error.block)
        record = int(error.block)
        coordinates = " and ".join(self.coordinate_names)
        joined = record in _records_across_files(state)
        cause = "It has locations in more than one file, which may reuse record numbers. " * joined
        fault = str(error).rstrip(".").removeprefix(f"record {record} ")
        return NotPositiveDefinite(
            f"{state.obs}: {state.records.describe(record)}, correlated by {coordinates}, {fault}. "
            f"{cause}If two soundings fell into this record, {_suggest_grouping(state)}"
            + (f". Also, {doubt}" if doubt else ""),
            record,
        )


def _check_joined_files(state: State) -> None:
    grouped_by = state.records.grouping.variables
    if len(grouped_by) != 1 or not spellings(split_name(grouped_by[0])[1], ["sequenceNumber"]):
        return
    shared = _records_across_files(state)
    if count := state.share.total(len(shared)):
        first = state.share.total([state.records.describe(int(x)) for x in shared[:1]])[0]
        warn(
            f"{count} records, the first {first}, "
            "have locations in more than one file. If the files reuse record numbers, "
            f"different soundings are being correlated: {_suggest_grouping(state)}"
        )


def _records_across_files(state: State) -> NDArray[np.int64]:
    if len(state.obs.paths) < 2:
        return np.empty(0, np.int64)
    count = len(state.obs.paths)
    pairs = np.unique((state.records.ids * count + state.obs.sources)[state.inside])
    records, files = np.unique(pairs // count, return_counts=True)
    return np.asarray(records[files > 1])


def _suggest_grouping(state: State) -> str:
    now = [split_name(name)[1] for name in state.records.grouping.variables]
    unused = [x for x in (*_IDENTIFIERS, "dateTime") if not spellings(x, now)]
    more = [name for name in unused if f"MetaData/{name}" in state.obs][:1]
    suggestion = ", ".join(now + (more or ["latitude", "longitude"]))
    return f"group by more, such as 'group variables: [{suggestion}]'"
