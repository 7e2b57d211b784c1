"""The pin that joins the start of a beam to a plate."""

from collections.abc import Collection
from typing import Self

import numpy as np

from nailfem.description import Beam
from nailfem.elements.beam import Line
from nailfem.elements.part import Part
from nailfem.elements.space import Space, lagrange
from nailfem.errors import InputError
from nailfem.geometries.mesh import Indices
from nailfem.materials._pointwise import elastic_trial
from nailfem.materials.law import Array, Law, Response, per_law

JACKED = 0  # the column of the state that is 1 while a jack holds the head. Only a prestressed beam has it


class Head(Law):
    """Springs along the beam and across it. The first gives way at `limit`, in kN, and is slack under a jack."""

    stiffness: float
    limit: float | None

    def weakened_in(self, factor: float, strengths: Collection[str]) -> Self:
        return self.model_copy(update={"limit": self.limit / factor}) if self.limit and "head" in strengths else self

    def elastic_tangent(self, stress: Array, state: Array) -> Array:
        tangent = _springs(self)[stress.shape[1]].repeat(len(stress), axis=0)
        if state.size:
            tangent[state[:, JACKED] != 0, 0, 0] = 0
        return tangent

    def update(self, increment: Array, stress: Array, state: Array) -> Response:
        tangent = self.elastic_tangent(stress, state)
        force = elastic_trial(stress, tangent, increment)
        for point in range(len(force)):  # a head has one, on one rank
            if self.limit is not None and abs(force[point, 0]) > self.limit:
                force[point, 0], tangent[point, 0, 0] = np.copysign(self.limit, force[point, 0]), 0
        return Response(force, state, tangent)


@per_law
def _springs(head: Head) -> dict[int, Array]:
    """The tangent of a single point, by dimension."""
    return {dimension: head.stiffness * np.eye(dimension)[None] for dimension in (2, 3)}


def head_part(space: Space, name: str, beam: Beam, line: Line, facets: Indices, is_prestressed: bool) -> Part:
    """`facets` holds the nodes of all elements of the plate."""
    dimension, corners = space.dimension, space.points[facets[:, : space.dimension]]
    spans, offset = (corners[:, 1:] - corners[:, :1]).swapaxes(1, 2), (beam.start - corners[:, 0])[..., None]
    places = np.linalg.pinv(spans) @ offset
    off_plane = np.linalg.norm(spans @ places - offset, axis=(1, 2)) / np.linalg.norm(spans, axis=(1, 2))
    miss = np.max([off_plane, -places.min(axis=(1, 2)), places.sum(axis=(1, 2)) - 1], axis=0)
    if miss[facet := np.argmin(miss)] > 1e-3:
        raise InputError(f"beam {name!r} starts at {tuple(beam.start.tolist())}, which is not on plate {beam.head!r}")
    shapes = np.append(1, -lagrange(dimension - 1, 2).tabulate(0, places[facet].T)[0, 0, :, 0])
    nodes, count = np.append(line.nodes[0, 0], facets[facet]), int(space.comm.rank == 0)
    section = beam.section.elastic_tangent(np.zeros((1, 3)), np.zeros((1, 0)))
    return Part(
        name=f"{name}.head",
        role="joint",
        law=Head(stiffness=section[0, 0, 0] / line.element_length, limit=beam.head_strength),
        dofs=np.tile(space.node_dofs[nodes].ravel(), (count, 1)),
        operator=np.tile(np.kron(shapes, line.axes), (count, 1, 1, 1)),
        weights=np.full((count, 1), line.share),
        stress=np.zeros((count, dimension)),
        state=np.zeros((count, int(is_prestressed))),
        nodes=np.tile(nodes, (count, 1)),
        to_nodes=np.ones((len(nodes), 1)),
        fields=lambda _: {},
        hosts=np.full(count, -1),
    )
