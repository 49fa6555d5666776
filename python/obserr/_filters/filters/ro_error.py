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
from obserr._names import spellings, split_channel
from obserr._obs import Flag
from obserr._warnings import warn

_IMPACT = ("impactParameterRO", "earthRadiusCurvature")
# The models of each variable, with the MetaData that they read.
_MODELS: dict[str, dict[str, tuple[str, ...]]] = {
    "bendingAngle": {
        "NBAM": (*_IMPACT, "latitude", "satelliteIdentifier"),
        "ECMWF": (*_IMPACT, "geoidUndulation"),
        "NRL": (*_IMPACT, "geoidUndulation", "latitude"),
        "MetOffice": (*_IMPACT, "satelliteIdentifier", "dataProviderOrigin"),
    },
    "atmosphericRefractivity": {"NBAM": ("height",), "NCEP": ("height", "latitude")},
}
_WRONG_VARIABLE = f"the filter variables of ROobserror must be {' or '.join(_MODELS)}"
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
                "the NRL model has the constants of UFO's manual (25 %, 1.5 %, 6e-6 rad), but "
                "UFO's code differs (20 %, 1.25 %, 3e-6 rad); --match-ufo follows the code"
            )
        if self._families and self._model != "NBAM":
            block["errmodel"].report("the lists of satellites are for 'errmodel: NBAM' only")
        elif self._families:
            with block.guard():
                gnssro.nbam([], [], [], **self._families)  # refuses lists that overlap
        with block["filter variables"].guard():
            kinds = [self._kind(name) for name, _ in self._variables.named]
            possible = [kind for kind, models in _MODELS.items() if self._model in models]
            for kind in kinds or (possible if len(possible) == 1 else []):
                for name in _MODELS[kind][self._model]:
                    parser.stored(block["filter"], f"MetaData/{name}")

    def apply(self, state: State) -> None:
        selected = self._where.select(state)[:, None]
        items = [x for x in self._variables.find(state).items if spellings(x.name, _MODELS)]
        if not items and not self._variables.named:
            raise Error(_WRONG_VARIABLE)
        for item in items:
            kind = self._kind(item.name)
            wanted = selected & (state.qc[:, item.columns] == Flag.PASS)
            inputs = RoInputs(state, item, wanted)
            model = self._bending_angle if kind == "bendingAngle" else self._refractivity
            state.stddev[:, item.columns] = np.where(
                wanted, model(inputs), state.stddev[:, item.columns]
            )

    def _kind(self, name: str) -> str:
        """Today's name of a filter variable, which must suit the model."""
        kinds = spellings(name, _MODELS) or spellings(split_channel(name)[0], _MODELS)
        if not kinds:
            raise Error(f"{_WRONG_VARIABLE}, not {name}")
        if self._model not in _MODELS[kinds[0]]:
            raise Error(
                f"'errmodel: {self._model}' is not for {name}, whose models are "
                f"{', '.join(_MODELS[kinds[0]])}; choose one, or set 'filter variables'"
            )
        return kinds[0]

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
