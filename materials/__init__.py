"""Soil, interface and section laws, at one point. Units are kN, m, kPa and degrees."""

from nailfem.materials.checker import check_law
from nailfem.materials.elastic import Elastic
from nailfem.materials.hyperbolic import Hyperbolic
from nailfem.materials.interfaces import Bonded, Coulomb
from nailfem.materials.law import InterfaceLaw, Response, SoilLaw
from nailfem.materials.matsuoka import Matsuoka
from nailfem.materials.matsuoka_dilation import MatsuokaDilation
from nailfem.materials.mohr_coulomb import MohrCoulomb
from nailfem.materials.numerical_tangent import NumericalTangent
from nailfem.materials.plate import Plate
from nailfem.materials.registry import Registry
from nailfem.materials.sections import Bar, GroutedBar, Section, Strip, Tube
from nailfem.materials.sheet import Sheet

__all__ = [
    "Bar",
    "Bonded",
    "Coulomb",
    "Elastic",
    "GroutedBar",
    "Hyperbolic",
    "InterfaceLaw",
    "Matsuoka",
    "MatsuokaDilation",
    "MohrCoulomb",
    "NumericalTangent",
    "Plate",
    "Response",
    "Section",
    "Sheet",
    "SoilLaw",
    "Strip",
    "Tube",
    "check_law",
]

# What `model = "..."` selects in a case file.
SOILS: Registry[SoilLaw] = Registry(
    SoilLaw,
    "nailfem.soils",
    {"elastic": Elastic, "mohr_coulomb": MohrCoulomb, "matsuoka": Matsuoka, "matsuoka_dilation": MatsuokaDilation},
)
INTERFACES: Registry[InterfaceLaw] = Registry(
    InterfaceLaw, "nailfem.interfaces", {"bonded": Bonded, "coulomb": Coulomb, "hyperbolic": Hyperbolic}
)
