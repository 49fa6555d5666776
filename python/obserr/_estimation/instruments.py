"""Which instrument a file is of, since one channel number means another thing on each.

An instrument is named as GSI names it, 'amsua_n19', or from IODA's attributes, 'ATMS on NOAA-20'.
"""

import re

import numpy as np

from obserr._errors import Error
from obserr._estimation.sources import Source
from obserr._formats.netcdf import attributes, open_netcdf
from obserr._warnings import warn

Instruments = dict[str, str]  # the first file of each, by its name
_ON = " on "


def read_instruments(source: Source) -> Instruments:
    """The one that the file names, if it does."""
    with open_netcdf(source.path) as dataset:
        given = attributes(dataset)

    def text(key: str) -> str:
        name = " ".join(str(x) for x in np.ravel(given.get(key, ""))).strip()
        return "" if name.lower() in ("unknown", "none") else name

    name = text("Satellite_Sensor" if source.kind == "gsi" else "sensor")
    if name and not _parts(name)[1] and text("platform"):
        name += _ON + text("platform")
    return {name: str(source)} if name else {}


def pool_instruments(ours: Instruments, theirs: Instruments) -> Instruments:
    """Those of both. Refuses different instruments, and warns at the second satellite."""
    pairs = [
        (a, b, f"{theirs[b]} is of {b}, but {ours[a]} is of {a}") for a in ours for b in theirs
    ]
    for a, b, clash in pairs:
        if _differ(_parts(a)[0], _parts(b)[0]):
            raise Error(
                f"{clash}; different instruments cannot be pooled, so estimate each by itself"
            )
    if len({_parts(name)[1] for name in ours} - {""}) == 1:
        for a, b, clash in pairs:
            if _differ(_parts(a)[1], _parts(b)[1]):
                warn(f"{clash}; the satellites are pooled, though their errors may differ")
                break
    return ours | {name: file for name, file in theirs.items() if name not in ours}


def require_sensor(instruments: Instruments, sensor: str) -> None:
    """Refuse a sensor of `satinfo` that the files are not of.

    IODA's platforms are not spelt as GSI's satellites are, so they do not count against it.
    """
    instrument, satellite = _parts(sensor)
    others = [name for name in instruments if _differ(_parts(name)[0], instrument)]
    if all(_ON not in name and _differ(_parts(name)[1], satellite) for name in instruments):
        others = list(instruments)
    if others:
        raise Error(f"--sensor is {sensor}, but {instruments[others[0]]} is of {others[0]}")


def _parts(name: str) -> tuple[str, str]:
    """The instrument and the satellite, in a spelling that can be compared."""
    first, *rest = re.split(f"{_ON}|_(?=..)", name.lower(), maxsplit=1)
    instrument, satellite = (re.sub(r"[\W_]", "", x) for x in (first, "".join(rest)))
    # GSI may add the size of a subset of channels, as in iasi616 and airs281SUBSET.
    instrument = re.sub(r"(?<=[a-z])\d{3,}(subset)?$", "", instrument)
    return instrument, satellite.replace("noaa", "n")


def _differ(first: str, second: str) -> bool:
    """Whether both are known and not the same. A WMO code cannot be compared with a name."""
    return bool(first and second) and first.isdigit() == second.isdigit() and first != second
