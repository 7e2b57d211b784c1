"""The experiment `wall`: its model and what it measures."""

import warnings
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from nailfem.description import labelled
from nailfem.errors import InputError, suggestion
from nailfem.experiments.experiment import Pictures, References
from nailfem.experiments.wall import bond, defaults, design, drawing, refusals, results, schedules, slices, verdict
from nailfem.experiments.wall.case import WallCase
from nailfem.experiments.wall.equilibrium import Equilibrium
from nailfem.experiments.wall.model import build
from nailfem.materials.law import Array
from nailfem.model import Model, Progress, Result
from nailfem.references import RangeWarning
from nailfem.results import Solution
from nailfem.views.calculation import Calculation, Verdict


class Wall(WallCase):
    """Wall: a nailed cut or a slope, with its movements, forces and factor of safety."""

    kind: ClassVar[str] = "wall"
    curve_columns = ()
    holds_real_bands: ClassVar[bool] = False
    main_results = ("factor_of_safety", "crest_displacement", "max_nail_force")
    example: ClassVar[dict[str, dict[str, Any]]] = {
        "geometry": {"height": 6, "face_angle": 80},
        "soil": {
            "model": "mohr_coulomb",
            "youngs_modulus": "40 MPa",
            "poisson_ratio": 0.3,
            "unit_weight": 19,
            "cohesion": 8,
            "friction_angle": 32,
        },
        "nails": {
            "length": 5,
            "inclination": 15,
            "vertical_spacing": 1.5,
            "horizontal_spacing": 1.5,
            "diameter": "25 mm",
            "grout_diameter": "100 mm",
            "youngs_modulus": "200 GPa",
            "yield_stress": "500 MPa",
            "head_strength": 120,
        },
        "interface": {"model": "coulomb", "adhesion": 90, "friction_angle": 0},
        "facing": {"thickness": "120 mm", "youngs_modulus": "22 GPa", "unit_weight": 24, "foot": "free"},
        "loading": {"surcharge": 10, "bare_lifts": "where_they_stand"},
    }
    units: ClassVar[dict[str, str]] = {
        **dict.fromkeys(["factor_of_safety", "factor_is_lower_bound", "least_factor_of_safety"], ""),
        **dict.fromkeys(
            ["crest_displacement", "crest_settlement", "max_face_displacement", "corner_displacement"], "m"
        ),
        **dict.fromkeys(["max_nail_force", "max_head_force", "failure_nail_force"], "kN"),
        "max_facing_moment": "kN m/m",
        "facing_foot_force": "kN/m",
        **dict.fromkeys(["supported_lifts", *design.USES], ""),
    }
    _bonds: list[bond.Bond] | None = None

    @model_validator(mode="after")
    def _filled_in(self) -> Self:
        defaults.fill_in_coordinates(self)
        refusals.check_members(self)
        defaults.fill_in_ground(self)
        refusals.check_layers_and_loads(self)
        defaults.fill_in_construction(self)
        defaults.fill_in_soils(self)
        refusals.check_ground(self)
        refusals.check_places(self)
        refusals.check_soils(self)
        refusals.check_design(self)
        if self.water and self.water.depth is not None:
            self.with_defaults(water={"drawdown_distance": self.water.drawdown_distance or self.height})
        if self.nails and self.nails.vertical_spacing:
            self.with_defaults(nails={"top_depth": self.rows[0].depth})
        names = [step.name for step in self.steps]
        first = self.loading.measure_from or ("lift 1" if self.is_staged else names[0])
        if first not in names:
            raise ValueError(f"loading.measure_from = {first!r} is no stage; {suggestion(first, names)}")
        return self.with_defaults(loading={"measure_from": first})

    @property
    def pictures(self) -> Pictures:
        """The mechanism is shown in the whole ground, so that a boundary in its way is seen."""
        shape, pictures = self.shape, {"mechanism": {"slip": self._slip}}
        height, right = shape.height, shape.face(shape.height) + max(shape.reach + 0.5 * shape.height, shape.height)
        low = -0.3 * height - (self.facing.embedment if self.facing else 0)
        along, up = np.sort(
            shape.to_mesh([(-0.5 * height, low), (right, shape.level(right) + height)]), axis=0
        ).T.tolist()
        across = [(-shape.width, shape.width)] if shape.width else []
        near = {} if self.geometry.corner else {"window": [tuple(along), *across, tuple(up)]}
        fields = ["displacement", "axial_force", "failure_force", "plate_moment", "mobilised_strength"]
        return pictures | dict.fromkeys(fields, near) | {"mean_stress": {"crosses": True, **near}}

    def verdict(self, result: Solution) -> Verdict:
        return verdict.verdict(self, result)

    def calculation(self, result: Solution) -> Calculation:
        return drawing.calculation(self, result, schedules.schedules(self, result))

    def _slip(self, stage: str) -> Array | None:
        steps = [step for step in self.steps if step.name == stage and not (self._awaits_bonds or self.geometry.corner)]
        with warnings.catch_warnings(action="ignore", category=RangeWarning):  # they are among the notes already
            slip = Equilibrium(self, steps[0]).governing if steps else None
        return slip.surface if slip else None

    @property
    def _awaits_bonds(self) -> bool:
        return bool(self.pullout and not self._bonds)

    def _pull_out(self, progress: Progress | None) -> None:
        """Only once: finer meshes and Davis's soil keep these bonds."""
        if self.pullout and not self._bonds:
            self._bonds = bond.pull_out(self, self.pullout, progress)
            self._pulled_rows = [found.row for found in self._bonds]

    def model(self) -> Model:
        self._pull_out(None)
        return build(self)

    def run(self, progress: Progress | None) -> Result:
        self._pull_out(progress)
        if self.slip_surface and self.slip_surface.is_given:  # so that a mistake in it is found before the long solve
            slices.slides(self, self.steps[-1])
        result = self._solved_with_lifts_that_stand(progress)
        self.measure(result)
        return result

    def _solved_with_lifts_that_stand(self, progress: Progress | None) -> Result:
        """With `where_they_stand`, a bare lift that falls is given its support, and the wall is built again."""
        while True:
            report = labelled(progress, "with support") if self._fallen_lifts else progress
            result = build(self).solve(self.solver, progress=report)
            if result.status == "finished" or not self.is_tried_bare(last := results.last_step(self, result)):
                return result
            self._fallen_lifts |= {int(last.name.split()[1])}

    def references(self) -> References:
        if self._awaits_bonds:
            raise InputError("[pullout] takes full-field runs; for the references alone, give the bond in [interface]")
        figures = Equilibrium(self, self.steps[-1]).figures
        for note in design.verdicts(self, lines := design.checks(self)):
            warnings.warn(note, RangeWarning, stacklevel=2)
        return figures | ({"design": design.greatest_uses(lines)} if lines else {})

    def davis_figures(self, result: Result, progress: Progress | None) -> dict[str, float]:
        """A limit load of associated soil does not depend on the path, so the finished wall is weighed at once."""
        if result.status != "finished" or not result.safety:
            return {}
        at_once = {"construction": "gravity", "start": "gravity", "lift_depths": None, "safety": True}
        twin = self.model_copy().with_defaults(loading=at_once, geometry={"dimension": 2, "columns": 1, "corner": None})
        for stage in (model := twin.model())._description.stages:
            stage.only_safety = True
        factors = [safety.factor for safety in model.solve(self.solver, progress=progress).safety.values()]
        return {"factor_of_safety": factors[-1]} if factors else {}

    def measure(self, result: Result) -> None:
        results.measure(self, result)
        if self.loading.bare_lifts == "where_they_stand" and self.has_bare_lifts:
            result.results["supported_lifts"] = len(self.supported_lifts)
        design.report(self, result)
        if self.pullout and self._bonds:
            bond.report(self._bonds, self.pullout, result)
