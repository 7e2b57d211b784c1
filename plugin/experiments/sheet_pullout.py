"""A sheet drawn out of the APSR cell through its rear wall (Abramento 1993, chapters 5 and 6)."""

import warnings
from math import isclose
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from nailfem.errors import InputError
from nailfem.experiments.checks import check_apsr_specimen
from nailfem.experiments.experiment import Experiment, Pictures, References, Table
from nailfem.geometries import ApsrCell
from nailfem.materials import Coulomb, InterfaceLaw, Sheet, SoilLaw
from nailfem.model import Model, Result
from nailfem.references import RangeWarning, data, sheet_pullout
from nailfem.references.shear_lag import SoilStress
from nailfem.results import Chart, Curve
from nailfem.results.reduced import LayerStress, shear_lag_label

_FORCE, _ELONGATION, _FRONT = "pull-out force [kN/m]", "elongation of the sheet [m]", "length sliding at the wall [m]"
_LABELS = {"shear_lag": "shear-lag peak", "limit_equilibrium": "limit equilibrium", "measured": "measured peak"}
_TESTED_MODULI = {"steel": 2.07e8, "nylon 6/6": 1.92e6}  # kPa, Abramento 1993


class Cell(Table):
    height: float = Field(default=0.57, gt=0, description="full height of the specimen, along σ1 [m]")
    length: float = Field(default=0.45, gt=0, description="from the wall to the free face [m]")
    sheet_length: float = Field(default=0.36, gt=0, description="length of sheet inside the soil [m]")

    @model_validator(mode="after")
    def _sheet_fits(self) -> Self:
        _ = self.shape
        return self

    @property
    def shape(self) -> ApsrCell:
        return ApsrCell(**self.model_dump())


class Loading(Table):
    vertical_stress: float = Field(gt=0, description="σ1, on the top and bottom [kPa]")
    confining_stress: float = Field(ge=0, description="σ3, on the free face [kPa]")
    displacement: float = Field(gt=0, description="how far the sheet is drawn through the wall [m]")


class SheetPullout(Experiment):
    """Sheet pull-out: a sheet drawn through the smooth wall of the APSR cell, in plane strain."""

    kind: ClassVar[str] = "sheet_pullout"
    curve_columns = ("displacement [m]", "pull-out force [kN/m]")
    main_results = ("peak_force",)
    example: ClassVar[dict[str, dict[str, Any]]] = {
        "geometry": {"height": 0.57, "length": 0.45, "sheet_length": 0.36},
        "soil": {"model": "elastic", "shear_modulus": 6000, "poisson_ratio": 0.35},
        "sheet": {"youngs_modulus": "207 GPa", "poisson_ratio": 0.2, "thickness": "0.254 mm"},
        "interface": {"model": "coulomb", "friction_angle": 21.8},
        "loading": {"vertical_stress": 49, "confining_stress": 21, "displacement": "2 mm"},
    }
    units: ClassVar[dict[str, str]] = {"peak_force": "kN/m", "final_force": "kN/m", "displacement": "m"}

    geometry: Cell = Cell()
    soil: SoilLaw
    sheet: Sheet
    interface: InterfaceLaw
    loading: Loading

    @model_validator(mode="after")
    def _possible(self) -> Self:
        check_apsr_specimen(self.soil, self.sheet, self.geometry.height)
        if self.loading.displacement >= self.geometry.sheet_length:
            raise ValueError(
                f"loading.displacement = {self.loading.displacement:g} m draws out all of geometry.sheet_length = "
                f'{self.geometry.sheet_length:g} m; is it meant in mm, as in "5 mm"?'
            )
        self.soil.consolidated(self._mean_stress)
        return self.with_band(self.soil, self.geometry.height / 20)

    @property
    def _mean_stress(self) -> float:
        return (self.loading.vertical_stress + 2 * self.loading.confining_stress) / 3

    @property
    def pictures(self) -> Pictures:
        return {
            "mean_stress": {"crosses": True},
            "stress_xy": {},
            "displacement": {"deformed": True},
            "plastic_strain": {},
        }

    def model(self) -> Model:
        cell, loading = self.geometry, self.loading
        model = Model(self.meshed(cell.shape))
        model.soil("soil", self.soil.consolidated(self._mean_stress))
        model.sheet("sheet", self.sheet, interface=self.interface)
        model.fix("wall", x=0)
        # The sheet is clamped only once the soil is loaded, so the pull starts from no force.
        load = model.stage("load", steps=2, frames=1).force("sheet.wall", x=0)
        load.pressure("top", value=loading.vertical_stress).pressure("face", value=loading.confining_stress)
        # Most frames go where the front advances: roughly until sheet and soil have deformed under full friction.
        compliance = cell.sheet_length / (self.sheet.youngs_modulus * self.sheet.thickness) + 1 / self.soil.moduli[1]
        early = min((self._limit_force or np.inf) * compliance / 2, loading.displacement)
        model.stage("pull", steps=24, frames=24).move("sheet.wall", x=-early)
        if early < loading.displacement:
            model.stage("draw", frames=8).move("sheet.wall", x=early - loading.displacement)
        return model

    @property
    def _limit_force(self) -> float | None:
        """The peak strength of both faces under σ1, in kN/m."""
        if not isinstance(contact := self.interface, Coulomb):
            return None
        bond = contact.adhesion + self.loading.vertical_stress * np.tan(np.radians(contact.friction_angle))
        return float(2 * bond * self.geometry.sheet_length)

    def _shear_lag(self) -> sheet_pullout.SheetPullout | None:
        friction = getattr(self.interface, "friction_angle", 0)
        if not friction or self.interface != Coulomb(friction_angle=friction) or not self.soil.is_linear:
            return None
        try:
            return sheet_pullout.SheetPullout(
                height=self.geometry.height,
                length=self.geometry.sheet_length,
                thickness=self.sheet.thickness,
                soil_shear_modulus=self.soil.moduli[1],
                soil_poisson_ratio=self.soil.poisson_ratio,
                sheet_modulus=self.sheet.youngs_modulus,
                sheet_poisson_ratio=self.sheet.poisson_ratio,
                vertical_stress=self.loading.vertical_stress,
                confining_stress=self.loading.confining_stress,
                friction_angle=friction,
            )
        except ValueError as error:
            warnings.warn(f"shear_lag is left out, as {error}", RangeWarning, stacklevel=2)
            return None

    def reduced_field(self, result: Result, frame: int) -> LayerStress:
        """Shear-lag's stresses under the same pull as in a frame, on the way to the peak."""
        if not (theory := self._shear_lag()):
            raise InputError(
                "shear-lag does not apply to this case: it needs constant moduli, a stiff sheet, and an interface that "
                "has only a friction angle, below that at which the sheet locks"
            )
        pulls = -2 * result.history["sheet.wall.force_x"][[each.step for each in result.frames]]
        stage, progress, step = result.frames[frame]
        if not step or (stage == "load" and progress < 1):
            raise InputError(f"shear-lag starts from loaded soil, and frame {frame} is before that")
        if frame > (top := int(np.argmax(pulls >= 0.999 * pulls.max()))) and stage != "load":
            raise InputError(f"shear-lag is compared on the way to the peak, which frame {top} reaches")
        if pulls[frame] > theory.peak.pullout_force:
            raise InputError(
                f"the pull in frame {frame} is above shear-lag's peak of {theory.peak.pullout_force:.3g} kN/m"
            )
        state = theory.at_force(max(pulls[frame], 0))

        def stress(x: Any, y: Any) -> SoilStress:
            own = state.soil_stress(x, y)
            return own._replace(shear=-own.shear)

        return LayerStress(shear_lag_label(result, frame), frame, theory.length, theory.soil_poisson_ratio, stress)

    def _measured_peak(self) -> float | None:
        """The measured peak in kN/m, if the case is one of Abramento's tests, at any interface friction."""
        # His two calibrations of the dense sand gave 5600 and 6400 kPa.
        if not 5500 <= self.soil.moduli[1] <= 6500 or getattr(self.soil, "cohesion", None):
            return None
        for test in data.load("abramento_pullout_tests"):
            pairs = (
                (self.geometry.height, 0.57),
                (self.geometry.length, 0.45),
                (self.geometry.sheet_length, test["length_m"]),
                (self.sheet.thickness, test["thickness_mm"] / 1000),
                (self.sheet.youngs_modulus, _TESTED_MODULI[test["material"]]),
                (self.loading.vertical_stress, test["sigma1_kPa"]),
                (self.loading.confining_stress, test["sigma3_kPa"]),
            )
            if np.isfinite(test["peak_force_kN"]) and all(isclose(*pair, rel_tol=0.02) for pair in pairs):
                return test["peak_force_kN"] / test["width_m"]
        return None

    def references(self) -> References:
        peaks = {}
        if theory := self._shear_lag():
            peaks["shear_lag"] = float(theory.peak.pullout_force)
            strength, needed = self.soil.plane_strain(self._mean_stress), theory.peak.soil_friction_angle
            if strength and not strength["cohesion"] and strength["friction_angle"] < needed:
                message = f"shear_lag needs {needed:.0f}° of friction in the soil at its peak, and this soil has less"
                warnings.warn(message, RangeWarning, stacklevel=2)
        if self._limit_force is not None and not getattr(self.interface, "dilation_angle", 0):
            peaks["limit_equilibrium"] = self._limit_force
        if measured := self._measured_peak():
            peaks["measured"] = measured
        return {name: {"peak_force": peak} for name, peak in peaks.items()}

    def measure(self, result: Result) -> None:
        history = result.history
        start = int(np.sum(~np.isin(history["stage"], ["pull", "draw"]))) - 1
        moved = history["sheet.wall.x"][start] - history["sheet.wall.x"][start:]
        force = -2 * history["sheet.wall.force_x"][start:]  # half the sheet is modelled
        result.results = {"peak_force": force.max(), "final_force": force[-1], "displacement": moved[-1]}
        result.references = self.references()
        result.tables["curve"] = {"displacement [m]": moved, _FORCE: force}
        if len(force) == 1:
            result.notes.append("The run ended before the sheet was pulled, so peak_force is no pull-out resistance.")
            return

        curves = [Curve("nailfem", moved, force)]
        for name, reference in result.references.items():
            curves.append(Curve(_LABELS[name], moved[[0, -1]], [reference["peak_force"]] * 2, "reference"))
        result.charts.append(Chart("Load against displacement", "displacement [m]", _FORCE, curves))
        loads = {number: force[frame.step - start] for number, frame in enumerate(result.frames) if frame.step >= start}
        theory = self._shear_lag()
        _chart_progress(result, loads, theory)
        _chart_profiles(result, loads, theory)

        if result.status == "finished" and force.max() > 1.02 * force[moved <= 0.9 * moved[-1]].max() + 1e-6:
            result.notes.append("The load is still rising, so peak_force is not the pull-out resistance.")
        if theory:
            result.notes.append(
                "Shear-lag breaks vertical equilibrium where the sheet slides, so its peak is high. "
                "limit_equilibrium puts all of σ1 on the sheet, but soil beyond the tip can take part of it."
            )
        if "measured" in result.references:
            result.notes.append("measured is Abramento's (1993) peak in dense Ticino sand, per width of sheet.")


def _chart_progress(result: Result, loads: dict[int, float], theory: sheet_pullout.SheetPullout | None) -> None:
    """Elongation and the sliding front, at the frames whose pull-out forces are `loads`."""
    x = result.points("sheet.interface")[:, 0]

    def stretch(frame: int) -> float:
        along = result.values("displacement_x", "sheet", frame=frame)
        return along[-1] - along[0]

    def front(frame: int) -> float:
        holds = result.values("mobilised_strength", "sheet.interface", frame=frame) < 0.999
        return x[holds].min(initial=x.max())

    elongation = np.array([stretch(frame) for frame in loads])
    table = result.tables["progress"] = {_FORCE: list(loads.values()), _ELONGATION: elongation - elongation[0]}
    charts = [("Load against elongation", _ELONGATION, "elongation")]
    if "mobilised_strength" in result.fields["sheet.interface"]:
        table[_FRONT] = [front(frame) for frame in loads]
        charts.append(("Sliding front", _FRONT, "active_length"))
    states = theory.curve() if theory else None
    for title, across, quantity in charts:
        curves = [Curve("nailfem", table[across], table[_FORCE])]
        if states:
            curves.append(Curve("shear-lag", getattr(states, quantity), states.pullout_force, "reference"))
        result.charts.append(Chart(title, across, _FORCE, curves))


def _chart_profiles(result: Result, loads: dict[int, float], theory: sheet_pullout.SheetPullout | None) -> None:
    """The force on the way to the peak, beside shear-lag under the same pull, and the tractions at the peak."""
    x, across, peak = result.points("sheet")[:, 0], "distance from the wall [m]", max(loads.values())
    top = next((frame for frame, load in loads.items() if load >= 0.999 * peak), max(loads))
    rising = [frame for frame in loads if frame <= top][1:] or [top]
    shown = {min(rising, key=lambda frame: abs(loads[frame] - share * peak)) for share in (1 / 3, 2 / 3)} | {top}

    def state(frame: int) -> sheet_pullout.PulloutState | None:
        return theory.at_force(loads[frame]) if theory and 0 <= loads[frame] <= theory.peak.pullout_force else None

    curves = []
    for frame in sorted(shown):
        curves.append(Curve(f"nailfem, {loads[frame]:.3g} kN/m", x, result.values("sheet_force", frame=frame)))
        if same := state(frame):
            curves.append(Curve(f"shear-lag, {loads[frame]:.3g} kN/m", x, same.force(x), "reference"))
    result.charts.append(Chart("Force along the sheet", across, "sheet force [kN/m]", curves))

    up, pressure = "contact pressure [kPa]", result.values("contact_pressure", frame=top)
    result.tables["sheet"] = {
        across: x,
        "sheet force [kN/m]": result.values("sheet_force", frame=top),
        "shear traction [kPa]": -result.values("shear_traction", frame=top),
        up: pressure,
    }
    curves = [Curve("nailfem", x, pressure)]
    if theory:
        curves.append(Curve("shear-lag", x, theory.peak.normal_traction(x), "reference"))
    result.charts.append(Chart("Pressure on each face at the peak", across, up, curves))
