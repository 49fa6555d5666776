"""`PreQC`: flag what an earlier system's flags reject."""

from obserr._config import Node
from obserr._filters.filters.base import Flagging
from obserr._filters.parser import Parser
from obserr._filters.source import Mask
from obserr._filters.state import State
from obserr._filters.targets import Targets
from obserr._missing import is_missing
from obserr._obs import Flag


class PreQC(Flagging):
    code = Flag.PRE_QC

    def __init__(self, block: Node, parser: Parser) -> None:
        super().__init__(block, parser, "inputQC", "minvalue", "maxvalue")
        self._group = block["inputQC"].text("PreQC")
        self._low = block["minvalue"].integer(0)
        self._high = block["maxvalue"].integer(0)

    def flag(self, state: State, targets: Targets, selected: Mask) -> Mask:
        flags = targets.read(state, self._group, integers=True)
        return selected & ((flags < self._low) | (flags > self._high) | is_missing(flags))
