"""What an experiment provides."""

import datetime
from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from nailfem.description import labelled
from nailfem.errors import suggestion
from nailfem.experiments.length import davis_soil, has_yielded, is_ill_posed, length_notes, with_lengths
from nailfem.geometries.geometry import Geometry
from nailfem.geometries.local_sizes import LocalSizes
from nailfem.geometries.mesh import Mesh
from nailfem.materials import SoilLaw
from nailfem.model import Model, Progress, Result, Settings
from nailfem.model.model import require_solver
from nailfem.parallel import on_root, world
from nailfem.results import Solution
from nailfem.views.calculation import Calculation, Verdict

Pictures = dict[str, dict[str, Any]]
References = dict[str, dict[str, float]]


class Table(BaseModel):
    """A table of a case file. A description ends with its unit in brackets."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Meshing(Table):
    refine: float = Field(default=0, ge=-2, le=4, description="halve the element size this many times")
    tolerance: float | None = Field(
        default=None,
        ge=0.001,
        le=0.5,
        description="refine until the error of each main result is below this share of it, such as 0.02",
    )
    results: list[str] | None = Field(
        default=None, min_length=1, description="the results that must meet the tolerance; by default the kind's"
    )
    max_unknowns: int = Field(default=200_000, ge=1, description="refining to a tolerance stops short of this size")
    max_rounds: int = Field(default=6, ge=2, le=20, description="and after this many finer meshes")


class GridMeshing(Meshing):
    structured: bool = Field(default=False, description="use the graded grid of release 0.1.0 in place of gmsh's mesh")


class Report(Table):
    """How a run is presented. Nothing here changes an answer."""

    title: str | None = Field(default=None, max_length=300, description="heads the report; by default the kind's")
    project: str | None = Field(default=None, max_length=300, description="the job that the calculation is for")
    author: str | None = Field(default=None, max_length=300, description="who made the calculation")
    date: str | None = Field(default=None, max_length=300, description="a TOML date, or any text")
    units: Literal["si", "us"] = Field(default="si", description="of the report and the terminal")

    @field_validator("title", "project", "author", "date", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        """A date or a job number needs no quotes. A decimal does, or 1.10 would lose its last digit."""
        return str(value) if isinstance(value, datetime.date) or type(value) is int else value


class Experiment(Table):
    """The tables of a case, as fields, and what to do with them. Its docstring heads the report."""

    kind: ClassVar[str]
    example: ClassVar[dict[str, dict[str, Any]]]  # what `nailfem new` starts from
    units: ClassVar[dict[str, str]]  # of each result and reference
    holds_real_bands: ClassVar[bool] = True  # whether it is small enough for the length of a real shear band
    # The results that `mesh.tolerance` settles, where a run gives them; * stands for any text. After a collapse only
    # the first counts, so it is the load or the factor of safety.
    main_results: ClassVar[tuple[str, ...]] = ()
    # Those of its table `curve`, so that a measured file is checked before the solve. None if only the run can tell.
    curve_columns: ClassVar[tuple[str, ...] | None] = None

    mesh: Meshing = Meshing()
    solver: Settings = Settings()
    report: Report = Report()
    _sizes: LocalSizes | None = None

    @model_validator(mode="after")
    def _has_no_wall_keys(self) -> Self:
        if self.kind != "wall" and isinstance(soil := vars(self).get("soil"), SoilLaw):
            soil.refuse_wall_keys()
        return self

    @model_validator(mode="after")
    def _can_refine(self) -> Self:
        if self.mesh.tolerance and not self.main_results:
            raise ValueError(f"mesh.tolerance has no use, as no result of kind {self.kind!r} depends on the mesh")
        for name in (name for name in self.mesh.results or () if self.units and name not in self.units):
            raise ValueError(f"mesh.results has {name!r}, which is no result; {suggestion(name, self.units)}")
        return self

    @property
    def pictures(self) -> Pictures:
        """The fields that the report draws, each with its style."""
        return {}

    def verdict(self, result: Solution) -> Verdict | None:
        """For a kind that is a design: whether the result is safe enough."""
        return None

    def calculation(self, result: Solution) -> Calculation | None:
        """For such a kind: the drawings and tables that a checker needs."""
        return None

    def curve_labels(self) -> list[str] | None:
        return None if self.curve_columns is None else list(self.curve_columns)

    @property
    def refine_step(self) -> float:
        """What `--converge` adds to `mesh.refine`, twice. Whole steps would multiply the unknowns by 64 in 3-D."""
        return 0.5

    @abstractmethod
    def model(self) -> Model:
        """The model, ready to solve."""

    @abstractmethod
    def measure(self, result: Result) -> None:
        """Fill in the result's `results`, `references`, `tables`, `charts` and `notes`."""

    def run(self, progress: Progress | None) -> Result:
        result = self.model().solve(self.solver, progress=progress)
        self.measure(result)
        return result

    def references(self) -> References:
        """The answers of the reduced models that apply, found without a mesh."""
        return {}

    @property
    def title(self) -> str:
        return (type(self).__doc__ or self.kind).splitlines()[0].rstrip(".")

    def with_defaults(self, **tables: dict[str, Any]) -> Self:
        """For a validator: fill in keys whose defaults follow from other tables, so that the saved case has them."""
        for name, values in tables.items():
            object.__setattr__(self, name, getattr(self, name).model_copy(update=values))
        return self

    def with_band(self, soil: SoilLaw, thickness: float, internal_length: float | None = None) -> Self:
        """Give the soil the band thickness and the internal length that it needs and lacks. See `with_lengths`."""
        object.__setattr__(self, "soil", with_lengths(soil, thickness, internal_length))
        return self

    @property
    def soil_laws(self) -> list[SoilLaw]:
        """Those in which a shear band could form anywhere, as it cannot in one element or round a meshed band."""
        return [vars(self)["soil"]]

    def with_soils(self, change: Callable[[SoilLaw], SoilLaw]) -> Self:
        return self.model_copy(update={"soil": change(*self.soil_laws)})

    def davis_figures(self, result: Result, progress: Progress | None) -> dict[str, float]:
        """Called on the same case in Davis's soils. Gives its value of each collapse load or factor in the result."""
        return {}

    def qualify(self, result: Result, progress: Progress | None) -> None:
        """Say how far an answer can be trusted in soil that softens or dilates less than its friction."""
        if result.safety or has_yielded(result, self.soil_laws):
            result.notes += length_notes(self.soil_laws, self.holds_real_bands)
        if any(map(is_ill_posed, self.soil_laws)) and all(map(davis_soil, self.soil_laws)):
            report = labelled(progress, "in Davis's soil")
            if figures := self.with_soils(lambda soil: davis_soil(soil) or soil).davis_figures(result, report):
                result.references["davis"] = figures
                result.notes.append(
                    "davis is the same model in weaker soil with associated flow and no internal length. It is the "
                    "reference on the safe side."
                )

    def with_mesh(self, *, refine: float | None = None, sizes: LocalSizes | None = None) -> Self:
        """A copy with another `mesh.refine`, or with local sizes that `meshed` passes to the geometry."""
        mesh = self.mesh if refine is None else self.mesh.model_copy(update={"refine": refine})
        copy = self.model_copy(update={"mesh": mesh})
        copy._sizes = sizes
        return copy

    def meshed(self, geometry: Geometry) -> Mesh:
        require_solver()
        return on_root(world(), lambda: geometry.mesh(self.mesh.refine, self._sizes))
