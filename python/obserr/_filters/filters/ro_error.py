"""`ROobserror`: the σ of GNSS radio occultation, wherever the flag is 0."""

import numpy as np

from obserr import gnssro
from obserr._config import Node
from obserr._errors import Error
from obserr._filters.filters.base import FilterVariables
from obserr._filters.filters.ro_inputs import RoInputs
from obserr._filters.filters.ro_met_office import MET_OFFICE_KEYS, MetOfficeSettings
from obserr._filters.parser import COMMON_KEYS, Parser
from obserr._filters.source import Values
from obserr._filters.state import State
from obserr._filters.where import Where
from obserr._names import spellings
from obserr._obs import Flag
from obserr._warnings import warn

_MODELS = {
    "bendingAngle": ("NBAM", "ECMWF", "NRL", "MetOffice"),
    "atmosphericRefractivity": ("NBAM", "NCEP"),
}
_FAMILIES = {"eumetsat satellites": "eumetsat", "cosmic2 satellites": "cosmic2"}


class RoError:
    def __init__(self, block: Node, parser: Parser) -> None:
        block.allow(*COMMON_KEYS, "filter variables", "errmodel", *_FAMILIES, *MET_OFFICE_KEYS)
        self._variables = FilterVariables(block, parser)
        self._where = Where.parse(block, parser)
        self._model = block["errmodel"].choice((*_MODELS["bendingAngle"], "NCEP"), "NBAM")
        self._families = {x: block[key].integer_set() for key, x in _FAMILIES.items() if block[key]}
        self._met_office = MetOfficeSettings(block, parser) if self._model == "MetOffice" else None
        if self._model == "NRL" and not parser.options.match_ufo:
            warn(
                "the NRL model has the constants of UFO's manual (25 %, 1.5 %, 6e-6 rad), but UFO's "
                "code differs (20 %, 1.25 %, 3e-6 rad); --match-ufo follows the code"
            )
        if self._families and self._model != "NBAM":
            block["errmodel"].report("the lists of satellites are for 'errmodel: NBAM' only")

    def apply(self, state: State) -> None:
        selected = self._where.select(state)[:, None]
        items = self._variables.find(state).items
        found = [(item, kind) for item in items for kind in spellings(item.name, _MODELS)]
        if len(found) < (len(items) if self._variables.named else 1):
            raise Error(f"the filter variables of ROobserror must be {' or '.join(_MODELS)}")
        for item, kind in found:
            if self._model not in _MODELS[kind]:
                raise Error(
                    f"'errmodel: {self._model}' is not for {item.name}, whose models are "
                    f"{', '.join(_MODELS[kind])}; choose one, or set 'filter variables'"
                )
            wanted = selected & (state.qc[:, item.columns] == Flag.PASS)
            inputs = RoInputs(state, item, wanted)
            model = self._bending_angle if kind == "bendingAngle" else self._refractivity
            state.stddev[:, item.columns] = np.where(
                wanted, model(inputs), state.stddev[:, item.columns]
            )

    def _bending_angle(self, inputs: RoInputs) -> Values:
        if self._met_office:
            return self._met_office.errors(inputs)
        if self._model == "NBAM":
            satellite = inputs.identifiers("satelliteIdentifier")
            latitude = inputs.metadata("latitude")
            return gnssro.nbam(inputs.impact_height(), latitude, satellite, **self._families)
        altitude = inputs.impact_height() - inputs.metadata("geoidUndulation")
        if self._model == "ECMWF":
            return gnssro.ecmwf(altitude, inputs.observed())
        match_ufo = inputs.state.options.match_ufo
        return gnssro.nrl(altitude, inputs.metadata("latitude"), inputs.observed(), match_ufo)

    def _refractivity(self, inputs: RoInputs) -> Values:
        latitude = inputs.metadata("latitude") if self._model == "NCEP" else None
        return gnssro.refractivity(inputs.metadata("height"), latitude, self._model)
