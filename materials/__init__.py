"""Soil, interface and section laws, at one point. Units are kN, m, kPa and degrees."""

from nailfem.imports import collector_paused, defer_numpy_extras

with collector_paused():
    defer_numpy_extras()
    from nailfem.materials.cam_clay import CamClay
    from nailfem.materials.checker import check_law
    from nailfem.materials.elastic import Elastic
    from nailfem.materials.hardening_soil import HardeningSoil
    from nailfem.materials.hyperbolic import Hyperbolic
    from nailfem.materials.implicit import ImplicitLaw, Trial, Unknown
    from nailfem.materials.interfaces import Bonded, Coulomb
    from nailfem.materials.law import InterfaceLaw, Response, SoilLaw
    from nailfem.materials.matsuoka import Matsuoka
    from nailfem.materials.matsuoka_dilation import MatsuokaDilation
    from nailfem.materials.matsuoka_hardening import MatsuokaHardening
    from nailfem.materials.mohr_coulomb import MohrCoulomb
    from nailfem.materials.numerical_tangent import NumericalTangent
    from nailfem.materials.plate import Plate
    from nailfem.materials.registry import Registry
    from nailfem.materials.sections import Bar, GroutedBar, Section, Strip, Tube
    from nailfem.materials.sheet import Sheet

__all__ = [
    "Bar",
    "Bonded",
    "CamClay",
    "Coulomb",
    "Elastic",
    "GroutedBar",
    "HardeningSoil",
    "Hyperbolic",
    "ImplicitLaw",
    "InterfaceLaw",
    "Matsuoka",
    "MatsuokaDilation",
    "MatsuokaHardening",
    "MohrCoulomb",
    "NumericalTangent",
    "Plate",
    "Response",
    "Section",
    "Sheet",
    "SoilLaw",
    "Strip",
    "Trial",
    "Tube",
    "Unknown",
    "check_law",
]

# What `model = "..."` selects in a case file.
SOILS: Registry[SoilLaw] = Registry(
    SoilLaw,
    "nailfem.soils",
    {
        "elastic": Elastic,
        "mohr_coulomb": MohrCoulomb,
        "matsuoka": Matsuoka,
        "matsuoka_dilation": MatsuokaDilation,
        "matsuoka_hardening": MatsuokaHardening,
        "hardening_soil": HardeningSoil,
        "cam_clay": CamClay,
    },
)
INTERFACES: Registry[InterfaceLaw] = Registry(
    InterfaceLaw, "nailfem.interfaces", {"bonded": Bonded, "coulomb": Coulomb, "hyperbolic": Hyperbolic}
)
