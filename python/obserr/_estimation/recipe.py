"""What is summed. A recipe is saved with its sums, so that tomorrow's files are read alike."""

import itertools
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from obserr._arguments import as_choice
from obserr._errors import Error
from obserr._estimation.departures import ROLES
from obserr._names import join_name, split_name

METHODS = {
    "desroziers": "Desroziers, the symmetrised mean of OMA·OMBᵀ",
    "innovations": "innovations, cov(OMB) - HBHᵀ",
    "hollingsworth-lonnberg": "Hollingsworth-Lönnberg, cov(OMB) less its spatially correlated part",
}
MOST_BINS = 1000
# Variables and channels are not among these, since they are matched one by one.
_MUST_AGREE = (
    "method",
    "where",
    "groups",
    "ensemble",
    "distance",
    "coordinates",
    "group_by",
    "edges",
)


@dataclass(frozen=True)
class Recipe:
    method: str = "desroziers"
    variables: tuple[str, ...] = ()  # none means all
    channels: tuple[int, ...] = ()  # likewise
    groups: dict[str, str] = field(default_factory=dict)  # in place of the usual ones, by role
    where: dict[str, Any] = field(default_factory=dict)  # 'where' and 'where operator'
    ensemble: str = ""  # the members' groups, less their numbers
    # For sums by separation. Without a distance, only the products at each location are summed.
    distance: str = ""
    coordinates: tuple[str, ...] = ()  # of the linear distance
    group_by: tuple[str, ...] = ()
    edges: tuple[float, ...] = ()  # none until they are chosen from the first file

    def __post_init__(self) -> None:
        as_choice(self.method, "method", METHODS)
        if self.distance or self.edges or self.method == "hollingsworth-lonnberg":
            as_choice(self.distance, "distance", dict.fromkeys(("linear", "haversine")))
        for name in "variables", "coordinates", "group_by":
            texts = getattr(self, name)
            if not all(isinstance(x, str) and x for x in texts) or len(set(texts)) < len(texts):
                raise Error(f"{name} is {texts!r}; it must hold distinct names")
        if not all(type(channel) is int for channel in self.channels):
            raise Error("channels must be whole numbers")
        if not isinstance(self.groups, dict) or not isinstance(self.where, dict):
            raise Error("groups and where must map keys to values")
        for role, group in self.groups.items():
            as_choice(role, "a key of groups", ROLES)
            if not isinstance(group, str):
                raise Error(f"groups[{role!r}] is {group!r}; it must be the name of a group")
        if not isinstance(self.ensemble, str) or (self.ensemble and self.method != "innovations"):
            raise Error("an ensemble is given by a name, and only to the method 'innovations'")
        steps = itertools.pairwise((-math.ulp(0), *self.edges, 3e36))
        if (
            len(self.edges) == 1
            or len(self.edges) > MOST_BINS + 1
            or not all(a < b for a, b in steps)
        ):
            raise Error(
                f"edges must be finite and rise from 0 or more, making 1 to {MOST_BINS} bins"
            )

    @property
    def within_records(self) -> bool:
        """Whether the result is a correlation by separation, not a matrix."""
        return bool(self.distance) and self.method != "hollingsworth-lonnberg"

    @property
    def geometry(self) -> dict[str, Any]:
        """The keys of an `obs error` block that measure separation as these sums do."""
        if self.distance == "haversine":
            return {"distance function": "haversine"}
        names = [name.removeprefix("MetaData/") for name in self.coordinates]
        return {"correlation variable names": names}

    def difference(self, other: "Recipe") -> str | None:
        """Why sums by the two recipes cannot be merged, if they cannot."""
        for name in _MUST_AGREE:
            if (ours := getattr(self, name)) != (theirs := getattr(other, name)):
                return (
                    f"'{name.replace('_', ' ')}' is {_shown(name, ours)} in one and "
                    f"{_shown(name, theirs)} in the other"
                )
        return None


def _shown(name: str, value: Any) -> str:
    if value and name == "edges":
        return f"{len(value) - 1} bins from {value[0]:g} to {value[-1]:g}"
    return json.dumps(value, ensure_ascii=False) if value else "not set"


def metadata_names(names: Iterable[str]) -> tuple[str, ...]:
    """Each as `Group/name`, where a bare name is one of MetaData."""
    return tuple(join_name(group or "MetaData", name) for group, name in map(split_name, names))
