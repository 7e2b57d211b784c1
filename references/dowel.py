"""A bar that crosses a shear plane and resists by bending (Pedley 1990, ch. 7).

Each model describes the half of the bar on one side of the plane, where the moment is zero. Distance runs
from the plane. The other half has the same shear force and the opposite moment and pressure.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ._bisection import bisect
from ._broadcast import Array, Values, floats, freeze, one_of
from ._checks import finite, non_negative, positive, within
from .sections import Interaction, Section

__all__ = ["DowelProfile", "ElasticDowel", "PlasticDowel", "shear_from_moment"]

# Length over which the pressure reverses behind the moment peak, in shear widths (Pedley 1990, eq. 7.12).
_REVERSAL = {"linear": np.sqrt(3) / 2, "stepped": 1 / np.sqrt(2)}


@dataclass(frozen=True, kw_only=True)
class DowelProfile:
    """Values along a bar.

    Attributes:
        shear_force: kN, the slope of the moment.
        moment: kNm.
        pressure: Net soil pressure on the bearing width, kPa, positive against a positive shear force.
        deflection: Movement through the soil along a positive shear force, m. None where it is not defined.
    """

    shear_force: Values
    moment: Values
    pressure: Values
    deflection: Values | None = None


@dataclass(frozen=True, kw_only=True)
class ElasticDowel:
    """A beam on linear springs with a free far end, solved exactly for any length (Pedley 1990, eq. 7.3).

    Attributes:
        section: The bar.
        subgrade_modulus: Soil pressure per unit of deflection, kN/m³.
        anchorage_length: Length on one side of the shear plane, m.
    """

    section: Section
    subgrade_modulus: Values
    anchorage_length: Values = np.inf

    def __post_init__(self) -> None:
        positive(subgrade_modulus=self.subgrade_modulus, bending_stiffness=self.section.bending_stiffness)
        within(0, np.inf, ends="(]", anchorage_length=self.anchorage_length)
        freeze(self)

    @cached_property
    def transfer_length(self) -> Values:
        """Length over which the deflection of a long bar decays, m (Pedley 1990, eq. 7.4)."""
        return (4 * self.section.bending_stiffness / self.subgrade_modulus / self.section.bearing_width) ** 0.25

    @cached_property
    def shear_width(self) -> Values:
        """Distance between the two moment peaks, m. For a long bar this is Pedley 1990, eq. 7.7."""
        span = self.anchorage_length / self.transfer_length
        peak = bisect(lambda z: _beam(z, span)[1], 0.0, np.minimum(span / 2, 1))
        return 2 * peak * self.transfer_length

    @property
    def stiffness(self) -> Values:
        """Shear force per unit of deflection of one half, kN/m (Pedley 1990, eq. 8.7, corrected).

        Each half takes half of the slip across the plane.
        """
        return self.subgrade_modulus / self.profile(0.0, shear_force=1.0).pressure

    def yield_shear_force(self, *, axial_force: ArrayLike = 0.0, bearing_stress: ArrayLike = np.inf) -> Values:
        """Shear force at which bar or soil first yields, kN (Pedley 1990, eqs. 7.9 to 7.11).

        It ends the elastic range and is not a failure load. `bearing_stress` is the soil's limit, kPa.
        """
        within(0, np.inf, bearing_stress=bearing_stress)
        moment = self.section.moment_capacity(axial_force, interaction="first_yield")
        return np.minimum(
            moment / self.profile(self.shear_width / 2, shear_force=1.0).moment,
            np.divide(bearing_stress, self.profile(0.0, shear_force=1.0).pressure),
        )

    def profile(self, distance: ArrayLike, *, shear_force: ArrayLike) -> DowelProfile:
        """Values at a distance from the plane (m) under the given shear force at the plane (kN)."""
        finite(shear_force=shear_force)
        (force,) = floats(shear_force)
        lo = self.transfer_length
        reaction, shear, moment = _beam(_along(distance, self.anchorage_length) / lo, self.anchorage_length / lo)
        pressure = force * reaction / (lo * self.section.bearing_width)
        return DowelProfile(
            shear_force=force * shear,
            moment=force * lo * moment,
            pressure=pressure,
            deflection=pressure / self.subgrade_modulus,
        )


@dataclass(frozen=True, kw_only=True)
class PlasticDowel:
    """The limiting shear force, at which the bar forms hinges or turns as a rigid body (Jewell and Pedley).

    Attributes:
        section: The bar.
        bearing_stress: Limiting soil pressure, kPa.
        anchorage_length: Length on one side of the shear plane, m.
        axial_force: kN, tension positive.
        analysis: "full" lets the axial force narrow the shear width. "simplified" keeps the width that
            goes with no axial force, which gives a lower shear force; Pedley's chapter 8 uses it.
        reversal: Behind the moment peak the pressure reverses along a "linear" ramp (Pedley), or is
            "stepped" (Brinch Hansen and Lundgren).
        interaction: How the axial force lowers the moment, as in `Section.moment_capacity`.
    """

    section: Section
    bearing_stress: Values
    anchorage_length: Values = np.inf
    axial_force: Values = 0.0
    analysis: Literal["full", "simplified"] = "full"
    reversal: Literal["linear", "stepped"] = "linear"
    interaction: Interaction = "parabolic"

    def __post_init__(self) -> None:
        positive(bearing_stress=self.bearing_stress)
        within(0, np.inf, ends="(]", anchorage_length=self.anchorage_length)
        one_of(("full", "simplified"), analysis=self.analysis)
        one_of(_REVERSAL, reversal=self.reversal)
        _ = self._capacity  # refuses an axial force that the section cannot carry
        freeze(self)

    @cached_property
    def shear_width(self) -> Values:
        """Distance between the two moment peaks, m (Pedley 1990, eqs. 7.27, 7.28, 7.30, 7.41, 7.43)."""
        moment = self._capacity if self.analysis == "full" else self.section.plastic_moment
        return np.minimum(np.sqrt(8 * moment / self._line_load), self._rigid_width)

    @property
    def hinged(self) -> np.bool_ | np.ndarray:
        """True where hinges form, and false where the bar is too short for them (Pedley 1990, eq. 7.29)."""
        return np.less_equal(self._capacity, self._line_load * self._rigid_width**2 / 8)

    @property
    def max_moment(self) -> Values:
        """kNm, at half the shear width from the plane (Pedley 1990, eqs. 7.14 and 7.26)."""
        return self._load * self.shear_width**2 / 8

    @property
    def shear_force(self) -> Values:
        """Limiting shear force at the plane, kN (Pedley 1990, eqs. 7.13 and 7.15)."""
        return self._load * self.shear_width / 2

    @property
    def loaded_length(self) -> Values:
        """Distance from the plane beyond which the soil does not bear on the bar, m."""
        return (0.5 + _REVERSAL[self.reversal]) * self.shear_width

    @property
    def contact_force(self) -> Values:
        """Sum of the bearing forces on both faces of one half, kN: what presses on the interface."""
        mean = 0.5 if self.reversal == "linear" else 1.0
        return self._load * self.shear_width * (0.5 + mean * _REVERSAL[self.reversal])

    def profile(self, distance: ArrayLike) -> DowelProfile:
        """Values at a distance from the plane (m). The model is rigid-plastic and gives no deflection."""
        z = _along(distance, self.anchorage_length)
        load, lb = self._load, _REVERSAL[self.reversal] * self.shear_width
        u = z - self.shear_width / 2
        # In the reversal, the shapes are functions of the share of it that is still to come.
        rest = np.clip(lb - u, 0, lb) / np.where(lb > 0, lb, 1)
        if self.reversal == "linear":
            pressure, shear, moment = 2 * rest - 1, rest * (rest - 1), rest**2 / 2 - rest**3 / 3
        else:
            pressure, shear = np.sign(rest - 0.5), -np.minimum(rest, 1 - rest)
            moment = np.where(rest < 0.5, rest**2 / 2, 0.25 - (1 - rest) ** 2 / 2)
        front, loaded = u < 0, (u <= lb * (1 + 1e-12)) & (lb > 0)
        return DowelProfile(
            shear_force=load * np.where(front, -u, shear * lb),
            moment=load * np.where(front, z * (self.shear_width - z) / 2, moment * lb**2),
            pressure=load / self.section.bearing_width * np.where(front, 1, pressure * loaded),
        )

    def mechanism(self, distance: ArrayLike, *, slip: ArrayLike) -> Values:
        """Movement through the soil (m) at a distance from the plane (m), once the two sides have slipped this far (m).

        This is the rigid-plastic motion that goes with the limit, for small rotations. A hinged bar turns between its
        hinges and follows the soil beyond them. A shorter one turns whole, about the point where the pressure reverses.
        """
        finite(slip=slip)
        z, width = _along(distance, self.anchorage_length), self.shear_width
        turning = 1 - z / ((1 + _REVERSAL[self.reversal]) * width / 2)
        return np.multiply(slip, np.where(self.hinged, np.maximum(1 - 2 * z / width, 0), turning)) / 2

    @cached_property
    def _capacity(self) -> Values:
        return self.section.moment_capacity(self.axial_force, interaction=self.interaction)

    @property
    def _line_load(self) -> Values:
        return self.bearing_stress * self.section.bearing_width

    @property
    def _rigid_width(self) -> Values:
        return self.anchorage_length / (0.5 + _REVERSAL[self.reversal])

    @property
    def _load(self) -> Values:
        # The simplified width is too large for the full bearing stress once the hinge is weakened.
        if self.analysis == "simplified":
            return np.minimum(self._line_load, 8 * self._capacity / self.shear_width**2)
        return self._line_load


def shear_from_moment(*, max_moment: ArrayLike, shear_width: ArrayLike) -> Values:
    """Shear force (kN) from a measured peak moment (kNm) and shear width (m) (Pedley 1990, eq. 7.15)."""
    finite(max_moment=max_moment)
    positive(shear_width=shear_width)
    return 4 * np.divide(max_moment, shear_width)


def _along(distance: ArrayLike, length: Values) -> Array:
    non_negative(distance=distance)
    (z,) = floats(distance)
    if np.any(z > length * (1 + 1e-12)):
        raise ValueError("distance must not exceed anchorage_length")
    return np.minimum(z, length)


def _beam(z: Values, span: Values) -> tuple[Array, Array, Array]:
    """Reaction, shear and moment of a free beam under a unit end force, lengths in transfer lengths."""
    # The closed form cancels to nothing for a stubby beam, which is rigid to within span⁴.
    rigid, s = span < 5e-3, z / span
    short = np.minimum(span, 5e-3)
    # An end more than 40 transfer lengths away is lost in rounding, so infinity need not be evaluated.
    rest = np.where(rigid, 1.0, np.minimum(span - z, 40))
    span = z + rest
    # Hyperbolic functions are divided by their exponentials, which recombine into two decaying waves.
    (sh, _), (shz, chz), (shr, chr_) = _scaled(span), _scaled(z), _scaled(rest)
    scale = sh**2 - (np.sin(span) * np.exp(-span)) ** 2
    near, far = sh * np.exp(-z) / scale, np.sin(span) * np.exp(-span - rest) / scale
    reaction = 2 * (near * np.cos(z) * chr_ - far * chz * np.cos(rest))
    shear = near * (np.cos(z) * shr - np.sin(z) * chr_) - far * (chz * np.sin(rest) - shz * np.cos(rest))
    moment = near * np.sin(z) * shr - far * shz * np.sin(rest)
    return (
        np.where(rigid, (4 - 6 * s) / short, reaction),
        np.where(rigid, (1 - s) * (1 - 3 * s), shear),
        np.where(rigid, z * (1 - s) ** 2, moment),
    )


def _scaled(x: Values) -> tuple[Values, Values]:
    sinh = -np.expm1(-2 * x) / 2
    return sinh, 1 - sinh
