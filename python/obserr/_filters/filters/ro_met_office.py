"""`ROobserror` with `errmodel: MetOffice`: its keys, its predictor, and the lengths for `clen`."""

from collections.abc import Callable
from functools import partial

import numpy as np

from obserr._config import Node
from obserr._config.obs_space import parse_metadata_name
from obserr._filters.filters.ro_inputs import RoInputs
from obserr._filters.functions.average_temperature import HEIGHT_LIMIT, average_temperature
from obserr._filters.parser import Parser
from obserr._filters.source import Values
from obserr._filters.values import quantity
from obserr._warnings import warn
from obserr.gnssro import MetOffice

_SWITCHES = ("allow extrapolation", "use profile", "verbose output")
_TEMPERATURE_NAME = "average temperature name"
MET_OFFICE_KEYS = (
    "rmatrix_filename",
    "err_variable",
    "n_horiz",
    _TEMPERATURE_NAME,
    *_SWITCHES,
    *(key.replace(" ", "_") for key in _SWITCHES),
)


class MetOfficeSettings:
    def __init__(self, block: Node, parser: Parser) -> None:
        self._kind = block["err_variable"].choice(("latitude", "average_temperature"))
        self._extrapolate, self._use_profile, self._verbose = (
            block[block.one_of(key, key.replace(" ", "_"), required=False) or key].boolean(False)
            for key in _SWITCHES
        )
        self._columns = block["n_horiz"].integer(1, minimum=1)
        self._name: str | None = "MetaData/latitude"
        if self._kind == "average_temperature":
            named = block[_TEMPERATURE_NAME]
            self._name = parse_metadata_name(named) if named.text("") else None
        if self._name is None:
            parser.groups.add("GeoVaLs")
        else:
            parser.stored(block["err_variable"], self._name)
        self._path = block["rmatrix_filename"].input_path()
        with block["rmatrix_filename"].guard():
            self._table = MetOffice.from_namelist(self._path)
            with block["err_variable"].guard():
                self._table._table(self._kind)  # refuses a file without entries of this kind

    def errors(self, inputs: RoInputs) -> Values:
        state, kind, table = inputs.state, self._kind, self._table
        satellite = inputs.identifiers("satelliteIdentifier")
        centre = inputs.identifiers("dataProviderOrigin")
        impact = inputs.metadata("impactParameterRO")
        predictor = own = self._predictor(inputs)
        if self._use_profile:
            if not state.records.grouping.variables and not inputs.target.channels:
                warn("'use profile' has no effect, since 'obsgrouping' gives no 'group variables'")
            # UFO's code, unlike its manual, applies `use profile` to the latitude alone.
            if kind == "latitude" or not state.options.match_ufo:
                predictor = _of_lowest(inputs, impact, own)
        lengths = partial(table.correlation_lengths, satellite, centre, **{kind: own})
        state.find_lengthscale = partial(_lengths, inputs, impact, lengths, state.find_lengthscale)
        # Without a satellite there is no look-up, so no warning about entries that are not needed.
        satellite = np.where(inputs.wanted, satellite, -1)
        height, angle = inputs.impact_height(), inputs.observed()
        stddev, unlisted = table._errors(
            height, angle, satellite, centre, kind, predictor, self._extrapolate
        )
        for message in table._describe_unlisted(kind, state.share.total(unlisted)):
            warn(message)
        if self._verbose:
            counts = state.share.total(table._usage(satellite, centre, kind, predictor))
            for index in np.flatnonzero(counts):
                entry, count = table._entries[kind][index], int(counts[index])
                state.report(
                    "notes",
                    f"{entry.place} (satellite {entry.satellite}, centre {entry.centre}, {kind} "
                    f"{getattr(entry, kind):g}) serves {quantity(count, 'observation')}",
                )
        return stddev

    def _predictor(self, inputs: RoInputs) -> Values:
        if self._kind == "latitude":
            latitude = inputs.metadata("latitude")
            return np.where(np.abs(latitude) <= 90, latitude, np.nan)
        if self._name is not None:
            return inputs.numbers(self._name)
        given = [x.max_height for x in self._table._entries[self._kind] if x.max_height is not None]
        if len(set(given)) > 1:
            warn(
                f"{self._path}: the entries differ in max_height; the first, {given[0]:g}, is used"
            )
        limit = given[0] if given else HEIGHT_LIMIT
        mean = average_temperature(inputs.state, limit, columns=self._columns)
        return np.broadcast_to(mean, inputs.wanted.shape)


def _lengths(
    inputs: RoInputs,
    impact: Values,
    own: Callable[[], Values],
    earlier: Callable[[], Values] | None,
) -> Values:
    """Each profile's length is its lowest observation's, in the last table that gave it a σ."""
    lengths = _of_lowest(inputs, impact, own())[:, 0]
    if earlier is None:
        return lengths
    ids = inputs.state.records.ids
    return np.where(np.isin(ids, ids[inputs.wanted.any(axis=1)]), lengths, earlier())


def _of_lowest(inputs: RoInputs, impact: Values, values: Values) -> Values:
    """Throughout each record, the value at its least impact parameter among those with a value."""
    records = inputs.state.records
    ids = np.broadcast_to(records.ids[:, None], values.shape)
    known = (ids >= 0) & ~np.isnan(impact) & ~np.isnan(values)
    ids, impact, values = ids[known], impact[known], values[known]
    least = np.full(records.count, np.inf)
    np.minimum.at(least, ids, impact)
    lowest = np.flatnonzero(impact == least[ids])
    found, first = np.unique(ids[lowest], return_index=True)
    of_record = np.full(records.count + 1, np.nan)  # the last is for locations in no record
    of_record[found] = values[lowest[first]]
    return np.broadcast_to(of_record[records.ids][:, None], known.shape)
