"""Fields on a wall's section: the mechanism with the surfaces of limit equilibrium, and the pore pressure."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from nailfem.geometries.mesh import Indices
from nailfem.results.fields import Array
from nailfem.results.solution import Safety
from nailfem.views.bodies import Body, skin
from nailfem.views.calculation import Calculation
from nailfem.views.quantities import Units, ratio
from nailfem.views.report.sheet import INK, WIDTH, Sheet, water

_SLIPS = [
    {"color": "#ff7f00", "lw": 2.2},
    {"color": "#8e24aa", "lw": 1.3, "ls": "--"},
    {"color": INK, "lw": 1, "ls": ":"},
]
_BAR = 0.62  # inches for a colour bar


@dataclass(frozen=True)
class Cut:
    """The soil on the section, as flat triangles. `places` are the model's coordinates, a trace inside each soil."""

    points: Array
    places: Array
    triangles: Indices
    mechanism: Array

    @classmethod
    def of(cls, blocks: Any, plane: float | None) -> Self:
        """In 3-D the section is the boundary at y = `plane`."""
        points, places, triangles, mechanism, count = [], [], [], [], 0
        for block in (block for block in blocks if Body(block).role == "soil"):
            surface = skin(block).triangulate()
            nodes = np.asarray(surface.points, dtype=float)[:, : 2 if plane is None else 3]
            faces = surface.regular_faces
            if plane is not None:
                faces = faces[(np.abs(nodes[faces, 1] - plane) < 1e-6 * block.length).all(axis=1)]
            used, faces = np.unique(faces, return_inverse=True)
            nodes, faces = nodes[used], faces.reshape(-1, 3)
            points.append(nodes[:, [0, -1]])
            places.append(just_inside(nodes, faces))
            triangles.append(faces + count)
            mechanism.append(np.asarray(surface.point_data.get("mechanism", np.zeros(surface.n_points)))[used])
            count += len(used)
        return cls(np.vstack(points), np.vstack(places), np.vstack(triangles), np.concatenate(mechanism))

    @property
    def areas(self) -> Array:
        return np.abs(np.linalg.det(np.diff(self.points[self.triangles], axis=1))) / 2

    @property
    def outline(self) -> Array:
        """The edges that only one triangle has. Soils meet at the same points, so those are matched by place."""
        _, numbers = np.unique(self.points.round(6), axis=0, return_inverse=True)
        edges = np.vstack([self.triangles[:, pair] for pair in map(list, combinations(range(3), 2))])
        ends = np.sort(numbers.ravel()[edges], axis=1)
        _, first, counts = np.unique(ends @ [len(numbers), 1], return_index=True, return_counts=True)
        return self.points[edges[first[counts == 1]]]


def just_inside(points: Array, cells: Indices) -> Array:
    """Each node moved a trace into one of its cells, so that it is not taken for the soil across a boundary."""
    centres = points.copy()
    centres[cells] = points[cells].mean(axis=1, keepdims=True)
    return points + 1e-6 * (centres - points)


def mechanism_ceiling(cut: Cut) -> float:
    """The top of a scale that shows the whole band, or 0 if nothing shears.

    The largest strain is at the toe, and grows as the cells there shrink. So the scale ends at the strain above
    which lies a quarter of all the shearing, counted by area.
    """
    strains = cut.mechanism[cut.triangles].mean(axis=1)
    if not strains.any():
        return 0
    ceiling = np.quantile(strains, 0.75, weights=strains * cut.areas, method="inverted_cdf")
    return float(MaxNLocator(1, steps=[1, 2, 2.5, 4, 5, 8, 10]).tick_values(0, ceiling)[-1])


def mechanism(cut: Cut, calculation: Calculation, safety: Safety | None, shown: Units) -> tuple[Figure, str]:
    """The figure, drawn close round the band, the nails and the surfaces, and its caption."""
    section, ceiling = calculation.section, mechanism_ceiling(cut)
    band = cut.points[cut.mechanism > 0.1 * ceiling] if ceiling else cut.points[:0]
    tips = [nail.tip for nail in section.nails if nail.is_installed]
    near = np.vstack([band, *section.faces, *tips, *(slip.points for slip in calculation.slips)])
    margin = 0.07 * np.ptp(near, axis=0).max()
    corners = np.array([near.min(axis=0) - margin, near.max(axis=0) + margin])
    corners = corners.clip(cut.points.min(axis=0) - margin / 4, cut.points.max(axis=0) + margin / 4)
    sheet = Sheet(corners, shown, below=0.5 + _BAR * bool(ceiling))
    if ceiling:
        heading = "shear strain in the failing motion, over its largest"
        _fill(sheet, cut, cut.mechanism, np.linspace(0, ceiling, 11), "YlGnBu", heading)
    else:
        sheet.axes.tripcolor(
            *cut.points.T, cut.triangles, cut.mechanism, cmap="YlGnBu", vmax=1, vmin=0, rasterized=True
        )
    sheet.axes.add_collection(LineCollection(list(cut.outline), colors=INK, linewidths=0.9), autolim=False)
    samples = {}
    for number, (slip, style) in enumerate(zip(calculation.slips, _SLIPS, strict=False)):
        name = f"{slip.method}, factor {ratio(slip.factor, least=3)}"
        samples[name] = sheet.line(slip.points, zorder=7 + number / 10, **style)
    sheet.legend(samples | sheet.members(section, only_installed=True), 3)
    return sheet.figure, _mechanism_caption(calculation, safety, bool(ceiling))


def _mechanism_caption(calculation: Calculation, safety: Safety | None, has_band: bool) -> str:
    stage, parts = calculation.stage, []
    if not has_band:
        parts.append("There is no mechanism from full field.")
    elif not safety:  # as in a run that was read from its plain files
        parts.append("The soil that shears in full field at failure.")
    elif safety.is_lower_bound:
        parts.append(
            f"Full field stood at a factor of {safety.factor:.2f} and saw no failure, so the colours may mean nothing."
        )
    else:
        parts.append(
            f"The soil that shears in full field, just beyond a factor of {safety.factor:.2f}, in the stage {stage!r}. "
            "The scale stops short of the peak, so that the whole band is seen."
        )
    lines = f"The lines are the surfaces of limit equilibrium at the end of the stage {stage!r}."
    parts.append(lines if calculation.slips else "Limit equilibrium gives no surface for this case.")
    if calculation.section.plane is not None:
        parts.append("This is one plane of symmetry of the 3-D model.")
    return " ".join(parts)


def pore_pressure(cut: Cut, calculation: Calculation, stage: str, shown: Units) -> tuple[Figure, str]:
    assert calculation.water_pressure
    section, pressure = calculation.section, calculation.water_pressure(stage, cut.places)
    corners = np.array([cut.points.min(axis=0), cut.points.max(axis=0)])
    is_finished = np.isclose(
        cut.areas.sum(), sum(map(_area, (o for s in section.strata for o in s.outlines))), rtol=5e-3
    )
    if is_finished and section.water is not None:
        corners[1, 1] = max(corners[1, 1], section.water[:, 1].max())
    corners[1, 1] += 0.03 * np.ptp(corners[:, 0])
    sheet, unit = Sheet(corners, shown, below=0.25 + _BAR), shown.suited("kPa", pressure)
    levels = np.asarray(MaxNLocator(10, steps=[1, 2, 2.5, 5, 10]).tick_values(0, pressure.max() / unit.size or 1))
    _fill(sheet, cut, pressure / unit.size, levels, "Blues", unit.heading("steady pore pressure"))
    sheet.axes.add_collection(LineCollection(list(cut.outline), colors=INK, linewidths=0.9), autolim=False)
    if samples := sheet.members(section, only_installed=True) | (water(sheet, section) if is_finished else {}):
        sheet.legend(samples, 4)
    greatest = shown.quantity(pressure.max(), "kPa")
    return sheet.figure, f"The pore pressure in the whole model in the stage {stage!r}. It reaches {greatest}."


def _area(outline: Array) -> float:
    x, y = (outline - outline[0]).T
    return abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _fill(sheet: Sheet, cut: Cut, values: Array, levels: Array, colours: str, heading: str) -> None:
    """Filled contours, with their bar at the foot of the figure. They are pixels, so a fine mesh takes no more room."""
    extend = "max" if values.max() > levels[-1] else "neither"
    lifted = np.maximum(values, 1e-9 * levels[-1])  # soil at exactly 0 would be left blank
    bands = sheet.axes.tricontourf(
        *cut.points.T, cut.triangles, lifted, levels, cmap=colours, extend=extend, zorder=0.1
    )
    sheet.axes.set_rasterization_zorder(0.2)
    height = sheet.figure.get_figheight()
    bar = sheet.figure.colorbar(
        bands, sheet.figure.add_axes((0.25, 0.45 / height, 4.3 / WIDTH, 0.12 / height)), location="bottom"
    )
    bar.set_label(heading, fontsize=9)
    bar.ax.tick_params(labelsize=9)
