"""Equilibrium in steps, on PETSc. The solver knows no law, member or experiment by name."""

from mpi4py import MPI  # noqa: F401  (loads the library that petsc4py links against)
