"""All that limit equilibrium says of one stage."""

from functools import cached_property
from math import inf

from nailfem.experiments.experiment import References
from nailfem.experiments.wall import slices, wedges
from nailfem.experiments.wall.case import Step, WallCase
from nailfem.references.limit_equilibrium import Failure
from nailfem.references.slope_stability import Slide

# The references that have a surface, in words. The first that a case has governs.
METHODS = {"spencer": "Spencer", "bishop": "Bishop", "limit_equilibrium": "wedges and circles"}


class Equilibrium:
    """Each method is solved when it is first asked for."""

    def __init__(self, case: WallCase, step: Step) -> None:
        self._case, self._step = case, step

    @cached_property
    def slides(self) -> dict[str, Slide]:
        return slices.slides(self._case, self._step)

    @cached_property
    def _wedge(self) -> Failure | None:
        return wedges.weakest(self._case, self._step)

    @property
    def governing(self) -> Slide | Failure | None:
        """Spencer's slide, which is in full balance, if there is one."""
        return next(iter(self.slides.values()), None) or self._wedge

    @property
    def tabulated(self) -> Slide | Failure | None:
        """That of the reference `limit_equilibrium` wherever it applies, as tables have always had it."""
        return self._wedge or self.governing

    @property
    def figures(self) -> References:
        figures = wedges.figures(self._case, self._step, self._wedge)
        for method, slide in self.slides.items():
            forces = {"failure_nail_force": float(slide.nail_forces.max())} if len(slide.nail_forces) else {}
            figures[method] = {"factor_of_safety": slide.factor_of_safety, **forces}
            if slide.circle_factor and slide.circle_factor < inf:
                figures[f"{method}_circle"] = {"factor_of_safety": slide.circle_factor}
        return figures
