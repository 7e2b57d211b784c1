"""The stiffness matrix and its solution."""

import numpy as np
from petsc4py import PETSc

from nailfem.elements.part import stiffnesses
from nailfem.geometries.mesh import Mask
from nailfem.materials.law import Array
from nailfem.solver.system import System

PREFIX = "nailfem_"


class Stiffness:
    """The matrix of a system with some unknowns held. PETSc options that start with `PREFIX` pass through."""

    symmetric = False

    def __init__(self, system: System, held: Mask) -> None:
        self.system, self.held = system, held
        self.factorisations = 0
        dofs = [part.dofs.astype(PETSc.IntType) for part in system.parts]
        rows = np.concatenate([np.repeat(d, d.shape[1], axis=1).ravel() for d in dofs])
        columns = np.concatenate([np.tile(d, d.shape[1]).ravel() for d in dofs])

        # An entry of a follower is dropped, and added to each of its leaders instead.
        ties = system.ties.copy()
        follows = ties.diagonal() == 0
        ties.data[held[ties.indices]] = 0
        ties.eliminate_zeros()
        tied = np.flatnonzero(follows[rows] | follows[columns])
        by_row = ties[rows[tied]].tocoo()
        by_column = ties[columns[tied][by_row.row]].tocoo()
        self._source = tied[by_row.row[by_column.row]]
        self._weight = by_row.data[by_column.row] * by_column.data
        rows[held[rows] | held[columns]] = -1
        diagonal = system.owned.start + np.flatnonzero(held[system.owned])

        self._values = np.ones(len(rows) + len(self._source) + len(diagonal))
        *blocks, self._tied_values, _ = np.split(
            self._values, np.cumsum([*(d.size * d.shape[1] for d in dofs), len(self._source)])
        )
        self._blocks = [b.reshape(len(d), d.shape[1], d.shape[1]) for b, d in zip(blocks, dofs, strict=True)]
        size = (len(system.displacement), system.size)
        self._matrix = PETSc.Mat().create(system.comm)
        self._matrix.setSizes((size, size))
        self._matrix.setType("aij")
        self._matrix.setPreallocationCOO(
            np.concatenate([rows, by_row.col[by_column.row], diagonal], dtype=PETSc.IntType),
            np.concatenate([columns, by_column.col, diagonal], dtype=PETSc.IntType),
        )
        self._solution, self._right = self._matrix.createVecs()
        self._ksp = PETSc.KSP().create(system.comm)
        self._ksp.setOptionsPrefix(PREFIX)
        self._ksp.setOperators(self._matrix)
        self._ksp.setType("preonly")
        self._matrix.setOption(PETSc.Mat.Option.SYMMETRIC, self.symmetric)
        self._matrix.setOption(PETSc.Mat.Option.SYMMETRY_ETERNAL, self.symmetric)
        self._ksp.pc.setType("cholesky" if self.symmetric else "lu")
        self._ksp.pc.setFactorSolverType("mumps")
        if np.any(system.all_water & ~held):
            # The zeros on the water's diagonal put off pivots, which takes room that MUMPS cannot foresee.
            options = PETSc.Options(PREFIX)
            options["mat_mumps_icntl_14"] = options.getInt("mat_mumps_icntl_14", 200)
        self._ksp.setFromOptions()

    def close(self) -> None:
        for item in (self._ksp, self._matrix, self._solution, self._right):
            item.destroy()

    def assemble(self, tangents: list[Array]) -> None:
        for part, tangent, block in zip(self.system.parts, tangents, self._blocks, strict=True):
            stiffnesses(part.operator, part.weights, tangent, block)
        self._tied_values[:] = self._values[self._source] * self._weight
        self._matrix.setValuesCOO(self._values, PETSc.InsertMode.INSERT)
        self.factorisations += 1

    def solve(self, force: Array) -> Array:
        """The displacement of the free unknowns, or NaN if the matrix is singular."""
        self._right.array_w[:] = np.where(self.held[self.system.owned], 0, force)
        self._ksp.solve(self._right, self._solution)
        return self._solution.array_r.copy() if self._ksp.getConvergedReason() > 0 else np.full_like(force, np.nan)


class ElasticStiffness(Stiffness):
    """The stiffness in unloading, factorised once and used for many solves."""

    symmetric = True

    def __init__(self, system: System, held: Mask) -> None:
        super().__init__(system, held)
        self._tangents, self._time_step = system.elastic_tangents(), 0.0
        self.assemble(self._tangents)

    def keep_time_step(self, time_step: float) -> None:
        """Factorise again if the water's time step has changed to this one."""
        if abs(time_step - self._time_step) > 1e-6 * time_step:
            self._time_step = time_step
            self._tangents = [
                part.law.elastic_tangent(part.stress, part.state) if part.role == "water" else held
                for part, held in zip(self.system.parts, self._tangents, strict=True)
            ]
            self.assemble(self._tangents)

    def is_singular(self) -> bool:
        """Whether something can move without straining. Rounding hides that from the factorisation itself."""
        owned = self.system.owned
        force = np.sin(np.arange(owned.start, owned.stop, dtype=float) ** 2) * ~self.held[owned]
        self.solve(force)
        product = self._right.duplicate()
        self._matrix.mult(self._solution, product)
        missed = self.system.norm(product.array_r - force)
        product.destroy()
        return not missed <= 1e-4 * self.system.norm(force)

    def keep_above(self, margin: float) -> None:
        """Factorise again if stress has stiffened any point to `margin` times what the matrix holds."""
        if all(part.law.has_constant_stiffness for part in self.system.parts):
            return
        pairs = list(zip(self.system.elastic_tangents(), self._tangents, strict=True))
        ratios = [now[:, 0, 0] / np.maximum(held[:, 0, 0], 1e-300) for now, held in pairs]
        if self.system.comm.allreduce(int(any(np.any(ratio > margin) for ratio in ratios))):
            # Points on the rise get room to go on rising.
            self._tangents = [
                held * np.where(ratio > 1 / margin, 1.5 * ratio, 1)[:, None, None]
                if not part.law.has_constant_stiffness
                else held
                for part, (_, held), ratio in zip(self.system.parts, pairs, ratios, strict=True)
            ]
            self.assemble(self._tangents)
