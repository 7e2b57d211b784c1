"""Soil, interface and section laws, at one point. Units are kN, m, kPa and degrees."""

from nailfem.materials.elastic import Elastic
from nailfem.materials.hyperbolic import Hyperbolic
from nailfem.materials.interfaces import Bonded, Coulomb
from nailfem.materials.law import InterfaceLaw, Response, SoilLaw
from nailfem.materials.matsuoka import Matsuoka
from nailfem.materials.matsuoka_dilation import MatsuokaDilation
from nailfem.materials.mohr_coulomb import MohrCoulomb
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
    "Response",
    "Section",
    "Sheet",
    "SoilLaw",
    "Strip",
    "Tube",
]

# What `model = "..."` selects in a case file.
SOILS: dict[str, type[SoilLaw]] = {
    "elastic": Elastic,
    "mohr_coulomb": MohrCoulomb,
    "matsuoka": Matsuoka,
    "matsuoka_dilation": MatsuokaDilation,
}
INTERFACES: dict[str, type[InterfaceLaw]] = {"bonded": Bonded, "coulomb": Coulomb, "hyperbolic": Hyperbolic}
