"""The forces of rows and facings where trial surfaces cut them. Arrays have a column for each, rows first."""

from collections.abc import Collection
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._broadcast import Array
from .._checks import non_negative
from ._ground import Ground
from ._parts import Row
from ._slices import Slices
from ._slope import Slope

type Strength = Literal["soil", "bond", "bar", "head"]

LIMITS = ("bar", "pullout", "head", "prestress")
_PIECES = 500  # of a bonded length, over which the bond is summed


def _bond_from_head(ground: Ground, row: Row) -> tuple[Array, Array]:
    """Distances from the head along the bonded length, and the whole bond in front of each, kN."""
    distances = np.linspace(row.free_length, row.length, _PIECES + 1)
    middles = (distances[1:] + distances[:-1]) / 2
    x, y = ground.local(row.head + middles[:, None] * ground.slope.axis(row)).T
    soil = ground.columns(x, y)
    stress = soil.weight + soil.standing_water - soil.pore_pressure
    for strip in ground.strips:
        stress += strip.pressure * ((x > strip.start) & (x < strip.end) & (y < ground.level(x) - strip.depth))
    per_length, per_area, friction = (
        np.broadcast_to(value, len(ground.tops))[soil.layer] for value in (row.bond, row.bond_stress, row.bond_friction)
    )
    bond = per_length + per_area * np.pi * row.grout_diameter + friction * np.maximum(stress, 0)
    return distances, np.append(0, np.cumsum(bond * np.diff(distances)))


def pullout_resistances(slope: Slope, *, distances: ArrayLike) -> Array:
    """The whole bond of one nail of each row beyond these distances from the heads, kN."""
    non_negative(distances=distances)
    bonds = [_bond_from_head(Ground(slope, "left"), row) for row in slope.rows]
    each = zip(np.broadcast_to(distances, len(bonds)), bonds, strict=True)
    return np.array([bond[1][-1] - np.interp(distance, *bond) for distance, bond in each])


class Members:
    """The rows of a slope, and which of their strengths the factor divides."""

    def __init__(self, ground: Ground, factored: Collection[Strength]) -> None:
        self.ground, self.factored, rows = ground, factored, ground.slope.rows
        table = [(r.length, r.spacing, r.bar_strength, r.head_strength, r.prestress, r.active) for r in rows]
        self.length, self.spacing, self.bar, self.head, self.prestress, self.active = np.reshape(table, (-1, 6)).T
        self.along = np.array([ground.distance_to(row.head) for row in rows])
        self.x, self.y = ground.point(self.along)
        self.right, self.up = np.reshape([ground.slope.axis(row) * [ground.sense, 1] for row in rows], (-1, 2)).T
        self.bonds = [_bond_from_head(ground, row) for row in rows]


class Crossings:
    """Where the surfaces cut the members.

    Attributes:
        blocked: True for a surface through a facing that it cannot cut.
        cut: True for a member that acts on the slide.
        distance: From each row's head to the surface or the crack, m.
        right, up: A member's force on the slide for a unit of its own force, per metre of wall.
        x, y, cos, sin, friction: The point of the base that takes that force, with its slope and tan φ.
        moment: Of that unit force about that point. It is zero unless a row leaves through the crack.
    """

    def __init__(self, members: Members, slices: Slices) -> None:
        self.members, self.ground, count = members, slices.ground, len(slices.x)
        self.distance = _exits(members, slices)
        held = (members.along > slices.along[:, :1]) & (members.along <= slices.along[:, -1:])
        cut = held & (self.distance < members.length)
        self.distance = np.where(cut, self.distance, members.length)
        front = np.reshape(
            [np.interp(d, *bond) for d, bond in zip(self.distance.T, members.bonds, strict=True)], (-1, count)
        ).T
        self._front, self._behind = front, np.maximum([bond[-1] for _, bond in members.bonds] - front, 0)
        x, y = members.x + self.distance * members.right, members.y + self.distance * members.up

        self._shear, sheared, facing_x, self.blocked = _facings(slices)
        self.cut, rows = np.hstack([cut, sheared]), len(members.length)
        self.right = np.append(members.right / members.spacing, np.ones_like(self._shear)) * self.cut
        self.up = np.append(members.up / members.spacing, np.zeros_like(self._shear)) * self.cut
        # The surface's own tangent, rather than a slice's, keeps the factor smooth as a crossing changes slices.
        hair = 1e-5 * (slices.x[:, -1:] - slices.x[:, :1])
        self.x = np.clip(np.hstack([x, facing_x]), slices.x[:, :1] + 2 * hair, slices.x[:, -1:] - 2 * hair)
        before, self.y, after = np.split(
            slices.surfaces.resting_level(np.hstack([self.x - hair, self.x, self.x + hair])), 3, axis=1
        )
        angle = np.arctan2(after - before, 2 * hair)
        self.cos, self.sin = np.cos(angle), np.sin(angle)
        self.slice = slices.holding(self.x)
        self.friction = np.take_along_axis(slices.soil.friction, self.slice, axis=1)
        self.moment = np.zeros_like(self.x)
        self.moment[:, :rows] = (x - self.x[:, :rows]) * self.up[:, :rows] - (y - self.y[:, :rows]) * self.right[
            :, :rows
        ]
        self.along_base = self.right * self.cos + self.up * self.sin
        self.grip = (self.right * self.sin - self.up * self.cos) * self.friction
        self._merge_limits()

    def limits(self, share: Array, soil_share: Array) -> Array:
        """The limits to each row's tension in the order of `LIMITS`, with `share` of the factored strengths, kN."""
        members, rows = self.members, len(self.members.length)
        bond, bar, head = (share if name in members.factored else 1.0 for name in ("bond", "bar", "head"))
        free = self._stretched(soil_share, slice(None))[:, :rows] & (members.active == 0)
        limits = members.bar * bar, self._behind * bond, members.head * head + self._front * bond
        return np.array(np.broadcast_arrays(*limits, np.where(free, np.inf, members.prestress)))

    def forces(self, share: Array, soil_share: Array, lines: np.ndarray) -> tuple[Array, Array]:
        """The least of those limits and the shear in each facing (kN/m), and their rates with `share`."""
        whole, divided, head, head_rate = self._merged[:, lines]
        whole = np.where(self._stretched(soil_share, lines), whole, np.minimum(whole, self._slack))
        first, second = divided * share, head + head_rate * share
        least = np.minimum(first, second)
        return np.minimum(least, whole), np.where(whole < least, 0, np.where(first < second, divided, head_rate))

    def _stretched(self, soil_share: Array, lines: np.ndarray | slice) -> np.ndarray:
        """The soil leaves its base at the mobilised friction angle. A row that this shortens gains no tension."""
        return self.along_base[lines] + soil_share * self.grip[lines] > 0

    def _merge_limits(self) -> None:
        """Once, for speed: the least limit that acts in full, the least that is divided, and the head's two parts."""
        members, rows = self.members, len(self.members.length)
        self._merged = np.zeros((4, *self.cut.shape))
        self._merged[:2] = np.inf
        self._merged[0, :, :rows] = np.where(members.active, members.prestress, np.inf)
        for name, limit in (("bar", members.bar), ("bond", self._behind)):
            least = self._merged[int(name in members.factored), :, :rows]
            np.minimum(least, limit, out=least)
        self._merged[2 + ("head" in members.factored)] += np.append(members.head, self._shear)
        self._merged[2 + ("bond" in members.factored), :, :rows] += self._front
        self._slack = np.append(members.prestress, np.zeros_like(self._shear))


def _exits(members: Members, slices: Slices) -> Array:
    """How far each row runs to where it first leaves the slide, through its base or its crack."""
    x, y = np.hstack([slices.x, slices.x[:, -1:]]), np.hstack([slices.y, slices.top[:, -1:]])
    right, up, head_x, head_y = members.right, members.up, members.x, members.y
    # By surface, row and side of a slice.
    above = (y[:, None] - head_y[:, None]) * right[:, None] - (x[:, None] - head_x[:, None]) * up[:, None]
    leaves = (above[..., :-1] <= 0) & (above[..., 1:] > 0) & (x[:, None, 1:] >= head_x[:, None])
    lines, rows, i = np.arange(len(x))[:, None], np.arange(len(right)), np.argmax(leaves, axis=2)
    found, before = leaves[lines, rows, i] & (right > 0), above[lines, rows, i]
    share = before / np.where(found, before - above[lines, rows, i + 1], 1)
    at_x, at_y = (z[lines, i] + share * (z[lines, i + 1] - z[lines, i]) for z in (x, y))
    return np.where(found, np.maximum((at_x - head_x) * right + (at_y - head_y) * up, 0), np.inf)


def _facings(slices: Slices) -> tuple[Array, np.ndarray, Array, np.ndarray]:
    """The strengths of the facings that can be cut, which surfaces cut them and at what x, and which are blocked."""
    ground, start, end = slices.ground, slices.along[:, :1], slices.along[:, -1:]
    strength = np.array([facing.shear_strength for facing in ground.slope.facings])
    embedment = np.array([facing.embedment for facing in ground.slope.facings])
    foot, top = np.reshape(ground.facing_ends, (-1, 2)).T
    low, high = np.minimum(foot, top) + 10 * ground.tolerance, np.maximum(foot, top) - 10 * ground.tolerance
    at_toe, at_head = (start > low) & (start < high), (end > low) & (end < high)
    foot_x, foot_y = (np.tile(z, (len(start), 1)) for z in ground.point(foot))
    beneath = (start <= foot + 10 * ground.tolerance) & (end >= foot) & (embedment > 0)
    beneath &= slices.surfaces.resting_level(foot_x) > foot_y - embedment + ground.tolerance
    cut, x = at_toe | at_head | beneath, np.where(at_toe, slices.x[:, :1], np.where(beneath, foot_x, slices.x[:, -1:]))
    can_be_cut = np.isfinite(strength)
    return strength[can_be_cut], cut[:, can_be_cut], x[:, can_be_cut], cut[:, ~can_be_cut].any(axis=1)
