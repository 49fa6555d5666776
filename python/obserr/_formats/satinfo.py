"""GSI's `satinfo` table, whose rows start with a sensor and one of its channels."""

import re
from collections import Counter

from obserr._errors import Error
from obserr._formats.files import StrPath
from obserr._formats.text import read_text
from obserr._names import abridge, hint

# Fortran's list-directed input takes commas for spaces, and quotes around text.
_FIELD = re.compile(r"[^\s,;'\"]+")
_CHANNEL = re.compile(r"\d{1,9}", re.ASCII)


def read_sensor_channels(path: StrPath, sensor: str) -> list[int]:
    """The channel of each of the sensor's rows, in the table's order, whether in use or not."""
    channels = []
    others: dict[str, None] = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        name, channel = [*_FIELD.findall(line.partition("!")[0]), "", ""][:2]
        if name == sensor:
            if not _CHANNEL.fullmatch(channel):
                raise Error(f"{path}:{number}: '{channel[:40]}' is not a channel number")
            channels.append(int(channel))
        elif _CHANNEL.fullmatch(channel):
            others[name[:40]] = None
    if not channels:
        cause = hint(sensor, others) or "; it has no row that starts with a sensor and a channel"
        raise Error(f"{path}: the satinfo table has no sensor '{sensor}'{cause}")
    if repeated := [channel for channel, count in Counter(channels).items() if count > 1]:
        raise Error(f"{path}: {sensor} has more than one row for channel {abridge(repeated)}")
    return channels
