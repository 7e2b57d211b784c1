"""The system in large strain. Each trial is balanced on its own geometry, so nothing lags behind the mesh."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mpi4py import MPI

import numpy as np

from nailfem.elements.discretisation import Discretisation
from nailfem.elements.integrals import add_forces, strains
from nailfem.elements.motion.base import Motion, Shape
from nailfem.elements.motion.contact import ContactMotion
from nailfem.elements.motion.loads import Followers
from nailfem.elements.motion.soil import SoilMotion
from nailfem.elements.motion.water import WaterMotion
from nailfem.elements.part import Block, Part, Term
from nailfem.geometries.mesh import Indices
from nailfem.materials.law import Array, Response
from nailfem.parallel import collectively
from nailfem.solver.system import System, with_water


class MovingSystem(System):
    """A contact may slide on to any node, so every rank uses all the unknowns.

    Attributes:
        datum, laid: As in `MovedBodyState`, for all unknowns.
    """

    shape: Shape

    def __init__(self, layout: Discretisation) -> None:
        super().__init__(layout)
        self._layout, self._is_still = layout, False
        self.motions: dict[Part, Motion[Any]] = {}
        self.datum, self.laid = np.zeros((2, self.size))
        self.shape = Shape(self.datum, self.space.points, 0)

    def _touched(self, parts: list[Part]) -> Indices:
        return np.arange(self.size)

    @property
    def is_moving(self) -> bool:
        return not self._is_still

    @contextmanager
    def held_still(self) -> Iterator[None]:
        self._is_still = True
        try:
            yield
        finally:
            self._is_still = False

    def reset_movement(self) -> None:
        self.datum = self.datum + self.spread(self.displacement * ~self.is_water)
        super().reset_movement()

    def activate(self, parts: list[Part]) -> None:
        """New members are installed in the soil where that now is."""
        anchors, dofs, displacement = self._layout.anchors, self.space.node_dofs, self.spread(self.displacement)
        self.datum, self.laid = self.datum.copy(), self.laid.copy()
        in_place = np.concatenate([[], *(anchors[part].nodes for part in self.parts if part in anchors)])
        for anchor in (anchors[part] for part in parts if part in anchors and part not in self.parts):
            new = ~np.isin(anchor.nodes, in_place)  # plates share nodes
            own, soil = dofs[anchor.nodes[new]], dofs[anchor.soil_nodes[new]]
            self.laid[own] = anchor.weights @ (self.datum[soil] + displacement[soil])
            self.datum[own] = self.laid[own] - displacement[own]
        self._move(parts)
        super().activate(parts)

    def take_up(self, datum: Array, laid: Array) -> None:
        """Move the mesh to where a checkpoint's state has it. The vectors are this rank's shares."""
        self.datum, self.laid = (np.concatenate(self.comm.allgather(share)) for share in (datum, laid))
        self._move([part for part in self.parts if part.role != "water"])

    def _move(self, parts: list[Part]) -> None:
        """Give these parts, and their water, the geometry of the accepted unknowns."""
        laid = self.space.points + self.laid[self.space.node_dofs]
        for part in (part for part in parts if part not in self.motions):
            motion = self.motions[part] = self._layout.motions[part](laid)
            if part.water and isinstance(motion, SoilMotion | ContactMotion):
                self.motions[part.water] = WaterMotion(part.water, motion)
        shape = self._bare_shape(self.displacement, min(part.stages.stop for part in parts))
        self._pose(shape, with_water(parts))
        self._take(shape)

    def _bare_shape(self, displacement: Array, next_dig: int) -> Shape:
        unknowns = self.datum + self.spread(displacement)
        return Shape(unknowns, self.space.points + unknowns[self.space.node_dofs], next_dig)

    def _pose(self, shape: Shape, parts: list[Part]) -> None:
        # A wild trial may flatten an element. Its forces are then not finite, and it is rejected.
        with collectively(self.comm), np.errstate(divide="ignore", invalid="ignore"):
            for part in parts:
                shape.poses[part] = self.motions[part].pose(shape, self.shape.poses.get(part))

    def _take(self, shape: Shape | None) -> None:
        if shape and shape is not self.shape:
            self.shape = shape
            for part, pose in shape.poses.items():
                self.motions[part].take(pose)
                self.local_dofs[part] = pose.dofs

    def evaluate(self, increment: Array) -> tuple[list[Response], Array, Shape | None]:
        """There are no responses if a cell would be too distorted."""
        if self._is_still:
            return super().evaluate(increment)
        shape = self._bare_shape(self.displacement + increment, self.shape.next_dig)
        self._pose(shape, soils := [part for part in self.parts if part.role == "soil"])
        is_sound = all(np.all(shape.poses[part].soundness >= 0) for part in soils)
        if self.comm.allreduce(int(not (is_sound and np.isfinite(shape.unknowns).all()))):
            return [], np.full_like(increment, np.nan), shape
        self._pose(shape, [part for part in self.parts if part not in soils])
        force = np.zeros(self.size)
        with collectively(self.comm):
            responses = [part.law.update(*self.motions[part].increment(self.shape, shape)) for part in self.parts]
        for part, response in zip(self.parts, responses, strict=True):
            pose = shape.poses[part]
            add_forces(pose.operator, pose.weights, pose.dofs, response.stress, force)
        return responses, self.collect(force), shape

    def load_of(self, followers: Followers, shape: Shape | None = None) -> Array:
        """Their force on the accepted shape, unless another is given."""
        return self.load(followers.forces(shape or self.shape, self.motions))

    def blocks(self, tangents: list[Array]) -> list[Block]:
        blocks = super().blocks(tangents)
        for part, block in zip(self.parts, blocks, strict=True):
            block.terms.extend(self.motions[part].bracing(self.shape.poses[part]))
        return blocks

    def trial_blocks(self, shape: Shape, stresses: list[Array], tangents: list[Array]) -> list[Block]:
        """The stiffness of a trial, with all that comes from its stresses."""
        totals, blocks = dict(zip(self.parts, stresses, strict=True)), []
        for part, stress, tangent in zip(self.parts, stresses, tangents, strict=True):
            if part.water and part.pores:
                stress = stress + totals[part.water][:, :1] * (np.arange(stress.shape[1]) < part.pores.components)
            pose = shape.poses[part]
            geometric = self.motions[part].stiffness(pose, stress, tangent)
            blocks.append(Block(pose.dofs, [Term(pose.operator, pose.weights, tangent), *geometric]))
        return blocks

    def energies(self, motion: Array, tangents: list[Array], shapes: list[Any]) -> Array:
        """Twice the strain energy of a small motion from each of these shapes."""
        local, energies = self.spread(motion), np.zeros(len(shapes))
        for part, tangent in zip(self.parts, tangents, strict=True):
            for number, pose in enumerate(shape.poses[part] for shape in shapes if part.role != "water"):
                strain = strains(pose.operator, pose.dofs, local)
                energies[number] += np.vdot(pose.weights.reshape(-1, 1) * strain, tangent @ strain[..., None])
        return self.comm.allreduce(energies, op=MPI.SUM)

    def stride(self, shape: Shape) -> float:
        """The largest stretch or rotation of the soil on the way to this shape."""
        soils = (motion for part in self.parts if isinstance(motion := self.motions[part], SoilMotion))
        return self.largest(np.array([m.stride(self.shape.poses[m.part], shape.poses[m.part]) for m in soils]))
