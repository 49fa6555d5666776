"""The `PreQC` filter: reject what an earlier system's flags reject."""

import numpy as np

from obserr._config import Node
from obserr._filters.base import COMMON_KEYS, FilterVariables
from obserr._filters.state import State
from obserr._missing import is_missing
from obserr._obs import Flag, Simulated


class PreQC:
    def __init__(self, block: Node) -> None:
        block.allow(*COMMON_KEYS, "filter variables", "inputQC", "minvalue", "maxvalue")
        self._variables = FilterVariables.parse(block["filter variables"])
        self._group = block["inputQC"].text("PreQC")
        self._low = block["minvalue"].integer(0)
        self._high = block["maxvalue"].integer(0)

    def groups(self) -> set[str]:
        return {self._group}

    def apply(self, state: State) -> None:
        simulated = state.simulated
        wanted = np.zeros(simulated.size, bool)
        wanted[self._variables.columns(state)] = True
        flagged = np.zeros(state.qc.shape, bool)
        for name in simulated.names:
            columns = simulated.columns(name)
            if wanted[columns].any():
                one = Simulated((name,), simulated.channels)
                flags = one.read(state.obs, self._group, integers=True)
                bad = (flags < self._low) | (flags > self._high) | is_missing(flags)
                flagged[:, columns[0] : columns[-1] + 1] = bad & wanted[columns]
        state.reject(flagged, Flag.PRE_QC)
