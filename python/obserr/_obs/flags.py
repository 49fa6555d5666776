"""UFO's QC flags."""

from enum import IntEnum


class Flag(IntEnum):
    """The values of `EffectiveQC` that obserr sets. Only PASS is used in R."""

    PASS = 0
    PASSIVE = 1
    MISSING = 10
    PRE_QC = 11
    BOUNDS = 12
    DOMAIN = 13
    BLACKLISTED = 14
    HOFX_FAILED = 15
    BACKGROUND = 19

    @classmethod
    def describe(cls, value: int) -> str:
        """A flag in a word or two; empty for one that is not in this table."""
        words = {cls.PRE_QC: "PreQC", cls.HOFX_FAILED: "no H(x)"}
        return next((words.get(flag, flag.name.lower()) for flag in cls if flag == value), "")
