"""The APSR cell: a sheet that picks up load as the soil around it is sheared (Abramento 1993)."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from nailfem.errors import InputError
from nailfem.experiments.checks import check_apsr_specimen
from nailfem.experiments.experiment import Experiment, GridMeshing, Pictures, References, Table
from nailfem.experiments.length import davis_strength, is_ill_posed
from nailfem.experiments.secant import plane_strain_constants
from nailfem.geometries import ApsrCell, structured_mesh
from nailfem.materials import Bonded, Coulomb, InterfaceLaw, Sheet, SoilLaw
from nailfem.model import Model, Result
from nailfem.references import RangeWarning
from nailfem.references.shear_lag import ShearLag, SoilStress
from nailfem.results import Chart, Curve
from nailfem.results.fields import Array
from nailfem.results.profiles import means_across
from nailfem.results.reduced import LayerStress, shear_lag_label

# Shear-lag is a plane theory. Abramento used it for a sheet that spans 0.875 of the cell.
_LEAST_SPAN = 0.85


class Cell(ApsrCell):
    wall_adhesion: float = Field(
        default=0, ge=0, description="shear strength on the side walls in 3-D; Abramento's grease has 1.4 [kPa]"
    )

    @model_validator(mode="after")
    def _has_walls(self) -> Self:
        if self.wall_adhesion and self.dimension == 2:
            raise ValueError(
                f"wall_adhesion = {self.wall_adhesion:g} needs side walls; remove it, or set geometry.dimension = 3"
            )
        return self


class Loading(Table):
    confining_stress: float = Field(gt=0, description="σ3, on the free face [kPa]")
    stress_ratio: float = Field(ge=1, description="σ1/σ3 to reach, by raising σ1 on the top and bottom")


class Apsr(Experiment):
    """APSR cell: plane strain compression of soil around a sheet that is held at the rear wall."""

    kind: ClassVar[str] = "apsr"
    curve_columns = ("stress ratio [-]", "sheet force [kN/m]", "axial strain [-]", "shear-lag sheet force [kN/m]")
    main_results = ("stress_ratio", "sheet_force")
    example: ClassVar[dict[str, dict[str, Any]]] = {
        "geometry": {"height": 0.57, "length": 0.45, "sheet_length": 0.36},
        "soil": {
            "model": "matsuoka_dilation",
            "shear_modulus": 6000,
            "poisson_ratio": 0.35,
            "critical_friction_angle": 36,
            "dilatancy_factor": 1.15,
            "csl_intercept": 1.99,
            "csl_slope": 0.024,
            "specific_volume": 1.654,
        },
        "sheet": {"youngs_modulus": "207 GPa", "poisson_ratio": 0.2, "thickness": "0.254 mm"},
        "interface": {"model": "coulomb", "friction_angle": 22},
        "loading": {"confining_stress": 31, "stress_ratio": 8},
    }
    units: ClassVar[dict[str, str]] = {
        "sheet_force": "kN/m",
        "load_cell_force": "kN",
        "stress_ratio": "",
        "axial_strain": "",
    }

    mesh: GridMeshing = GridMeshing()
    geometry: Cell = Cell()
    soil: SoilLaw
    sheet: Sheet
    interface: InterfaceLaw = Bonded()
    loading: Loading

    @model_validator(mode="after")
    def _possible(self) -> Self:
        check_apsr_specimen(self.soil, self.sheet, self.geometry.height)
        self.soil.consolidated(self.loading.confining_stress)
        return self.with_band(self.soil, self.geometry.height / 20)

    @property
    def pictures(self) -> Pictures:
        solid = self.geometry.dimension == 3
        return {
            "mean_stress": {"crosses": True},
            "stress_xx": {},
            "stress_xz" if solid else "stress_xy": {},
            "mobilised_strength": {},
            "displacement": {"deformed": True},
            **({"sheet_force": {}, "shear_traction": {}} if solid else {}),
        }

    def model(self) -> Model:
        cell, confining = self.geometry, self.loading.confining_stress
        is_grid = self.mesh.structured and cell.dimension == 3
        model = Model(structured_mesh(cell, self.mesh.refine) if is_grid else self.meshed(cell))
        model.soil("soil", self.soil.consolidated(confining))
        model.sheet("sheet", self.sheet, interface=self.interface)
        model.fix("wall", "sheet.wall", x=0)
        if cell.dimension == 3:
            model.fix("side", y=0)
        if cell.wall_adhesion:
            model.interface("side", Coulomb(friction_angle=0, adhesion=cell.wall_adhesion))
        model.probe("top", (cell.length / 2, *[0] * (cell.dimension - 2), cell.height / 2))
        # The sheet is in the sand from the start, so confinement alone puts it in compression.
        model.stage("confine", steps=2, frames=1).pressure("top", "face", value=confining)
        model.stage("shear", steps=20).pressure("top", value=confining * self.loading.stress_ratio)
        return model

    def _theory(self) -> ShearLag | None:
        """Shear-lag, if it suits the cell and its interface."""
        cell, friction = self.geometry, self._friction
        if cell.dimension == 3 and (cell.wall_adhesion or cell.sheet_width < _LEAST_SPAN * cell.width):
            return None
        plain = Bonded() if friction is None else Coulomb(friction_angle=friction)
        elastic = plane_strain_constants(self.soil, self.loading.confining_stress)
        if self.interface != plain or not elastic or min(elastic[1], self.sheet.poisson_ratio) < 0:
            return None
        try:
            return ShearLag(
                height=cell.height,
                length=2 * cell.sheet_length,
                thickness=self.sheet.thickness,
                soil_shear_modulus=elastic[0],
                soil_poisson_ratio=elastic[1],
                sheet_modulus=self.sheet.youngs_modulus,
                sheet_poisson_ratio=self.sheet.poisson_ratio,
            )
        except ValueError as error:
            warnings.warn(f"shear_lag is left out, as {error}", RangeWarning, stacklevel=2)
            return None

    @property
    def _friction(self) -> float | None:
        return getattr(self.interface, "friction_angle", None)

    def _shear_lag(self, quantity: str) -> Callable[..., Any] | None:
        """One of its profiles, by distance from the wall and stress ratio."""
        if not (theory := self._theory()):
            return None
        half, confining = self.geometry.sheet_length, self.loading.confining_stress
        profile = partial(getattr(theory, quantity), confining_stress=confining, friction_angle=self._friction)
        return lambda x, ratio: profile(np.clip(half - x, 0, half), vertical_stress=confining * ratio)

    def reduced_field(self, result: Result, frame: int) -> LayerStress:
        """Shear-lag's stresses under the loads of a frame."""
        if not (theory := self._theory()):
            raise InputError(
                "shear-lag does not apply to this case: it needs constant moduli, a stiff sheet that spans a cell with "
                "smooth sides, and an interface that is bonded or has only a friction angle"
            )
        stage, progress, step = result.frames[frame]
        is_sheared, half = stage == "shear" and step > 0, self.geometry.sheet_length
        confining = self.loading.confining_stress * (1 if is_sheared else progress)
        vertical = confining * (1 + is_sheared * progress * (self.loading.stress_ratio - 1))

        def stress(x: Array, y: Array) -> SoilStress:
            return theory.soil_stress(
                half - x, y, vertical_stress=vertical, confining_stress=confining, friction_angle=self._friction
            )

        return LayerStress(shear_lag_label(result, frame), frame, half, theory.soil_poisson_ratio, stress)

    def references(self, ratio: float | None = None) -> References:
        force = self._shear_lag("force")
        return {"shear_lag": self._forces(float(force(0, ratio or self.loading.stress_ratio)))} if force else {}

    def _forces(self, per_metre: float) -> dict[str, float]:
        total = {"load_cell_force": per_metre * self.geometry.sheet_width} if self.geometry.dimension == 3 else {}
        return {"sheet_force": per_metre, **total}

    def _profiles(self, result: Result) -> tuple[Array, Array, Array, Array]:
        """Distance from the wall, and the force, shear and pressure there. In 3-D they are means over the width."""
        sources = {"sheet_force": "sheet", "shear_traction": "sheet.interface", "contact_pressure": "sheet.interface"}
        if self.geometry.dimension == 2:
            force, shear, pressure = (result.values(*source) for source in sources.items())
            return result.points("sheet")[:, 0], force, -shear, pressure
        (x, force), (_, shear), (_, pressure) = (
            means_across(result.points(region), result.cells(region), result.values(name, region))
            for name, region in sources.items()
        )
        return x, force, shear, pressure

    def measure(self, result: Result) -> None:
        cell, history = self.geometry, result.history
        shearing = history["stage"] == "shear"
        first = len(shearing) - shearing.sum() - 1
        ratio = 1 + (self.loading.stress_ratio - 1) * (history["progress"] * shearing)[first:]
        force = -2 * history["sheet.wall.force_x"][first:]  # half the sheet is modelled
        if cell.dimension == 3:
            force /= cell.sheet_width / 2
        top = history["top.z" if cell.dimension == 3 else "top.y"]
        strain = (top[first] - top[first:]) / (cell.height / 2)
        result.results = {**self._forces(force[-1]), "stress_ratio": ratio[-1], "axial_strain": strain[-1]}
        result.references = self.references(ratio[-1])

        x, tension, shear, pressure = self._profiles(result)
        distance = "distance from the wall [m]"
        result.tables["curve"] = {
            "stress ratio [-]": ratio,
            "sheet force [kN/m]": force,
            "axial strain [-]": strain,
        }
        profile = result.tables["sheet"] = {
            distance: x,
            "sheet force [kN/m]": tension,
            "shear traction [kPa]": shear,
            "contact pressure [kPa]": pressure,
        }

        def compare(title: str, table: dict[str, Any], across: str, up: str, quantity: str, *at: Any) -> None:
            curves = [Curve("nailfem", table[across], table[up])]
            if theory := self._shear_lag(quantity):
                table[f"shear-lag {up}"] = theory(*at)
                curves.append(Curve("shear-lag", table[across], table[f"shear-lag {up}"], "reference"))
            result.charts.append(Chart(title, across, up, curves))

        compare("Force along the sheet", profile, distance, "sheet force [kN/m]", "force", x, ratio[-1])
        compare(
            "Force at the wall",
            result.tables["curve"],
            "stress ratio [-]",
            "sheet force [kN/m]",
            "force",
            0,
            ratio,
        )
        compare("Shear on each face", profile, distance, "shear traction [kPa]", "shear_traction", x, ratio[-1])
        compare(
            "Pressure on each face",
            profile,
            distance,
            "contact pressure [kPa]",
            "normal_traction",
            x,
            ratio[-1],
        )
        if result.references:
            result.notes.append("Shear-lag takes the soil as elastic, and as long as the sheet.")
        if result.references and self.soil.hardens:
            result.notes.append("Its elastic constants are the secants at half the peak of a test of the soil alone.")
        if result.references and cell.dimension == 3 and cell.sheet_width < cell.width:
            result.notes.append("Shear-lag leaves out the soil beside the sheet, which adds to its load.")
        if result.status == "collapsed" and is_ill_posed(self.soil) and (strength := davis_strength(self.soil)):
            passive = np.tan(np.radians(45 + strength[1] / 2))
            ratio = passive**2 + 2 * strength[0] * passive / self.loading.confining_stress
            result.references["davis"] = {"stress_ratio": float(ratio)}
            result.notes.append("davis is the collapse of the soil alone, with a strength that errs on the safe side.")
