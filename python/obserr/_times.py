"""ISO 8601 times and durations, to the whole second."""

import re
from datetime import UTC, datetime

from obserr._errors import Error

_DURATION = re.compile(
    r"P(?:(\d{1,5})W)?(?:(\d{1,6})D)?(?:T(?:(\d{1,7})H)?(?:(\d{1,9})M)?(?:(\d{1,11})S)?)?", re.ASCII
)
# netCDF's conventions allow 1970-1-1 0:0:0.
_ONE_DIGIT = re.compile(r"(?<![\d.])(\d)(?!\d)")
_DURATION_SECONDS = (604800, 86400, 3600, 60, 1)


def parse_time(text: str) -> int:
    """Seconds since 1970 of a time such as 2024-03-18T12:00:00Z. No zone means UTC."""
    try:
        tidy = _ONE_DIGIT.sub(r"0\1", text.strip().removesuffix("UTC").strip())
        moment = datetime.fromisoformat(tidy)
    except ValueError:
        raise Error(f"'{text}' is not a time such as 2024-03-18T12:00:00Z") from None
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=UTC)
    return int(moment.replace(microsecond=0).timestamp())


def parse_duration(text: str) -> int:
    """Seconds in a duration such as PT6H."""
    match = _DURATION.fullmatch(text.strip())
    if not match or not any(match.groups()):
        raise Error(f"'{text}' is not a duration such as PT6H or P1DT30M")
    return sum(int(n or 0) * s for n, s in zip(match.groups(), _DURATION_SECONDS, strict=True))
