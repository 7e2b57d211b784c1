"""How closely a model is solved."""

from collections.abc import Callable
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Progress = Callable[[str, float], None]  # told a stage's name and the share of it that is done, after each step


def labelled(progress: Progress | None, name: str) -> Progress | None:
    """The same report, for the stages of a further solve with this name."""
    return progress and (lambda stage, done: progress(f"{stage}, {name}", done))


class Settings(BaseModel):
    """Solver settings. The defaults are meant to need no tuning."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    tolerance: float = Field(
        default=1e-3,
        gt=0,
        le=0.01,
        description="largest out-of-balance force over applied and reaction force",
    )
    step_scale: float = Field(default=1, ge=1e-3, le=10, description="multiplies the size of all steps")
    prefer_newton: bool = Field(
        default=False, description="persist with Newton's method before relaxing, as thin cells that slip need"
    )
    large_strain: bool = Field(
        default=False, description="the mesh moves with the soil, and stresses, members and loads turn with it"
    )
    linear_solver: Literal["auto", "direct", "multigrid"] = Field(
        default="auto", description="how the matrices are solved; by default chosen by their size"
    )
