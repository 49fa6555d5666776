"""Reading one source's departures and σ, and finding the groups that hold them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._estimation.sources import Source
from obserr._formats.gsi_diag import UNUSED_STDDEV, read_gsi_pair
from obserr._names import abridge, hint, split_channel, split_name
from obserr._obs import ObsSpace, Simulated, read_obs
from obserr._warnings import warn

ROLES = {"omb": "OMB", "oma": "OMA", "error": "σ", "qc": "QC"}
_SOUGHT = {
    "omb": "'ombg' or 'hofxN'",
    "oma": "'oman', or two groups 'hofxN' from before and after the analysis",
    "error": "'EffectiveError', 'EffectiveErrorN' or 'ObsError'",
}


@dataclass
class Departures:
    """Arrays are (locations, columns). `omb` is NaN wherever a value is not used."""

    obs: ObsSpace
    simulated: Simulated
    omb: NDArray[np.float64]
    oma: NDArray[np.float64] | None = None
    stddev: NDArray[np.float64] | None = None  # positive or NaN
    read: dict[str, str] = field(default_factory=dict)  # what served in each of the ROLES


def describe_groups(read: Mapping[str, str]) -> str:
    """One line that says what was read."""
    titles = ROLES | {"ensemble": "ensemble"}
    return ", ".join(f"{title} = {read[role]}" for role, title in titles.items() if role in read)


def read_departures(
    source: Source,
    variables: Sequence[str] = (),
    channels: Collection[int] = (),
    groups: Mapping[str, str] | None = None,
    *,
    needs: Collection[str] = ("oma", "error"),
    metadata: bool = False,
) -> Departures:
    """OMB, and those of OMA and σ that `needs` names. `groups` overrides the usual ones.

    Without `variables`, all that have departures are read, and without `channels`, all there are.
    """
    chosen, gsi_names = dict(groups or {}), dict[str, str]()
    if source.kind == "gsi":
        obs, variables, gsi_names = _open_gsi(source, variables, chosen, needs, metadata)
        chosen = {}
    else:
        obs = read_obs(source.path)
    if not obs.nlocs:
        nothing = np.empty((0, len(variables)))
        return Departures(obs, Simulated(tuple(variables)), nothing, nothing, nothing)
    with obs.opened():
        names = tuple(variables) or _variables_of(obs, _find(obs, "omb", (), chosen))
        found = {role: _find(obs, role, names, chosen) for role in ("omb", *needs)}
        simulated = _columns(obs, found["omb"], names, channels)
        result = Departures(obs, simulated, _read_departure(obs, simulated, found["omb"]))
        if qc := chosen.get("qc") or _latest(obs, names, "EffectiveQC"):
            result.omb[simulated.read(obs, qc, integers=True) != 0] = np.nan
        if "oma" in found:
            if found["oma"] == found["omb"]:
                raise Error(f"{source}: OMB and OMA would both come from '{found['oma']}'")
            result.oma = _read_departure(obs, simulated, found["oma"])
            _share_gaps(result.omb, result.oma, f"{source}: '{found['oma']}'", "OMA")
        if "error" in found:
            result.stddev = np.array(simulated.read(obs, found["error"]), np.float64, order="C")
            _screen_stddev(result.omb, result.stddev, f"{source}: '{found['error']}'")
    read = {role: f"ObsValue - {x}" if _is_model(x) else x for role, x in found.items()}
    read["qc"] = qc or "none, so all values count"
    result.read = {role: gsi_names.get(role, group) for role, group in read.items()}
    return result


def numbered_groups(obs: ObsSpace, stem: str, names: Sequence[str] = ()) -> list[str]:
    """The groups `stem` + N that hold any of the variables, by rising N."""
    pattern = re.compile(re.escape(stem) + "([0-9]{1,9})")
    numbered = [(int(m[1]), group) for group in obs.groups if (m := pattern.fullmatch(group))]
    return [group for _, group in sorted(numbered) if _holds(obs, group, names)]


def _open_gsi(
    source: Source,
    variables: Sequence[str],
    chosen: Mapping[str, str],
    needs: Collection[str],
    metadata: bool,
) -> tuple[ObsSpace, tuple[str, ...], dict[str, str]]:
    if "oma" in needs and source.anl is None:
        raise Error(
            f"{source}: OMA is missing; also give the GSI file whose name has 'anl' in place of "
            "'ges'"
        )
    table = read_gsi_pair(source.path, source.anl, variables, chosen, metadata)
    obs = ObsSpace(nlocs=table.nlocs, channels=table.channels)
    while table.values:
        name, values = table.values.popitem()
        obs.assign(name, values, table.channels if values.ndim > 1 else None)
    stages = {"omb": "{} of ges", "oma": "{} of anl", "error": "1/{} of ges", "qc": "{}"}
    return obs, table.names, {role: stages[role].format(x) for role, x in table.read.items()}


def _holds(obs: ObsSpace, group: str, names: Sequence[str]) -> bool:
    return any(f"{group}/{name}" in obs for name in names) if names else group in obs.groups


def _latest(obs: ObsSpace, names: Sequence[str], stem: str) -> str | None:
    groups = [stem] if _holds(obs, stem, names) else numbered_groups(obs, stem, names)
    return groups[-1] if groups else None


def _find(obs: ObsSpace, role: str, names: Sequence[str], chosen: Mapping[str, str]) -> str:
    if role in chosen:
        if not {chosen[role], f"Derived{chosen[role]}"} & set(obs.groups):
            raise Error(
                f"{obs}: there is no group '{chosen[role]}' to take {ROLES[role]} from"
                + hint(chosen[role], obs.groups)
            )
        return chosen[role]
    models = numbered_groups(obs, "hofx", names)
    candidates = {
        "omb": ["ombg", *models[:1], "hofx"],
        "oma": ["oman", *models[1:][-1:]],
        "error": [_latest(obs, names, "EffectiveError") or "ObsError"],
    }[role]
    if group := next((group for group in candidates if _holds(obs, group, names)), None):
        return group
    if names and role == "omb" and (others := [x for x in candidates if x in obs.groups]):
        obs.read(f"{others[0]}/{names[0]}")  # raises, naming the nearest variable
    of = f" of {abridge(names)}" if names else ""
    raise Error(
        f"{obs}: {ROLES[role]}{of} is missing: it needs the group {_SOUGHT[role]}; the file "
        f"has {abridge(obs.groups, 20)}. Name another with --{role}, or in br-check's 'groups'"
    )


def _variables_of(obs: ObsSpace, group: str) -> tuple[str, ...]:
    stored = [name for own, name in map(split_name, obs) if own.removeprefix("Derived") == group]
    if obs.channels is not None:
        stored = [
            stem if channel in obs.channels and not obs.has_channels(f"{group}/{name}") else name
            for name in stored
            for stem, channel in [split_channel(name)]
        ]
    return tuple(dict.fromkeys(stored))


def _columns(
    obs: ObsSpace, group: str, names: tuple[str, ...], wanted: Collection[int]
) -> Simulated:
    with_channels = [name for name in names if obs.has_channels(f"{group}/{name}")]
    if not with_channels or obs.channels is None:
        if wanted:
            raise Error(f"{obs}: channels were asked for, but {abridge(names)} has none")
        return Simulated(names)
    if len(with_channels) < len(names):
        raise Error(
            f"{obs}: of {abridge(names)}, only {abridge(with_channels)} has channels; "
            "name variables of one kind"
        )
    available = set(obs.channels.tolist())
    if not (channels := available & set(wanted or available)):
        raise Error(
            f"{obs}: the file has none of the channels {abridge(wanted)}; "
            f"its own are {abridge(sorted(available), 15)}"
        )
    return Simulated(names, tuple(sorted(channels)))


def _is_model(group: str) -> bool:
    """Whether a group holds H(x), not a departure."""
    return "hofx" in group.lower()


def _read_departure(obs: ObsSpace, simulated: Simulated, group: str) -> NDArray[Any]:
    values = simulated.read(obs, group)
    if not _is_model(group):
        return np.array(values, np.float64, order="C")
    observed = simulated.read(obs, "ObsValue")
    return np.asarray(np.subtract(observed, values, dtype=np.float64, order="C"))


def _share_gaps(omb: NDArray[Any], other: NDArray[Any], place: str, what: str) -> None:
    _require_some(omb, other, place, what)
    omb[np.isnan(other)] = np.nan


def _require_some(omb: NDArray[Any], other: NDArray[Any], place: str, what: str) -> int:
    """The number of used values at which `other` is missing, which must not be all."""
    used = ~np.isnan(omb)
    lacking = np.count_nonzero(used & np.isnan(other))
    if lacking and lacking == np.count_nonzero(used):
        raise Error(f"{place} has no {what} for any of the {lacking:,} values that were used")
    return int(lacking)


def _screen_stddev(omb: NDArray[Any], stddev: NDArray[Any], place: str) -> None:
    unused = stddev >= UNUSED_STDDEV
    if count := int(np.count_nonzero(unused & ~np.isnan(omb))):
        warn(
            f"{place} is 1e8 or more at {count:,} values with QC flag 0. That is GSI's mark for "
            "'not assimilated', so they are left out"
        )
        omb[unused] = np.nan
    stddev[stddev <= 0] = np.nan
    if count := _require_some(omb, stddev, place, "positive σ"):
        warn(f"{place} has no positive σ at {count:,} used values; what needs σ leaves them out")
