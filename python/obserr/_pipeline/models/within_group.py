"""`covariance model: within group covariances`: correlation by distance within each record."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._config import Node
from obserr._config.obs_space import parse_metadata_name
from obserr._covariance import WithinGroup
from obserr._errors import Error, NotPositiveDefinite
from obserr._filters import State
from obserr._missing import as_floats, is_missing
from obserr._names import spellings, split_name
from obserr._obs import Flag, ObsSpace
from obserr._pipeline.models.base import Built, Layout, Model, final_stddev
from obserr._pipeline.models.reconditioning import parse_reconditioning
from obserr._warnings import warn

_FUNCTIONS = ("gc99", "markov", "gaussian", "soar", "matern52")
_NAME_KEYS = ("correlation variable names", "correlation variable name")
_MARKOV_LIMIT = "lengthscale factor for markov correlation limit"
_POSITION = ("MetaData/latitude", "MetaData/longitude")
# Variables that tell soundings apart, in the order in which they are suggested.
_IDENTIFIERS = ("stationIdentification", "reportIdentifier", "sequenceNumber", "releaseTime")


class WithinGroupModel(Model):
    """`coordinate_names` are `Group/name`; `settings` are keyword arguments of `WithinGroup`."""

    def __init__(self, block: Node) -> None:
        block.allow(
            "covariance model",
            "correlation function",
            "correlation lengthscale",
            "distance function",
            *_NAME_KEYS,
            _MARKOV_LIMIT,
            "apply basic reconditioning",
            "uncorrelated fraction",
            "reconditioning",
        )
        function = block["correlation function"].choice(_FUNCTIONS, "gc99")
        distance = block["distance function"].choice(("linear", "haversine"), "linear")
        key = block.one_of(*_NAME_KEYS, required=distance == "linear") or _NAME_KEYS[0]
        self.coordinate_names = tuple(map(parse_metadata_name, block[key].entries()))
        if distance == "haversine":
            self.coordinate_names = _POSITION
        elif block[key] and not self.coordinate_names:
            block[key].report(f"'{key}' names no variable")
        length, limit = block["correlation lengthscale"], block[_MARKOV_LIMIT]
        # None stands for `clen`, the lengths that the ROobserror filter finds in its table.
        self.lengthscale = None if length.text() == "clen" else length.number(above=0)
        no_limit = limit.text("").lower() == "none"
        # As in UFO, the key adds the basic step but cannot remove it from Markov or add it to gc99.
        basic = block["apply basic reconditioning"].boolean(False) and function != "gc99"
        self.settings: dict[str, Any] = {
            "function": function,
            "distance": distance,
            "markov_limit": np.inf if no_limit else limit.number(1.0, above=0, infinite=True),
            "basic_reconditioning": basic or None,
            "uncorrelated_fraction": block["uncorrelated fraction"].number(
                0.0, minimum=0, maximum=1
            ),
            "reconditioning": parse_reconditioning(block["reconditioning"]),
        }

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

    def build(self, state: State, placed: NDArray[np.bool_]) -> Built:
        coordinates = self.read_coordinates(state.obs, state.simulated.channels)
        levels = coordinates.shape[1]
        lengthscale = self._lengths(state)
        absent = np.isnan(coordinates).any(axis=2) | ~(placed & np.isfinite(lengthscale))[:, None]
        coordinates[absent] = np.nan
        names = len(state.simulated.names)
        state.reject(np.tile(absent, names) if levels > 1 else absent, Flag.MISSING)
        self._check_grouping(state, levels)
        if np.ndim(lengthscale):
            lengthscale = np.repeat(_by_record(state, lengthscale), levels)
        layout = Layout(levels)
        points = coordinates.reshape(-1, coordinates.shape[2])
        doubt = None
        try:
            covariance = WithinGroup(
                layout.to_model(final_stddev(state)),
                np.repeat(state.records.ids, levels),
                points[:, 0] if points.shape[1] == 1 else points,
                lengthscale=lengthscale,
                match_ufo=state.options.match_ufo,
                **self.settings,
            )
            # With no record of two locations, the length is not what is at fault.
            paired = levels > 1 or state.records.count < np.count_nonzero(state.inside)
            if paired and (doubt := covariance._lengthscale_doubt()):
                warn(doubt)
            covariance.factorize()
        except NotPositiveDefinite as error:
            raise self._explain(error, state, doubt) from None
        return Built(covariance, layout, state.records.ids, state.records.describe)

    def _lengths(self, state: State) -> Any:
        if self.lengthscale is not None or not state.obs.nlocs:
            return self.lengthscale or 1.0
        if state.lengthscale is None:
            raise Error(
                "'correlation lengthscale: clen' needs the ROobserror filter with "
                "'errmodel: MetOffice', whose table gives the lengths"
            )
        return state.lengthscale

    def _check_grouping(self, state: State, levels: int) -> None:
        grouped_by, obs = state.records.grouping.variables, state.obs
        message = None
        if not grouped_by and levels == 1 and obs.nlocs:
            message = (
                "the model is 'within group covariances', but 'obsgrouping' gives no 'group "
                "variables', so each location is a record of its own and nothing is correlated"
            )
        elif len(grouped_by) == 1 and spellings(split_name(grouped_by[0])[1], ["sequenceNumber"]):
            shared = _records_across_files(state)
            if count := state.share.total(len(shared)):
                first = state.share.total([state.records.describe(int(x)) for x in shared[:1]])[0]
                message = (
                    f"{count} records, the first {first}, "
                    "have locations in more than one file. If the files reuse record numbers, "
                    f"different soundings are being correlated: {_suggest_grouping(state)}"
                )
        if message:
            warn(message)

    def _explain(
        self, error: NotPositiveDefinite, state: State, doubt: str | None
    ) -> NotPositiveDefinite:
        if not isinstance(error.block, int | np.integer):
            return error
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


def _by_record(state: State, lengths: NDArray[np.float64]) -> NDArray[np.float64]:
    """The lengths, with any that are missing filled from their record, as `WithinGroup` needs."""
    known, ids = np.isfinite(lengths) & state.inside, state.records.ids
    of_record = np.ones(state.records.count + 1)
    of_record[ids[known]] = lengths[known]
    return np.where(known, lengths, of_record[ids])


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
