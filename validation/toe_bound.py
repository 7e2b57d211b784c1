"""An upper bound on the factor of a vertical nailed cut, from rigid blocks that may pass under its toe.

A fan of triangles round the toe, at the origin, leads from the pit's floor to one wedge that holds the facing. Flow is
associated. No code is shared with the model or with `limit_equilibrium`, whose wedge is the case of no fan.
"""

from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

from validation.runs import Case


def _cross(a: Any, b: Any) -> Any:
    return (np.conj(a) * b).imag


def _surplus(case: Case, corners: Any, factor: Any) -> Any:
    """Work absorbed less work done. `corners` are complex, along the slip from its foot to the ground behind."""
    height, soil, nails = case["geometry"]["height"], case["soil"], case["nails"]
    friction = np.arctan(np.tan(np.radians(soil["friction_angle"])) / factor)
    grip, bases = soil["cohesion"] / factor * np.cos(friction), np.diff(corners, axis=0)
    # Each block slides towards the pit, and leaves its base at the friction angle.
    ways = -bases / abs(bases) * np.exp(-1j * friction)
    areas = _cross(corners[:-1], corners[1:]) / 2
    areas[-1] += height * corners[-1].real / 2
    speeds, surplus, is_possible = [np.ones_like(friction)], np.zeros_like(friction), (areas > -1e-9).all(axis=0)
    for k in range(len(bases) - 1, 0, -1):
        jump = -corners[k] / abs(corners[k]) * np.exp(1j * friction)
        ahead, slide = (speeds[0] * _cross(ways[k], v) / _cross(ways[k - 1], jump) for v in (jump, ways[k - 1]))
        is_possible &= (ahead > 0) & (slide >= 0)
        speeds, surplus = [ahead, *speeds], surplus + grip * abs(corners[k]) * slide
    surplus += np.sum(speeds * (grip * abs(bases) + soil["unit_weight"] * areas * ways.imag), axis=0)

    spacing, along = nails["vertical_spacing"], np.exp(-1j * np.radians(nails["inclination"]))
    heads = 1j * np.arange(spacing / 2, height, spacing)[:, None]
    is_possible &= _cross(along, corners[-2] - heads[0]) < 0  # the fan lies beneath the nails
    anchorage = np.maximum(nails["length"] - _cross(corners[-2] - heads, bases[-1]) / _cross(along, bases[-1]), 0)
    bond = np.pi * nails["grout_diameter"] * case["interface"]["adhesion"] / factor
    forces = np.minimum(bond * anchorage, nails["yield_stress"] * np.pi * nails["diameter"] ** 2 / 4)
    surplus += forces.sum(axis=0) / nails["horizontal_spacing"] * abs((np.conj(along) * ways[-1]).real)
    return np.where(is_possible, surplus, np.inf)


def factor_of_safety(case: Case, fan: int) -> float:
    """The least over the shapes with this many triangles."""
    height = case["geometry"]["height"]

    def factors(shapes: Any) -> Any:
        back, sweep, *radii = shapes.reshape(len(shapes), -1)
        turns = np.exp(1j * (np.pi + sweep * np.arange(fan + 1)[:, None] / max(fan, 1)))
        corners = np.vstack([np.array(radii) * turns * bool(fan), back + 1j * height])
        low, high = np.full_like(back, 0.5), np.full_like(back, 4)
        for _ in range(18):
            stands = _surplus(case, corners, middle := (low + high) / 2) > 0
            low, high = np.where(stands, middle, low), np.where(stands, high, middle)
        return high

    bounds = [(0.3 * height, 3 * height), (0.5, 2.8), *[(0.01 * height, 0.5 * height)] * (fan + 1)]
    options = {"vectorized": True, "updating": "deferred", "popsize": 40, "tol": 1e-4, "polish": False, "seed": 0}
    return float(differential_evolution(factors, bounds, **options).fun)
