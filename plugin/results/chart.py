"""Curves to be drawn together."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Curve:
    label: str
    x: ArrayLike
    y: ArrayLike
    source: Literal["model", "reference", "measured"] = "model"


@dataclass(frozen=True)
class Chart:
    """Axis labels end with their unit in brackets."""

    title: str
    x_label: str
    y_label: str
    curves: list[Curve]
    log_x: bool = False
