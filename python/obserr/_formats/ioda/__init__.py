"""IODA observation files: today's layout, the older grouped one, and the flat `name@Group` one."""

from obserr._formats.ioda.reader import CHANNEL, LOCATION, IodaFile, Stored
from obserr._formats.ioda.writer import Field, write_ioda

__all__ = ["CHANNEL", "LOCATION", "Field", "IodaFile", "Stored", "write_ioda"]
