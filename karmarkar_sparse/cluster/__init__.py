"""The processes of one `mpirun`. Importing `group` starts MPI, so only `linear_solver="mumps"` does."""

INSTALLING = (
    "On Debian or Ubuntu: apt-get install libmumps-dev libopenmpi-dev openmpi-bin, "
    'then pip install mpi4py pymumps. linear_solver="native" needs nothing.'
)
