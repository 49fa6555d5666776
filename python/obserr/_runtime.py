"""Settings of the whole process."""

from typing import Any

from obserr import _core
from obserr._arguments import as_count


def set_num_threads(n: int) -> None:
    """Use `n` threads from now on, in place of OMP_NUM_THREADS. Results do not depend on it."""
    _core.set_num_threads(as_count(n, "the number of threads", 1, 1024))


def build_info() -> dict[str, Any]:
    """Describe the compiled core.

    The keys are `version`, `instruction_set` (the kernels in use: "baseline", "avx2" or "avx512";
    the environment variable OBSERR_ISA overrides the choice), `available_instruction_sets`,
    `compiler`, `openmp` and `threads`.
    """
    return _core.build_info()
