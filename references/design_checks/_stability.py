"""Overall stability with a code's design values."""

from dataclasses import dataclass, replace

import numpy as np

from ..slope_stability import Layer, Load, Method, Row, SearchLimits, Slide, Slope, Surcharge, Surface, analyse
from ._check import Check, cited
from ._codes import DesignCode, Resistance


@dataclass(frozen=True, kw_only=True)
class StabilityCheck(Check):
    """Its demand is the factor of safety that is required, and its resistance that of the weakest `slide`."""

    slide: Slide


def design_slope(slope: Slope, *, code: DesignCode) -> Slope:
    """The slope with design values for its nominal ones. Analyse it with `factored=("soil",)`.

    Forces stay at their nominal level: a factor on all the weights divides cohesion and the members instead, which
    is the same thing.
    """
    if slope.seismic_coefficient == 0 and code.is_seismic:
        raise ValueError("the code's seismic factors need a slope with a seismic_coefficient")
    pullout, bar, head = (code.member_load.value * code.divisor(name) for name in ("pullout", "bar", "head"))

    def row(row: Row) -> Row:
        return replace(
            row,
            bar_strength=row.bar_strength / bar,
            head_strength=row.head_strength / head,
            bond=np.divide(row.bond, pullout).tolist(),
            bond_stress=np.divide(row.bond_stress, pullout).tolist(),
            bond_friction=np.divide(row.bond_friction, pullout).tolist(),
        )

    return replace(
        slope,
        layers=[_layer(layer, code) for layer in slope.layers],
        loads=[_load(load, code.variable_load.value / code.permanent_load.value) for load in slope.loads],
        rows=[row(each) for each in slope.rows],
        facings=[replace(facing, shear_strength=facing.shear_strength / head) for facing in slope.facings],
    )


def check_stability(
    slope: Slope,
    *,
    code: DesignCode,
    temporary: bool = False,
    method: Method = "spencer",
    surface: Surface = "circular",
    search: SearchLimits | None = None,
) -> StabilityCheck:
    """The factor on the soil, with the members at their design strengths. A lift is `temporary`.

    Variable loads are tried on and off, since they may hold the slope up. The other arguments are those of `analyse`.
    """
    name = _name(temporary)
    slides = [
        analyse(each, method=method, surface=surface, factored=["soil"], search=search)
        for each in _load_cases(design_slope(slope, code=code))
    ]
    slide = min(slides, key=lambda slide: slide.factor_of_safety)
    soil = "permanent_load", "variable_load", "friction", "cohesion", "undrained_strength"
    members = ("member_load", "pullout", "bar", "head") if slope.rows else ()
    clause, from_memory = cited(code, name, *soil, *members)
    return StabilityCheck(
        name=name,
        demand=code.divisor(name),
        resistance=slide.factor_of_safety,
        clause=clause,
        from_memory=from_memory,
        slide=slide,
    )


def required_forces(
    slope: Slope,
    *,
    code: DesignCode,
    temporary: bool = False,
    method: Method = "spencer",
    surface: Surface = "circular",
    search: SearchLimits | None = None,
) -> Slide:
    """The slide that asks most of the rows when the soil has just the required factor of safety.

    Each row that it cuts carries the same share of its design strength there, which is one over the slide's factor.
    Its `nail_forces` and `distances` are what `check_rows` takes.

    Raises:
        ValueError: If no forces in the rows would give the soil that factor.
    """
    design, required = design_slope(slope, code=code), code.divisor(_name(temporary))
    design = replace(design, layers=[_weakened(layer, required, required) for layer in design.layers])
    slides = [
        analyse(each, method=method, surface=surface, factored=("bond", "bar", "head"), search=search)
        for each in _load_cases(design)
    ]
    slide = min(slides, key=lambda slide: slide.factor_of_safety)
    if slide.factor_of_safety == 0:
        (toe, _), (head, _) = slide.surface[[0, -1]]
        span = f"from x = {toe:.4g} to {head:.4g} m"
        raise ValueError(f"no force in the rows holds the slide {span}: lengthen or add rows")
    return replace(slide, nail_forces=slide.nail_forces * np.isfinite(slide.factor_of_safety))


def _name(temporary: bool) -> Resistance:
    return "temporary_stability" if temporary else "stability"


def _load_cases(slope: Slope) -> list[Slope]:
    permanent = [load for load in slope.loads if not load.variable]
    return [slope] if len(permanent) == len(slope.loads) else [slope, replace(slope, loads=permanent)]


def _layer(layer: Layer, code: DesignCode) -> Layer:
    cohesion = code.cohesion if layer.friction_angle else code.undrained_strength
    return _weakened(layer, cohesion.value * code.permanent_load.value, code.friction.value)


def _weakened(layer: Layer, cohesion: float, friction: float) -> Layer:
    return replace(
        layer,
        cohesion=layer.cohesion / cohesion,
        cohesion_gradient=layer.cohesion_gradient / cohesion,
        friction_angle=float(np.degrees(np.arctan(np.tan(np.radians(layer.friction_angle)) / friction))),
    )


def _load(load: Load, factor: float) -> Load:
    if not load.variable:
        return load
    if isinstance(load, Surcharge):
        return replace(load, pressure=factor * load.pressure)
    return replace(load, force=factor * load.force, horizontal_force=factor * load.horizontal_force)
