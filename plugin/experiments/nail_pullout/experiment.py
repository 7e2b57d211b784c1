"""The experiment `nail_pullout`: its model and what it measures."""

from typing import Any, ClassVar

import numpy as np

from nailfem.experiments.experiment import Pictures, References
from nailfem.experiments.nail_pullout import measures
from nailfem.experiments.nail_pullout.case import NailPulloutCase
from nailfem.experiments.nail_pullout.hole import check_hole
from nailfem.experiments.nail_pullout.references import reduced_answers
from nailfem.geometries import structured_mesh
from nailfem.materials import Bonded, InterfaceLaw, Sheet
from nailfem.model import Model, Result, Stage
from nailfem.model.model import require_solver


class NailPullout(NailPulloutCase):
    """Nail pull-out: installation, consolidation and restrained dilation round one nail."""

    kind: ClassVar[str] = "nail_pullout"
    curve_columns = ("displacement [m]", "force [kN]", "bond stress [kPa]", "time [s]")
    main_results = ("peak_force",)
    example: ClassVar[dict[str, dict[str, Any]]] = {
        "geometry": {"shape": "radial", "outer_radius": 2.5},
        "soil": {
            "model": "matsuoka_dilation",
            "shear_modulus": 8000,
            "poisson_ratio": 0.2,
            "critical_friction_angle": 23,
            "dilatancy_factor": 1.8,
            "csl_intercept": 3.44,
            "csl_slope": 0.25,
            "ncl_intercept": 3.65,
            "swelling_slope": 0.05,
            "ocr": 5,
            "permeability": 5e-10,
            "band_thickness": "6.67 mm",
        },
        "nail": {"diameter": 0.1},
        "interface": {"model": "bonded"},
        "loading": {"confining_stress": 100, "displacement": "25 mm", "rate": "0.03 mm/min"},
    }
    units: ClassVar[dict[str, str]] = {
        "peak_force": "kN",
        **dict.fromkeys(["peak_bond_stress", "final_bond_stress", "final_normal_stress"], "kPa"),
        **dict.fromkeys(["displacement_at_peak", "displacement", "plastic_radius"], "m"),
        "time_to_failure": "s",
    }

    @property
    def _contact(self) -> InterfaceLaw:
        """The interface, as stiff as suits the nail. The thin cells beside it would make it far too stiff to slip."""
        if isinstance(self.interface, Bonded):
            return self.interface
        shear_modulus = self.soil.moduli[1] * float(self.soil.stiffness_factor(self.normal_stress))
        stiffness = {"normal_stiffness": 1000, "shear_stiffness": 50}
        unset = {key: value for key, value in stiffness.items() if getattr(self.interface, key) is None}
        return self.interface.model_copy(update={k: v * shear_modulus / self.nail.diameter for k, v in unset.items()})

    @property
    def pictures(self) -> Pictures:
        hole, names = self.hole, ["mean_stress", "deviator_stress", "plastic_strain", "pore_pressure"]
        if hole.shape == "box":
            return {name: {} for name in names}
        if hole.shape == "radial":
            return {name: {"window": ((hole.diameter / 2, hole.diameter), (0, hole.length))} for name in names}
        # The end at the sleeve, where most happens.
        reach = min(4 * hole.diameter + 2 * (hole.band_thickness or 0), hole.outer_radius)
        near = {"window": ((0, reach), (hole.length - reach / 2, hole.length + reach / 4))}
        return {"displacement": {}} | dict.fromkeys(names, near)

    def model(self) -> Model:
        require_solver()
        hole, loading = self.hole, self.loading
        mesh = structured_mesh(hole, self.mesh.refine) if self.mesh.structured else self.meshed(hole)
        _, axis = self.head
        model = Model(mesh, axisymmetric=hole.shape != "box")
        model.soil("soil", self.soil)
        if self.soil.softens:
            model.band(*(name for name in mesh.regions if name != "soil"))
        across = dict.fromkeys("yz" if hole.shape == "box" else "x", 0)
        if stiffness := self.axial_stiffness:
            # A skin that stretches as the whole section does, and keeps its shape.
            skin = Sheet(youngs_modulus=stiffness / (np.pi * hole.diameter**2), thickness=hole.diameter)
            model.sheet("nail", skin, interface=self._contact)
            model.fix("nail", **across)
            model.fix("nail.sleeve", **{axis: 0})
        else:
            model.platen("nail", contact=self._contact)
        if hole.shape == "radial":
            model.uniform_along("y")
            model.fix("side", y=0)
        else:
            model.fix("sleeve", "plug", **across)
            model.fix("front", **{axis: 0})
        outside = {"radial": ["side"], "axisymmetric": ["side", "back"], "box": ["side", "back", "top"]}[hole.shape]
        model.drain(*outside)
        radius = hole.radii(self.mesh.refine)[:2].mean()
        model.probe("shaft", (hole.length / 2, radius, 0) if hole.shape == "box" else (radius, hole.length / 2))

        vertical = loading.vertical_stress or loading.confining_stress
        model.initial_stress(vertical=vertical, horizontal=loading.confining_stress)
        rest = model.stage("rest", steps=1)
        for name in outside:
            rest.pressure(name, value=vertical if name == "top" else loading.confining_stress)
        if self.installation.disturbs:
            rest.pressure("nail", value=self.normal_stress)
            self._install(model)
        elif self._slips_at_rest():
            rest.install("nail")  # free of stress, so that the soil settles round it
        self._load(model)
        return model

    def _slips_at_rest(self) -> bool:
        """Whether unequal stresses put more shear round the nail than its interface can carry."""
        half_difference, angles = self.normal_stress - self.loading.confining_stress, np.linspace(0, np.pi, 181)
        traction = half_difference * np.column_stack([np.cos(angles), np.sin(angles)]) - [self.normal_stress, 0]
        sides = self.interface.strength(traction, self.interface.initial_state(traction, 1.0))
        return sides is not None and bool(np.any(sides[0] > 0.99 * sides[1]))

    def _install(self, model: Model) -> None:
        """Morris 1999, table 6.1. Soil with no permeability drains at once, and the grout does not enter it."""
        plan, is_wet = self.installation, self.soil.permeability is not None

        def period(name: str, seconds: float) -> Stage:
            return model.stage(name, frames=1, duration=seconds if is_wet else None)

        if plan.drilling:
            period("drilling", plan.drilling_time).pressure("nail", value=plan.support_pressure)
            if plan.waiting_time:
                period("waiting", plan.waiting_time)
        if plan.grout_pressure is not None:
            grouting = period("grouting", plan.grouting_time).pressure("nail", value=plan.grout_pressure)
            if is_wet:
                grouting.pore_pressure("nail", value=plan.grout_pressure)
                if plan.holding_time:
                    period("holding", plan.holding_time)
                period("setting", plan.setting_time).pore_pressure("nail", value=0)
        model.stage("hardening", steps=1, undrained=is_wet).install("nail").pressure("nail", value=0).seal("nail")
        curing = period("curing", plan.curing_time)
        if plan.expansion:
            curing.move("nail", x=plan.expansion)

    def _load(self, model: Model) -> None:
        loading, (head, axis) = self.loading, self.head
        if loading.bond_stress is None:
            duration = self.travel / loading.rate if loading.rate else None
            model.stage("pull", steps=20, frames=10, duration=duration).move(head, **{axis: self.travel})
            return
        load = model.stage("load", frames=2, duration=loading.bond_stress / loading.loading_rate)
        load.force(head, **{axis: loading.bond_stress * self.meshed_area}).until(head, **{axis: self.travel})
        model.stage("sustain", frames=10, duration=loading.duration).until(head, **{axis: self.travel})

    def references(self) -> References:
        return measures.figures_of(self, reduced_answers(self))

    def measure(self, result: Result) -> None:
        check_hole(self, result)
        measures.measure(self, result, reduced_answers(self))
