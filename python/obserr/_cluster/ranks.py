"""Ranks that fail together.

All communication starts with a meeting, at which each rank reports either a value or a fault. A
rank that fails goes straight to the next meeting, so no other is left waiting for it.
"""

import os
import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from obserr._errors import Error
from obserr._runtime import build_info, set_num_threads
from obserr._warnings import collect_warnings

try:
    from mpi4py import MPI
    from mpi4py.util import pkl5
except ModuleNotFoundError:
    raise Error("--mpi needs mpi4py; install it with: pip install mpi4py") from None
except (ImportError, RuntimeError):
    raise Error(
        "--mpi needs an MPI library, and mpi4py cannot load one; load your cluster's, or install "
        "one with: pip install mpich"
    ) from None

T = TypeVar("T")

_LAUNCHER_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE")
_LONGEST_NAP = 0.005  # seconds


@dataclass(frozen=True)
class _Fault:
    """An exception, in a form that can be sent whatever it holds."""

    kind: type[BaseException]
    detail: object

    @classmethod
    def of(cls, error: BaseException) -> "_Fault":
        if isinstance(error, SystemExit):
            return cls(SystemExit, error.code)
        for kind in (Error, MemoryError, KeyboardInterrupt):
            if isinstance(error, kind):
                return cls(kind, str(error))
        trace = "".join(traceback.format_exception(error))
        return cls(RuntimeError, f"rank {MPI.COMM_WORLD.rank} failed:\n{trace}")


class _FaultElsewhere(BaseException):
    """Carries another rank's fault past the handlers that would add to its message again."""

    def __init__(self, fault: _Fault) -> None:
        self.fault = fault


class Ranks:
    """Some ranks. All must call the same methods in the same order, inside `together`."""

    def __init__(self, communicator: MPI.Intracomm) -> None:
        self._comm = pkl5.Intracomm(communicator)  # which has no limit of 2 GB on a message
        self._arrival: MPI.Request | None = None
        self.rank: int = communicator.rank
        self.size: int = communicator.size

    @contextmanager
    def together(self) -> Iterator[None]:
        """If the block fails on any rank, it raises on all: the fault of the lowest such rank."""
        try:
            yield
            self.collect(None)
        except _FaultElsewhere as stop:
            raise stop.fault.kind(stop.fault.detail) from None
        except BaseException as error:
            reports = self._meet(_Fault.of(error))
            for report in reports[: self.rank]:
                if isinstance(report, _Fault):
                    raise report.kind(report.detail) from None
            raise

    def collect(self, value: T) -> list[T]:
        """Each rank's value, which should be small."""
        reports = self._meet(value)
        for report in reports:
            if isinstance(report, _Fault):
                raise _FaultElsewhere(report)
        return reports

    def sum(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """The sum of each rank's array, with the same bits on all."""
        own = np.ascontiguousarray(values, np.float64)
        total = np.empty_like(own)
        with self._transfer():
            self._comm.Reduce(own, total)
            self._comm.Bcast(total)
        return total

    def scatter(self, values: Sequence[T] | None) -> T:
        """This rank's item of rank 0's `values`."""
        with self._transfer():
            own: T = self._comm.scatter(values)
        return own

    def bring(self, source: int, value: T) -> T:
        """On rank 0, the value of rank `source`; on the others, their own."""
        with self._transfer():
            if source and self.rank == source:
                self._comm.send(value, 0)
            elif source and self.rank == 0:
                value = self._comm.recv(source=source)
        return value

    @contextmanager
    def subset(self, member: bool) -> Iterator["Ranks | None"]:
        """The ranks that are members, `together`; None on the others."""
        with self._transfer():
            communicator = self._comm.Split(int(member))
        ranks = Ranks(MPI.Intracomm(communicator))
        try:
            with ranks.together() if member else nullcontext():
                yield ranks if member else None
        finally:
            communicator.Free()

    def _meet(self, report: object) -> list[Any]:
        # A signal may end the wait. The rank then comes back to this same meeting with its fault.
        if self._arrival is None:
            self._arrival = self._comm.Ibarrier()
        # MPI's own wait would keep a core busy, and hold back Python's signal handlers.
        began = time.monotonic()
        while not self._arrival.Test():
            time.sleep(min((time.monotonic() - began) / 10, _LONGEST_NAP))
        self._arrival = None
        return MPI.Intracomm.allgather(self._comm, report)

    @contextmanager
    def _transfer(self) -> Iterator[None]:
        self.collect(None)
        try:
            yield
        except Exception:
            # Another rank is inside the same transfer, where no meeting can reach it.
            traceback.print_exc()
            self._comm.Abort(1)


@contextmanager
def all_ranks() -> Iterator[Ranks]:
    """The ranks of the job, `together`. Only rank 0 speaks: the others just exit on a fault."""
    ranks = Ranks(MPI.COMM_WORLD)
    if ranks.size == 1 and any(os.environ.get(name, "1") != "1" for name in _LAUNCHER_SIZES):
        raise Error(
            "several processes were started, but each finds itself alone; use the mpiexec of "
            f"the MPI library that mpi4py loads, which is {MPI.get_vendor()[0]}"
        )
    _share_cores()
    if ranks.rank == 0:
        with ranks.together():
            yield ranks
        return
    try:
        with collect_warnings(), ranks.together():
            yield ranks
    except (Exception, KeyboardInterrupt) as error:
        # Launchers combine the statuses, so leave it to rank 0 to give any but that of a fault.
        raise SystemExit(2 if isinstance(error, Error | MemoryError) else 0) from None


def _share_cores() -> None:
    """Keep the ranks of a node from each starting a thread on every core."""
    node = MPI.COMM_WORLD.Split_type(MPI.COMM_TYPE_SHARED)
    cores = (os.cpu_count() or 1) // node.size
    node.Free()
    if not os.environ.get("OMP_NUM_THREADS"):
        set_num_threads(max(1, min(cores, build_info()["threads"])))
