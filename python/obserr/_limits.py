"""Limits on the size of input, far above real use. docs/troubleshooting.md lists them."""

import os
import sys
from pathlib import Path

from obserr._errors import Error

YAML_BYTES = 16 * 2**20
YAML_DEPTH = 100
YAML_VALUES = 1_000_000  # after aliases are expanded
TEXT_BYTES = 2**30
TABLE_BYTES = 64 * 2**20  # of a look-up table in CSV
INTEGER_SET_SIZE = 1_000_000
ENSEMBLE_MEMBERS = 100_000
MATRIX_ROWS = 20_000
NAMELIST_BYTES = 16 * 2**20
NAMELIST_VALUES = 10_000  # in one list, after repeat counts are expanded
NAMELIST_FILE_VALUES = 2_000_000
# A netCDF header may claim this many bytes, plus so many for each byte of the file. Deflate
# packs 1,032 bytes into one at best, so more than that was never written.
CLAIMED_BYTES = 2**30
CLAIMED_BYTES_PER_BYTE = 2000


def format_bytes(count: float) -> str:
    """A size in MB or GB."""
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.1f} MB"


def require_memory(nbytes: int, what: str) -> None:
    """Refuse work that cannot fit in the memory that this process may have."""
    if nbytes > 2**26 and nbytes > (limit := _memory_limit()):
        raise Error(
            f"{what} would need {format_bytes(nbytes)} of memory, "
            f"but this process can have {format_bytes(limit)}"
        )


def _memory_limit() -> int:
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_space != resource.RLIM_INFINITY:
        limits.append(address_space)
    container = Path("/sys/fs/cgroup/memory.max")
    if os.access(container, os.R_OK) and (text := container.read_text().strip()).isdigit():
        limits.append(int(text))
    return min(limits)
