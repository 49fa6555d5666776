"""Finding the observers in a whole JEDI application, a list of observations or a fragment."""

from collections.abc import Collection

from obserr._config.node import Node
from obserr._config.window import WINDOW_KEYS, TimeWindow, parse_time_window
from obserr._names import nearest

_SETTINGS = ("obs error", "obs filters", "obs pre filters", "obs prior filters", "obs post filters")
_OURS = ("obs space", *_SETTINGS, "geovals")
_LISTINGS = ("cost function", "observations", "observers")
# Keys of JEDI's that resemble ours, and so must not be taken for misspellings.
_THEIRS = (
    "obs operator",
    "obs bias",
    "obs diagnostics",
    "obs error diagnostics",
    "obs error test",
    "obs perturbations",
    "window shift",
    "subwindow",
    "cost type",
)
# Keys that a slip of indentation lifts out of their block, where they would have no effect.
_INNER = {
    "covariance model": "obs error",
    "reconditioning": "obs error",
    "obsdataout": "obs space",
    "channels": "obs space",
    "observed variables": "obs space",
    "derived variables": "obs space",
    "obsgrouping": "obsdatain",
}


def find_observers(root: Node) -> list[tuple[Node, TimeWindow | None]]:
    """Each observer's block, with the time window that applies to it."""
    if root.is_list:
        return [_observer(entry, None) for entry in root.entries()]
    _refuse_near_misses(root, (*_LISTINGS, *WINDOW_KEYS))
    if "obs space" in root and not any(key in root for key in _LISTINGS):
        return [_observer(root, None)]
    window, holder = parse_time_window(root), root
    if "cost function" in root:
        holder = root["cost function"]
        _refuse_near_misses(holder, ("observations", *WINDOW_KEYS))
        window = parse_time_window(holder) or window
    listing = holder["observations"] if "observations" in holder else holder["observers"]
    if listing.is_block and "obs space" not in listing:
        _refuse_near_misses(listing, ("observers", *WINDOW_KEYS))
        _refuse_strays(listing, dict.fromkeys(_OURS, "observers"))
        _refuse_buried(listing, ("observers",), "'observers'")
        window = parse_time_window(listing) or window
        listing = listing["observers"]
    if not listing.entries():
        _refuse_near_misses(root, _OURS)
        listing.report(
            "no observers found: expected 'observations' with a list of 'observers', "
            "or one observer's 'obs space'"
        )
    else:
        for outer in (root,) if holder is root else (root, holder):
            _refuse_strays(outer, dict.fromkeys(("obs space", *_SETTINGS), listing.key))
    return [_observer(entry, window) for entry in listing.entries()]


def _observer(block: Node, window: TimeWindow | None) -> tuple[Node, TimeWindow | None]:
    _refuse_near_misses(block, (*_OURS, *WINDOW_KEYS))
    _refuse_strays(block, _INNER)
    home = "the observer, beside 'obs space'"
    _refuse_buried(block, ("obs space", *_SETTINGS), home)
    if block["obs space"].is_block:
        for key in ("distribution", "io pool"):
            _search(block["obs space"][key], home)
    return block, parse_time_window(block) or window


def _refuse_strays(block: Node, homes: dict[str, str]) -> None:
    for key in block:
        if key in homes:
            _refuse_stray(block[key], f"'{homes[key]}'")


def _refuse_stray(node: Node, home: str) -> None:
    if not node.is_borrowed:
        node.report(f"'{node.key}' belongs inside {home}; check its indentation")


def _refuse_buried(block: Node, read: Collection[str], home: str) -> None:
    """Look for our keys in the members that are passed over, other than holders of anchors."""
    for key in block:
        holder = key.startswith("_") or (key not in _THEIRS and block[key].has_anchor)
        if key not in read and not holder:
            _search(block[key], home)


def _search(node: Node, home: str) -> None:
    for entry in node.entries() if node.is_list else ():
        _search(entry, home)
    for key in node if node.is_block else ():
        if key in _SETTINGS:
            _refuse_stray(node[key], home)
        elif not key.startswith("_"):
            _search(node[key], home)


def _refuse_near_misses(block: Node, ours: Collection[str]) -> None:
    """Other keys belong to JEDI and are passed over, unless they look like one of ours misspelt."""
    for key in block:
        meant = nearest(key, (*ours, *_THEIRS), cutoff=0.8)
        # Beside the real key, a similar one may be there only to hold an anchor.
        slip = meant not in list(block) or "obs space" in block
        if key not in ours and meant in ours and slip and not key.startswith("_"):
            block.refuse_key(key, ours)
