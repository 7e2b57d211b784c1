"""One stage of loading."""

from typing import TYPE_CHECKING, Self

from nailfem.errors import InputError
from nailfem.model.members import Field
from nailfem.model.names import components, known, number

if TYPE_CHECKING:
    from nailfem.model.model import Model


class Stage:
    """Changes that are applied together, in proportion. What a stage does not change stays as it was.

    Made by `Model.stage`. Each method returns the stage, so that calls can be chained.
    """

    def __init__(
        self, model: "Model", name: str, steps: int, frames: int, duration: float | None, undrained: bool
    ) -> None:
        self._model = model
        self.name, self.steps, self.frames = name, steps, frames
        self.duration, self.undrained = duration, undrained
        self._pressures: dict[str, float] = {}
        self._surcharges: dict[str, float] = {}
        self._moves: dict[tuple[str, str], float] = {}
        self._forces: dict[tuple[str, str], float] = {}
        self._gravity: float | None = None
        self._water_table: Field | None = None
        self._pore_pressures: dict[str, float | None] = {}
        self._dug: list[str] = []
        self._installed: list[str] = []
        self._limits: dict[tuple[str, str], float] = {}
        self._resets = self._finds_safety = False

    def pressure(self, *surfaces: str, value: float) -> Self:
        """Bring the pressure on these surfaces to `value`, in kPa, compression positive."""
        if not surfaces:
            raise InputError("name at least one surface for the pressure")
        for name in surfaces:
            self._pressures[known(name, self._model.mesh.surfaces, "surface")] = number(value, "pressure")
        return self

    def surcharge(self, surface: str, *, value: float) -> Self:
        """Bring the weight that rests on a surface to `value`, in kPa on plan. It acts straight down on any slope."""
        self._surcharges[known(surface, self._model.mesh.surfaces, "surface")] = number(value, "surcharge")
        return self

    def gravity(self, factor: float = 1) -> Self:
        """Bring the self-weight to `factor` times the soils' unit weights."""
        self._gravity = number(factor, "gravity")
        return self

    def move(self, name: str, **by: float) -> Self:
        """Move a group or a platen by `x`, `y` or `z` (m) in this stage, and hold it there afterwards."""
        return self._control(self._moves, self._forces, name, by)

    def force(self, name: str, **to: float) -> Self:
        """Free a platen or a group in the given directions, and bring the force on it to these values.

        Forces are in kN on the meshed part: per metre in plane strain, all round in axisymmetry. On a group
        the force is shared equally among its nodes, so other than zero it suits points and ends of members.
        """
        return self._control(self._forces, self._moves, name, to)

    def until(self, name: str, **by: float) -> Self:
        """End the stage, and with it the run, once a group or platen has moved this far in it, in m."""
        self._limits |= components(name, by, self._model._directions(name))
        if not all(self._limits.values()):
            raise InputError(f"stage {self.name!r} would end at once; give until() a movement other than 0")
        return self

    def dig(self, *regions: str) -> Self:
        """Take these regions away. What they carried is released over the stage."""
        self._dug += [known(name, self._model.mesh.regions, "region") for name in regions]
        return self

    def install(self, *members: str) -> Self:
        """Put in beams, plates, sheets, or platens on an interface law, free of stress. They are absent until now."""
        model = self._model
        platens = [name for name, platen in model._platens.items() if not isinstance(platen.contact, str)]
        for name in members:
            if name in model._platens and name not in platens:
                raise InputError(f"platen {name!r} can be installed only with an interface law as its contact")
            if (
                model._installation(known(name, [*model._beams, *model._plates, *model._sheets, *platens], "member"))
                >= 0
            ):
                raise InputError(f"{name!r} is installed twice")
            self._installed.append(name)
        return self

    def reset_movement(self) -> Self:
        """Measure all movements from the start of this stage."""
        self._resets = True
        return self

    def safety(self) -> Self:
        """Find the factor of safety at the end of the stage, by strength reduction. The run goes on unweakened."""
        self._finds_safety = True
        return self

    def water_table(self, level: Field) -> Self:
        """Bring the steady pore pressure to the hydrostatic one below this height: a number or a function of place.

        Unit weights are then total. Water that stands on the ground is a `pressure` of its own.
        """
        self._water_table = level if callable(level) else number(level, "the level of the water table")
        return self

    def pore_pressure(self, *surfaces: str, value: float) -> Self:
        """Bring the excess pore pressure on these surfaces to `value`, in kPa. They are drains at it from then on."""
        return self._set_water(surfaces, number(value, "pore pressure"))

    def seal(self, *surfaces: str) -> Self:
        """Close these drains."""
        return self._set_water(surfaces, None)

    def _set_water(self, surfaces: tuple[str, ...], value: float | None) -> Self:
        if value is not None and not self.duration:
            raise InputError(f"stage {self.name!r} needs a duration to set a pore pressure")
        self._pore_pressures |= {known(name, self._model.mesh.surfaces, "surface"): value for name in surfaces}
        return self

    @property
    def _holds_water(self) -> bool:
        return self.undrained or self.duration is not None

    def _control(
        self,
        table: dict[tuple[str, str], float],
        rival: dict[tuple[str, str], float],
        name: str,
        values: dict[str, float],
    ) -> Self:
        entries = components(name, values, self._model._directions(name))
        for _, direction in entries.keys() & rival.keys():
            raise InputError(f"stage {self.name!r} both moves and loads {name!r} in {direction}; choose one")
        table.update(entries)
        return self
