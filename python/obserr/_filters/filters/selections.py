"""The filters that flag by `where` alone."""

from obserr._filters.filters.base import Flagging
from obserr._filters.source import Mask
from obserr._filters.state import State
from obserr._filters.targets import Targets
from obserr._obs import Flag


class RejectList(Flagging):
    code = Flag.BLACKLISTED

    def flag(self, state: State, targets: Targets, selected: Mask) -> Mask:
        return selected


class AcceptList(RejectList):
    default_action = "accept"


class PerformAction(RejectList):
    default_action = None


class DomainCheck(Flagging):
    code = Flag.DOMAIN

    def flag(self, state: State, targets: Targets, selected: Mask) -> Mask:
        return ~selected
