"""The file of saved sums.

    obserr sums 1\\n           the format's version
    {"method": ...}\\n         one line of JSON
    numbers                   little-endian float64
    SHA-256                   of all that precedes it

A running estimate lives for months and is never looked at, so the checksum covers every byte.
"""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._formats.atomic import atomic_output
from obserr._formats.files import StrPath, read_start
from obserr._limits import require_memory

VERSION = 1
_MAGIC = b"obserr sums "
_CHECKSUM_BYTES = 32


def is_sums(start: bytes) -> bool:
    """Whether a file that starts with these bytes holds saved sums."""
    return start.startswith(_MAGIC)


def encode_sums(header: dict[str, Any], numbers: NDArray[np.float64]) -> bytes:
    text = f"{VERSION}\n{json.dumps(header, allow_nan=False)}\n"
    body = _MAGIC + text.encode("ascii") + numbers.astype("<f8", copy=False).tobytes()
    return body + hashlib.sha256(body).digest()


def decode_sums(data: bytes, source: str) -> tuple[dict[str, Any], NDArray[np.float64]]:
    first = re.match(_MAGIC + rb"([0-9]{1,9})\n", data)
    if first is None:
        raise Error(f"{source}: this is not a file of sums, as 'obserr estimate --sums' saves them")
    if int(first[1]) != VERSION:
        raise Error(
            f"{source}: these sums are in version {int(first[1])} of the format, but this obserr "
            f"reads version {VERSION}; install a newer one"
        )
    body = memoryview(data)[:-_CHECKSUM_BYTES]
    if hashlib.sha256(body).digest() != data[-_CHECKSUM_BYTES:]:
        raise Error(f"{source}: the sums are cut off or damaged: the checksum does not match")
    try:
        end = data.index(b"\n", first.end(), len(body))
        header = json.loads(data[first.end() : end])
        numbers = np.frombuffer(body[end + 1 :], "<f8").astype(np.float64)
    except (ValueError, RecursionError) as error:
        raise Error(f"{source}: the sums are damaged: {error}") from None
    if not isinstance(header, dict):
        raise Error(f"{source}: the sums are damaged: the header is not a JSON object")
    return header, numbers


def read_sums_bytes(path: StrPath) -> bytes:
    """The whole file; or, of one that is something else, only its start."""
    if not is_sums(start := read_start(path)):
        return start
    size = Path(path).stat().st_size
    require_memory(3 * size, f"{path}: reading the sums")
    return read_start(path, size)


def write_sums_bytes(path: StrPath, data: bytes) -> None:
    """Write the file, whole or not at all."""
    with atomic_output(path) as draft:
        draft.write_bytes(data)
