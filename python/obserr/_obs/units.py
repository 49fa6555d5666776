"""Whether two `units` attributes may mean the same."""

import re

_NO_CLAIM = ("", "unknown", "none", "n/a")
# Each spelling without blanks, underscores, dots, stars and carets, in lower case and singular.
_ALIKE = (
    ("k", "kelvin", "degk", "degreek", "degreesk", "degreeskelvin"),
    ("c", "celsiu", "degc", "degreec", "degreesc", "degreecelsiu", "degreescelsiu", "°c"),
    ("pa", "pascal"),
    ("hpa", "hectopascal", "mb", "mbar", "millibar"),
    ("m", "meter", "metre", "gpm"),
    ("km", "kilometer", "kilometre"),
    ("s", "sec", "second"),
    ("h", "hr", "hour"),
    ("hz", "hertz", "s-1", "1/s"),
    ("ms-1", "m/s", "meterspersecond", "metrespersecond"),
    ("rad", "radian"),
    ("deg", "degree", "°", "degreenorth", "degreesnorth", "degreeeast", "degreeseast"),
    ("%", "percent"),
    ("n", "nunit", "n-unit"),
    ("1", "-", "unitles", "dimensionles", "fraction", "kgkg-1", "kg/kg"),
)
_USUAL = {spelling: row[0] for row in _ALIKE for spelling in row}


def stated_units(attribute: object) -> str | None:
    """The text of a `units` attribute, unless it is absent or says nothing."""
    text = "" if attribute is None else str(attribute).strip()
    return None if text.lower() in _NO_CLAIM else text


def meaning(units: str) -> str:
    """A form that the usual spellings of one unit share."""
    folded = re.sub(r"[\s_.*^]", "", units.lower())
    folded = _USUAL.get(folded) or _USUAL.get(folded.removesuffix("s")) or folded
    # "ms" is no plural of "m".
    return "ms" if units == "ms" else re.sub(r"/([a-z]+)(\d?)$", _as_power, folded)


def _as_power(divisor: re.Match[str]) -> str:
    return f"{divisor[1]}-{divisor[2] or 1}"
