"""`--mpi`: the commands' work, divided among the ranks of an MPI job.

Nothing else in the package imports mpi4py, and only the command line imports this.
"""

from obserr._errors import Error

try:
    import mpi4py.MPI  # noqa: F401
except ImportError as error:
    if error.name == "mpi4py":
        raise Error("--mpi needs mpi4py; install it with: pip install 'obserr[mpi]'") from None
    raise Error(f"--mpi cannot load mpi4py: {error}") from None
except RuntimeError:
    raise Error(
        "--mpi needs an MPI library, and mpi4py finds none; load your cluster's, or install one "
        "with: pip install mpich"
    ) from None
