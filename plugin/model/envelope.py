"""The failure envelope of a soil's law, for Mohr's circles."""

from typing import Any

from nailfem.errors import InputError
from nailfem.views.stress_path import Envelope


def envelope_of(soil: Any, pressure: float) -> Envelope | None:
    """At a mean stress in kPa. None if there is no law, it has no strength, or its cohesion changes with depth."""
    if soil is None:
        return None
    from nailfem.materials import CamClay, Matsuoka, MohrCoulomb, SoilLaw

    if not isinstance(soil, SoilLaw):
        raise InputError(f"expected a soil from nailfem.materials, not {type(soil).__name__}")
    pressure = max(pressure, soil.minimum_pressure)
    if soil.cohesion_gradient or not (strength := soil.plane_strain(pressure)):
        return None
    labels = {
        MohrCoulomb: "Mohr-Coulomb",
        Matsuoka: "strength in plane strain",
        CamClay: "critical state in plane strain",
    }
    label = labels.get(type(soil), f"peak in plane strain at p′ = {pressure:.3g} kPa")
    return Envelope(float(strength["cohesion"]), float(strength["friction_angle"]), label)
