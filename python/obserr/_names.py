"""Variable names: the `Group/name` form, older spellings, and hints for misspelt words."""

import difflib
from collections.abc import Collection, Iterable
from functools import lru_cache

from obserr._errors import Error
from obserr._warnings import warn

# Today's names whose older spelling differs by more than case and underscores.
_OLDER = {
    "atmosphericRefractivity": ("refractivity",),
    "pressure": ("air_pressure",),
    "stationPressure": ("surface_pressure",),
    "height": ("altitude",),
    "windEastward": ("eastward_wind",),
    "windNorthward": ("northward_wind",),
    "impactParameterRO": ("impact_parameter",),
    "impactHeightRO": ("impact_height",),
    "earthRadiusCurvature": ("earth_radius_of_curvature",),
    "geoidUndulation": ("geoid_height_above_reference_ellipsoid",),
    "satelliteIdentifier": ("occulting_sat_id", "satellite_id"),
    "dataProviderOrigin": ("originating_center", "processing_center"),
    "satelliteTransmitterId": ("platform_identifier",),
    "satelliteConstellationRO": ("satellite_classification",),
    "qualityFlags": ("qc_flags",),
    "timeOffset": ("time_difference",),
    "satwindIdentifier": ("satwind_id",),
    "sequenceNumber": ("record_number",),
    "stationIdentification": ("station_id",),
}
_TODAY = {older: today for today, spellings in _OLDER.items() for older in spellings}


def split_name(text: str) -> tuple[str, str]:
    """(group, name) of `Group/name` or `name@Group`; the group of a bare name is empty."""
    if "@" in text:
        name, _, group = text.partition("@")
        if "@" in group:
            raise Error(f"the variable name '{text}' has more than one '@'")
        return group, name
    group, _, name = text.rpartition("/")
    return group, name


def join_name(group: str, name: str) -> str:
    """`Group/name`, or the bare name if the group is empty."""
    return f"{group}/{name}" if group else name


def split_channel(name: str) -> tuple[str, int | None]:
    """('x', 7) for 'x_7'; (name, None) for a name without such a suffix."""
    stem, _, digits = name.rpartition("_")
    if stem and digits.isascii() and digits.isdigit() and len(digits) < 10:
        return stem, int(digits)
    return name, None


def spellings(name: str, available: Collection[str]) -> list[str]:
    """The names in `available` that mean the bare `name`, the best first."""
    if name in available:
        return [name]
    folded = _fold(name)
    alike = [other for other in available if _fold(other) == folded]
    if name in _TODAY:
        ranked = [_TODAY[name], *alike, *_OLDER[_TODAY[name]]]
    else:
        ranked = [*alike, *_OLDER.get(name, ())]
    return [other for other in dict.fromkeys(ranked) if other in available]


def match_name(name: str, available: Collection[str], where: str) -> str | None:
    """The name in `available` that means `name`, with a warning if several could."""
    found = spellings(name, available)
    if len(found) > 1:
        warn(f"{where}: '{name}' could mean {' or '.join(found)}; {found[0]} was used")
    return found[0] if found else None


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word most like `word`, whatever its case, if any is alike enough."""
    by_lower = {other.lower(): other for other in known}
    close = difflib.get_close_matches(word.lower()[:200], by_lower, n=1, cutoff=cutoff)
    return by_lower[close[0]] if close else None


def hint(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, else a list of them."""
    words = list(known)
    if close := nearest(word, words):
        return f"; did you mean '{close}'?"
    return f"; the choices are {abridge(words, 20)}" if words else ""


def abridge(items: Iterable[object], most: int = 10) -> str:
    """The first few items, joined by commas, and how many more there are."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


@lru_cache(maxsize=2**16)
def _fold(name: str) -> str:
    return name.replace("_", "").lower()
