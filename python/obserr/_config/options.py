"""The settings of a run that come from the command line or from Python, not from the YAML."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RunOptions:
    hofx: str | None = None  # the group that holds H(x)
    perturb: int | None = None  # the seed of ObsPerturbation
    strict: bool = False  # any warning is an error
    match_ufo: bool = False  # follow UFO's code where its manual differs
    skip_unsupported: bool = False  # go on without the filters that obserr lacks
    explain: int | None = None  # the row whose history is wanted
