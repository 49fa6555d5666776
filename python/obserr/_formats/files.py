"""Looking at an input file before its reader does, so that every format fails alike."""

import os
from pathlib import Path

from obserr._errors import Error

StrPath = str | os.PathLike[str]


def read_start(path: StrPath, count: int = 512) -> bytes:
    """The first bytes of a file. Refuses what is absent, unreadable or a Git LFS pointer."""
    try:
        with Path(path).open("rb") as stream:
            # In pieces, since one read would reserve `count` bytes however short the file.
            start = bytearray()
            while piece := stream.read(min(count - len(start), 2**20)):
                start += piece
    except FileNotFoundError:
        raise Error(f"{path}: the file does not exist") from None
    except IsADirectoryError:
        raise Error(f"{path}: this is a folder, not a file") from None
    except OSError as error:
        raise Error(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise Error(f"{str(path)!r}: a path cannot hold a null character") from None
    if start.startswith(b"version https://git-lfs"):
        raise Error(
            f"{path}: this is a Git LFS pointer, not the file itself; fetch it with 'git lfs pull'"
        )
    return bytes(start)


def is_netcdf(start: bytes) -> bool:
    """Whether a file that starts with these bytes is netCDF, classic or HDF5-based."""
    return start.startswith((b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05"))
