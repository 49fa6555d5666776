"""Running `obs_diag.yaml`, the list of what `br-check` looks at. Other tools read it too."""

from dataclasses import dataclass
from pathlib import Path

from obserr._config import Node, load_config
from obserr._config.tree import Item
from obserr._estimation.check import ChannelCheck, check_arrays
from obserr._estimation.departures import ROLES, describe_groups, read_departures
from obserr._estimation.sources import Source, file_kind
from obserr._formats.atomic import same_file
from obserr._formats.files import StrPath
from obserr._names import nearest
from obserr._warnings import warn

_ENTRY_KEYS = ("label", "variable", "file", "diag", "ges", "anl", "groups")


@dataclass(frozen=True)
class Entry:
    node: Node
    label: str
    variable: str
    source: Source
    groups: dict[str, str]


@dataclass(frozen=True)
class Checked:
    entry: Entry
    read: str  # the groups, in words
    channels: dict[int | None, ChannelCheck]  # None for a variable without channels


def load_entries(path: StrPath) -> list[Entry]:
    root = load_config(path)
    _warn_of_near_misses(root, ("prefix_root", "observations"))
    entries = root["observations"].require().entries()
    if not entries:
        root["observations"].fail("'observations' lists nothing to check")
    prefix = root["prefix_root"]
    folder = prefix.output_path() if prefix.is_scalar and prefix.text() else Path()
    return [_parse_entry(entry, folder) for entry in entries]


def check_entry(entry: Entry, chi_target: float) -> Checked:
    with entry.node.guard():
        found = read_departures(entry.source, [entry.variable], groups=entry.groups)
    assert found.oma is not None
    assert found.stddev is not None
    checks = check_arrays(found.omb, found.oma, found.stddev, chi_target)
    if not found.obs.nlocs:
        warn(f"{entry.source}: the file holds no observations")
    channels: tuple[int | None, ...] = found.simulated.channels or (None,)
    read = describe_groups(found.read) or "nothing"
    return Checked(entry, read, dict(zip(channels, checks, strict=True)))


def _parse_entry(node: Node, folder: Path) -> Entry:
    _warn_of_near_misses(node, _ENTRY_KEYS)
    label, variable = node["label"].text(), node["variable"].text()
    node["groups"].allow(*ROLES)
    groups = {role: node["groups"][role].text() for role in node["groups"]}
    key = node.one_of("file", "diag", "ges") or ""
    path = _input(node[key], folder)
    if key == "ges":
        source = Source("gsi", path, _input(node["anl"], folder))
        if same_file(path, source.anl or ""):
            node["anl"].fail("'ges' and 'anl' are the same file")
    else:
        node.one_of(key, "anl")
        source = Source("ioda", path)
        if file_kind(path) == "gsi":
            node[key].fail(
                f"{path} is a GSI diagnostics file, which holds only one of OMB and OMA; give "
                f"the pair as 'ges' and 'anl' in place of '{key}'"
            )
    return Entry(node, label, variable, source, groups)


def _input(node: Node, folder: Path) -> Path:
    """Under `prefix_root`, from the working directory or else from the YAML's folder."""
    path = folder / node.output_path()
    return Node(node.document, Item(str(path), node.line), (node.key,)).input_path()


def _warn_of_near_misses(block: Node, known: tuple[str, ...]) -> None:
    """Unknown keys belong to other tools, but a misspelt 'groups' would change the result."""
    for key in block:
        if key not in known and (meant := nearest(key, known, 0.8)) and meant not in block:
            warn(f"{block[key].where}: the key '{key}' is passed over; did you mean '{meant}'?")
