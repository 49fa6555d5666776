"""`--mpi`: the commands' work, divided among the ranks of an MPI job.

Only the command line imports this package, and only its module `ranks` imports mpi4py.
"""
