"""The actions that change the QC flags."""

import numpy as np

from obserr._config import Node
from obserr._filters.parser import Parser
from obserr._filters.source import Mask, Values
from obserr._filters.state import FINAL_FLAGS, State
from obserr._filters.targets import Targets
from obserr._obs import Flag


class Reject:
    """The first reason for a rejection stays, and a passive entry stays passive."""

    sets_flags = True
    new_flag: int | None = None  # None: the filter's code

    def __init__(self, block: Node, parser: Parser) -> None:
        block.allow("name")

    def may_change(self, flags: Values) -> Mask:
        return np.asarray(flags == Flag.PASS)

    def apply(self, state: State, targets: Targets, flagged: Mask, flag: int) -> None:
        new = np.int32(flag if self.new_flag is None else self.new_flag)
        for own, columns in targets.runs():
            flags = state.qc[:, columns]
            np.copyto(flags, new, where=flagged[:, own] & self.may_change(flags))


class Passivate(Reject):
    new_flag = Flag.PASSIVE


class Accept(Reject):
    new_flag = Flag.PASS

    def __init__(self, block: Node, parser: Parser) -> None:
        super().__init__(block, parser)
        parser.accepts = True

    def may_change(self, flags: Values) -> Mask:
        return np.isin(flags, FINAL_FLAGS, invert=True)
