"""`ROobserror` with `errmodel: MetOffice`: its keys, its predictor, and the lengths for `clen`."""

from functools import partial

import numpy as np

from obserr._config import Node
from obserr._config.obs_space import parse_metadata_name
from obserr._errors import Error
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
# A table that gives no correlation length has clen = 1e10 / m, which is far below this.
_LEAST_LENGTH = 1e-3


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
            parser.groups.update(["GeoVaLs"] * (self._name is None))
        self._path = block["rmatrix_filename"].input_path()
        with block["rmatrix_filename"].guard():
            self._table = MetOffice.from_namelist(self._path)
            with block["err_variable"].guard():
                self._table._table(self._kind)

    def errors(self, inputs: RoInputs) -> Values:
        state, kind = inputs.state, self._kind
        satellite = inputs.identifiers("satelliteIdentifier")
        centre = inputs.identifiers("dataProviderOrigin")
        impact = inputs.metadata("impactParameterRO")
        predictor = own = self._predictor(inputs)
        # UFO's code, unlike its manual, applies `use profile` to the latitude alone.
        if self._use_profile and not (state.options.match_ufo and kind != "latitude"):
            predictor = _of_lowest(inputs, impact, own)
        # Without a satellite there is no look-up, so no warning about entries that are not needed.
        looked_up = np.where(inputs.wanted, satellite, -1)
        state.find_lengthscale = partial(self._lengths, inputs, impact, own, satellite, centre)
        if self._verbose:
            for entry, count in self._table._usage(looked_up, centre, kind, predictor):
                state.report(
                    "notes",
                    f"{entry.place} (satellite {entry.satellite}, centre {entry.centre}, {kind} "
                    f"{getattr(entry, kind):g}) serves {quantity(count, 'observation')}",
                )
        return self._table.errors(
            inputs.impact_height(),
            inputs.observed(),
            looked_up,
            centre,
            extrapolate=self._extrapolate,
            **{kind: predictor},
        )

    def _predictor(self, inputs: RoInputs) -> Values:
        if self._name is not None:
            return inputs.numbers(self._name)
        given = [x.max_height for x in self._table._entries[self._kind] if x.max_height is not None]
        if len(set(given)) > 1:
            warn(f"{self._path}: the entries differ in max_height; the first, {given[0]:g}, is used")
        limit = given[0] if given else HEIGHT_LIMIT
        mean = average_temperature(inputs.state, limit, columns=self._columns)
        return np.broadcast_to(mean, inputs.wanted.shape)

    def _lengths(
        self, inputs: RoInputs, impact: Values, predictor: Values, satellite: Values, centre: Values
    ) -> Values:
        """One length for each profile: that of its lowest observation's entry."""
        own = self._table.correlation_lengths(satellite, centre, **{self._kind: predictor})
        lengths = _of_lowest(inputs, impact, own)[:, 0]
        if np.isinf(lengths).any():
            raise Error(f"{self._path}: a clen of 0 cannot serve as 'correlation lengthscale'")
        if count := len(np.unique(inputs.state.records.ids[lengths < _LEAST_LENGTH])):
            warn(
                f"{self._path}: clen is {1 / np.nanmin(lengths):g} per metre, which correlates "
                f"nothing, in {quantity(count, 'profile')}; set it to the inverse of the length, "
                "or give 'correlation lengthscale' a number"
            )
        return lengths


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
