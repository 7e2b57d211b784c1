"""The experiment `shear_box`: its tables, its model and what it measures."""

from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from nailfem import geometries
from nailfem.description import labelled
from nailfem.errors import InputError
from nailfem.experiments.checks import check_default_bearing
from nailfem.experiments.experiment import Experiment, Pictures, References, Table
from nailfem.experiments.length import davis_strength, is_ill_posed
from nailfem.experiments.shear_box.bars import Bars, DowelTheory, beam_profiles, measure_bars
from nailfem.experiments.shear_box.bearing import pedley_bearing_stress, section_bearing_stress
from nailfem.experiments.shear_box.deflection import deflected_shape
from nailfem.experiments.shear_box.sheet import BoxSheet, measure_sheet, sheet_force
from nailfem.experiments.shear_box.solid import add_solid_bars, box_with_bars, solid_profiles
from nailfem.geometries.shear_box import ShearBoxWithSheet
from nailfem.geometries.solid_bars import ShearBoxWithBars
from nailfem.materials import Elastic, InterfaceLaw, SoilLaw
from nailfem.model import Model, Progress, Result
from nailfem.references import direct_shear
from nailfem.results import Chart, Curve
from nailfem.results.reduced import DeflectedShape

_WINDOW = 0.1  # share of the travel over which the rate of dilation and the final load are read


class Loading(Table):
    vertical_stress: float = Field(gt=0, description="on the shear plane, the soil's weight included [kPa]")
    displacement: float = Field(gt=0, description="how far the upper half is pushed [m]")
    top_platen: Literal["fixed", "free"] = Field(
        default="fixed", description="fixed to the upper half, which rises with it, or free to rise and tilt in it"
    )
    k0: float | None = Field(
        default=None, ge=0, description="initial horizontal over vertical stress; by default the law's or 1 − sin φ"
    )


class ShearBox(Experiment):
    """Shear box: two rigid halves pushed past each other under a constant vertical load."""

    kind: ClassVar[str] = "shear_box"
    curve_columns = ("displacement [m]", "shear stress [kPa]", "rise [m]")
    main_results = ("peak_shear_stress", "bar_shear_force", "bar_axial_force", "sheet_force")
    example: ClassVar[dict[str, dict[str, Any]]] = {
        "geometry": {"preset": "large", "dimension": 2},
        "soil": {
            "model": "matsuoka",
            "shear_modulus": 15000,
            "poisson_ratio": 0.3,
            "friction_angle": 41.5,
            "dilation_angle": 11.3,
            "unit_weight": 17.4,
        },
        "bars": {
            "count": 2,
            "length": 0.92,
            "diameter": "15.88 mm",
            "youngs_modulus": "206 GPa",
            "yield_stress": "393 MPa",
        },
        "interface": {"model": "coulomb", "friction_angle": 31.8},
        "loading": {"vertical_stress": 100, "displacement": 0.06},
    }
    units: ClassVar[dict[str, str]] = {
        **dict.fromkeys(["peak_friction_angle", "peak_dilation_angle", "plane_strain_friction_angle"], "degree"),
        **dict.fromkeys(["peak_shear_stress", "final_shear_stress", "bearing_stress"], "kPa"),
        **dict.fromkeys(["displacement_at_peak", "rise", "shear_width"], "m"),
        **dict.fromkeys(["bar_shear_force", "bar_axial_force", "strength_gain"], "kN"),
        "sheet_force": "kN/m",
    }

    geometry: geometries.ShearBox = geometries.ShearBox.model_validate({})
    soil: SoilLaw
    walls: InterfaceLaw | None = None
    bars: Bars | None = None
    sheet: BoxSheet | None = None
    interface: InterfaceLaw | None = None
    loading: Loading
    _section_limit: float | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        box, member = self.geometry, self.bars or self.sheet
        if self.bars and self.sheet:
            raise ValueError("give [bars] or [sheet], not both")
        if (member is None) != (self.interface is None):
            raise ValueError("[interface] goes with [bars] or [sheet]; give both or neither. [walls] is for the box")
        if member is not None:
            angle = np.radians(member.inclination)
            longest = 0.99 / max(np.cos(angle) / box.height, abs(np.sin(angle)) / box.length)
            if member.length > longest:
                table = "bars" if self.bars else "sheet"
                raise ValueError(f"{table}.length = {member.length:g} does not fit; use {longest:.3g} or less")
        if self.bars and self.bars.count * self.bars.section.widths[0] > box.width / 2:
            raise ValueError(f"bars.count = {self.bars.count} of this size fill over half the box's width; use fewer")
        if (weight := self.soil.unit_weight * box.height / 2) > self.loading.vertical_stress:
            raise ValueError(
                f"loading.vertical_stress = {self.loading.vertical_stress:g} is below the soil's own, {weight:g}"
            )
        if self.loading.k0 is None:
            self.with_defaults(loading={"k0": round(self.soil.usual_k0(self.loading.vertical_stress), 3)})
        if self.bars and self.bars.solid:
            if box.dimension != 3:
                raise ValueError("bars.solid = true needs geometry.dimension = 3, as the soil must flow round the bars")
            if self.solver.large_strain:
                raise ValueError("bars.solid = true needs small strain, as the cells round a bar would soon fold")
            _ = self._box_with_bars
        elif self.bars and self.bars.bearing_stress is None and self.bars.bearing_limit == "pedley":
            check_default_bearing(self.soil, "bars.bearing_stress")
            self.with_defaults(bars={"bearing_stress": self._pedley_limit})
        # With any length that its mesh resolves, dense sand peaks 3° above Pedley's tests, so none is the default.
        return self.with_band(self.soil, 2 * box.gap, 0)

    @property
    def _strength(self) -> dict[str, float] | None:
        return self.soil.plane_strain(self.loading.vertical_stress)

    @property
    def _pedley_limit(self) -> float | None:
        return pedley_bearing_stress(strength, self.loading.vertical_stress) if (strength := self._strength) else None

    @property
    def _box_with_bars(self) -> ShearBoxWithBars | None:
        return box_with_bars(self.geometry, self.bars, not self.walls) if self.bars and self.bars.solid else None

    @property
    def _area(self) -> float:
        """The area of the meshed part of the shear plane, in m², or in m²/m in 2-D."""
        box = self._box_with_bars or self.geometry
        return box.length * (box.width / 2 if box.dimension == 3 else 1)

    @property
    def _bar_rows(self) -> dict[str, float]:
        """The y of each meshed bar."""
        count = self.bars.count if self.bars else 0
        places = ((np.arange(count) - (count - 1) / 2) * self.geometry.width / max(count, 1))[count // 2 :]
        return {f"bar{k or ''}": y for k, y in enumerate(places[: None if self.geometry.dimension == 3 else 1])}

    @property
    def pictures(self) -> Pictures:
        if box := self._box_with_bars:  # the metal's stresses would swamp the soil's
            spans = (-box.length / 4, box.length / 4), (0, box.width / 2), (-box.height / 4, box.height / 4)
            return {
                "mean_stress": {"region": "soil", "window": spans},
                "displacement": {"deformed": True},
                "plastic_strain": {"region": "soil", "window": spans},
                "stress_zz": {"region": "bar", "window": spans},
            }
        return {
            "mean_stress": {"crosses": True},
            "deviator_stress": {},
            "displacement": {"deformed": True},
            "plastic_strain": {},
            "moment": {"deformed": True},
        }

    def model(self) -> Model:
        box = self._box_with_bars or self.geometry
        if sheet := self.sheet:
            box = ShearBoxWithSheet(**box.model_dump(), sheet_length=sheet.length, inclination=sheet.inclination)
        return self._model(self.meshed(box), reinforced=True)

    def _model(self, mesh: geometries.Mesh, reinforced: bool) -> Model:
        box, loading = self.geometry, self.loading
        model, up, origin = Model(mesh), "xyz"[box.dimension - 1], (0,) * box.dimension
        model.soil("soil", self.soil)
        if reinforced:
            self._reinforce(model)
        elif "bar" in mesh.regions:
            model.soil("bar", self.soil)

        def overburden(x: Any) -> Any:
            return loading.vertical_stress - self.soil.unit_weight * x[-1]

        model.initial_stress(vertical=overburden, horizontal=lambda x: loading.k0 * overburden(x))
        contact, free = self.walls or "smooth", loading.top_platen == "free"
        model.platen("lower", "base", "lower_walls", contact=contact)
        model.platen("upper", "upper_walls", *(() if free else ("top",)), contact=contact, centre=origin)
        # Tape over the gap keeps the soil in. It runs straight from one half to the other, so it tilts.
        model.platen("gap", contact="smooth", centre=origin)
        if box.dimension == 3:
            model.fix("side_gap", y=0)
        rest = model.stage("rest", steps=1).gravity()
        if self.solver.large_strain:  # the tape turns level, and then holds the sand in as the box's flanges do
            rest.pressure("gap", value=loading.vertical_stress)
        shear = model.stage("shear", steps=25, frames=12).move("upper", x=loading.displacement)
        shear.move("gap", x=loading.displacement / 2, tilt=-loading.displacement / box.gap)
        load = {up: -overburden([box.height / 2]) * self._area}
        if free:
            model.platen("top", contact=contact)
            rest.force("top", tilt=0, **load)
            shear.move("top", x=loading.displacement)
            if self.walls:  # the upper half rides on the soil; held down, its friction would add to the load
                rest.force("upper", **{up: 0})
        else:
            rest.force("upper", **load)
        return model

    def _reinforce(self, model: Model) -> None:
        box, bars = self.geometry, self.bars
        if self.sheet:
            model.sheet("sheet", self.sheet, interface=self.interface)
        elif bars and bars.solid and self.interface:
            add_solid_bars(model, bars, self.soil, self.interface, self.loading.vertical_stress)
        elif bars and self.interface:
            angle = np.radians(bars.inclination)
            x, z = bars.length / 2 * np.sin(angle), bars.length / 2 * np.cos(angle)
            for name, y in self._bar_rows.items():
                model.beam(
                    name,
                    bars.section,
                    *(((-x, y, -z), (x, y, z)) if box.dimension == 3 else ((-x, -z), (x, z))),
                    interface=self.interface,
                    bearing_stress=self._bearing_stress(bars, self.interface),
                    subgrade_modulus=bars.subgrade_modulus,
                    bearing_friction=bars.bearing_friction,
                    spacing=box.width / bars.count if box.dimension == 2 else None,
                )

    def _bearing_stress(self, bars: Bars, interface: InterfaceLaw) -> float:
        if bars.bearing_stress or isinstance(self.soil, Elastic):
            return bars.bearing_stress or np.inf
        if self._section_limit is None:
            vertical, k0 = self.loading.vertical_stress, self.loading.k0 or 0
            along = vertical * (k0 + (1 - k0) * np.cos(np.radians(bars.inclination)) ** 2)
            across, diameter = (vertical * (1 + 2 * k0) - along) / 2, bars.section.widths[0]
            self._section_limit = section_bearing_stress(
                self.soil, interface, diameter=diameter, across=across, along=along
            )
        return self._section_limit

    def _readings(self, result: Result) -> tuple[Any, Any, Any]:
        """Displacement, mean shear stress and rise, by step."""
        history, up = result.history, "xyz"[self.geometry.dimension - 1]
        # The force that does work on the displacement, through everything that moves with it.
        force = history["upper.force_x"] + history.get("top.force_x", 0)
        force = force + history["gap.force_x"] / 2 - history["gap.force_tilt"] / self.geometry.gap
        rise = history.get(f"top.{up}", history[f"upper.{up}"])
        return history["upper.x"], force / self._area, rise - rise[: (history["stage"] != "shear").sum()][-1]

    def run(self, progress: Progress | None) -> Result:
        model = self.model()
        result = model.solve(self.solver, progress=progress)
        self.measure(result)
        if self.bars or self.sheet:
            report = labelled(progress, "unreinforced")
            self._compare(result, self._model(model.mesh, reinforced=False).solve(self.solver, progress=report))
        return result

    def measure(self, result: Result) -> None:
        moved, stress, rise = self._readings(result)
        peak, vertical, half = np.argmax(stress), self.loading.vertical_stress, _WINDOW * moved[-1] / 2
        slopes = (np.interp(moved + half, moved, rise) - np.interp(moved - half, moved, rise)) / (2 * half or 1)
        friction, dilation = np.degrees(np.arctan([stress[peak] / vertical, slopes.max()]))
        result.results = {
            "peak_friction_angle": friction,
            "peak_dilation_angle": dilation,
            "peak_shear_stress": stress[peak],
            "displacement_at_peak": moved[peak],
            "final_shear_stress": _final(moved, stress, moved[-1]),
            "rise": rise[-1],
        }
        if friction >= 0 and np.sin(np.radians(friction)) < np.cos(np.radians(friction - dilation)):
            angle = direct_shear.plane_strain_angle(direct_shear_angle=friction, dilation_angle=dilation)
            result.results["plane_strain_friction_angle"] = float(angle)
        result.references = self.references()
        table = result.tables["curve"] = {"displacement [m]": moved, "shear stress [kPa]": stress, "rise [m]": rise}
        for title, label in (("Shear stress", "shear stress [kPa]"), ("Rise of the top platen", "rise [m]")):
            result.charts.append(Chart(title, "displacement [m]", label, [Curve("nailfem", moved, table[label])]))
        if theory := self._dowels:
            measure_bars(result, [self._profiles(result, frame) for frame in range(len(result.frames))], theory, moved)
            if self._section_limit:
                result.results["bearing_stress"] = self._section_limit
        elif self.sheet:
            measure_sheet(result, self.sheet, self.geometry, self.soil, stress)

    def reduced_field(self, result: Result, frame: int) -> DeflectedShape:
        """The deflected shape of the first bar, beside a dowel's."""
        if not (theory := self._dowels):
            raise InputError("this shear box has no bars, so no dowel model gives its field")
        name, y = next(iter(self._bar_rows.items()))
        if box := self._box_with_bars:
            y = box.width / box.count / 2 * (1 - box.count % 2)
        return deflected_shape(result, frame, theory, name, y)

    def _profiles(self, result: Result, frame: int) -> dict[str, Any]:
        if box := self._box_with_bars:
            return solid_profiles(result, box, frame)
        return beam_profiles(result, {name: 1 if y else 0.5 for name, y in self._bar_rows.items()}, frame)

    def _compare(self, result: Result, twin: Result) -> None:
        """Add the gain over the same box and mesh with no reinforcement."""
        (moved, stress, _), plain = self._readings(result), self._readings(twin)
        for chart, values in zip(result.charts, plain[1:], strict=False):
            chart.curves.append(Curve("unreinforced", plain[0], values))
        result.tables["unreinforced"] = dict(zip(result.tables["curve"], plain, strict=True))
        twin.tables["curve"], twin._ending, result._twin = result.tables["unreinforced"], None, twin
        for key, value in twin.solver.items():
            worst = key in ("dofs", "residual", "unbalance", "yield_overshoot")
            result.solver[key] = max(result.solver[key], value) if worst else result.solver[key] + value
        if twin.status != "finished":
            result.notes.append(f"There is no strength_gain, because without reinforcement {twin.message}.")
            return
        gain = _final(moved, stress, moved[-1]) - _final(*plain[:2], moved[-1])
        area = self.geometry.length * self.geometry.width
        result.results["strength_gain"] = gain * area / (self.bars.count if self.bars else 1)

    @property
    def _dowels(self) -> DowelTheory | None:
        if self.bars is None or self.interface is None:
            return None
        friction = (self._strength or {}).get("friction_angle")
        limit = self.bars.bearing_stress or self._pedley_limit
        return DowelTheory(self.bars, limit, self.soil, self.interface, self.loading.vertical_stress, friction)

    def references(self) -> References:
        if not is_ill_posed(self.soil) or not (strength := davis_strength(self.soil, self.loading.vertical_stress)):
            return self._of_members()
        shear = strength[0] + self.loading.vertical_stress * np.tan(np.radians(strength[1]))
        return self._of_members() | {"davis": {"peak_shear_stress": float(shear)}}

    def _of_members(self) -> References:
        if theory := self._dowels:
            return theory.references()
        if self.sheet and (strength := self._strength):
            angles = {key: strength[key] for key in ("friction_angle", "dilation_angle")}
            peak = self.loading.vertical_stress * np.tan(np.radians(direct_shear.shear_plane_angle(**angles)))
            force = sheet_force(self.sheet, self.geometry, self.soil, peak + strength["cohesion"])
            return {} if force is None else {"shear_lag": {"sheet_force": float(force)}}
        return {}


def _final(moved: Any, stress: Any, end: float) -> float:
    """The load at the end, from a straight line through the last of the travel, which evens out stick and slip."""
    samples = np.linspace(1 - _WINDOW, 1, 50)
    return float(np.polyval(np.polyfit(samples, np.interp(samples * end, moved, stress), 1), 1))
