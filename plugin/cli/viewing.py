"""The command `nailfem view`."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from nailfem.errors import InputError
from nailfem.interrupts import sigterm_as_usual
from nailfem.parallel import on_root, world

Coordinates = Annotated[str | None, Parameter(allow_leading_hyphen=True)]


def view(
    directory: Path,
    /,
    *,
    field: str = "mean_stress",
    step: int = -1,
    deformed: bool = False,
    crosses: bool = False,
    trajectories: bool = False,
    edges: bool = False,
    raw: bool = False,
    region: str | None = None,
    members: str | None = None,
    cut: str | None = None,
    isosurfaces: bool = False,
    line: Coordinates = None,
    point: Coordinates = None,
    against: Path | None = None,
    unreinforced: bool = False,
    reduced: bool = False,
    screenshot: Path | None = None,
    film: Path | None = None,
    table: Path | None = None,
    overwrite: bool = False,
) -> None:
    """Open a run's fields in pyvista. The arrow keys change the field and the step, and the window lists the others.

    Args:
        directory: The results of a run.
        field: The field to show first.
        step: The saved step to show first, from 0; -1 is the last.
        deformed: Show the deformed shape.
        crosses: Draw the principal stresses.
        trajectories: Draw the curves that follow the principal stresses.
        edges: Draw the cells.
        raw: Show the soil's stresses as extrapolated in each cell and averaged, without recovery.
        region: Colour and read only this region.
        members: A field of the members to draw over the soil's, such as moment.
        cut: Cut a 3-D model open, as in --cut y=0.2. The plane can be dragged in the window.
        isosurfaces: Show a 3-D field as surfaces of equal value.
        line: Plot the field along a line, as in --line 0,0:0,5.
        point: Plot the stress path and Mohr circles at a point, as in --point 2,1.5.
        against: The results of another run, to show beside this one with their difference.
        unreinforced: Compare with the same case without its reinforcement, which is solved if it was not kept.
        reduced: Compare with the reduced model's own field.
        screenshot: Write this picture file instead of opening a window.
        film: Write a film of all the steps, as .gif or .mp4, instead of opening a window.
        table: Write the numbers of the line, the point or the comparison to this CSV file, and open no window.
        overwrite: Replace those files if they exist.
    """
    from nailfem.runner.loading import load, open_viewer
    from nailfem.views.display import check_suffix
    from nailfem.views.scene import Style

    beside = {"line": line, "point": point, "against": against, "unreinforced": unreinforced, "reduced": reduced}
    if len(asked := [f"--{name}" for name, value in beside.items() if value]) > 1:
        raise InputError(f"{' and '.join(asked)} do not go together; give one")
    if table and not asked:
        raise InputError(f"--table needs numbers to write; give one of --{', --'.join(beside)}")
    if film and asked:
        raise InputError(f"a film shows one field with the load curve, so --film does not go with {asked[0]}")
    check_suffix(screenshot)
    marks = _points("--line", line, 2) if line else _points("--point", point, 1) if point else []
    on_root(world(), lambda: _check_free([] if overwrite else [screenshot, film, table]))
    # On all ranks, as it may have to be solved.
    other = load(directory).unreinforced() if unreinforced else against

    def show() -> None:
        drawn = {"trajectories": trajectories, "region": region, "members": members, "cut": cut}
        options: dict[str, Any] = {**drawn, "isosurfaces": isosurfaces}
        viewer = open_viewer(directory, field, step, Style(deformed, crosses, edges, **options), raw, other)
        viewer.marks, viewer.beside = marks, "line" if line else "point" if point else "other" if other else None
        if reduced:
            viewer.show_reduced(only_here=step != -1)
        if table and (reading := viewer.reading()):
            _write_csv(table, reading.table)
        if film:
            viewer.film(film)
        if screenshot or not (film or table):
            viewer.show(screenshot)

    with sigterm_as_usual():
        on_root(world(), show)


def _points(option: str, text: str, count: int) -> list[list[float]]:
    try:
        points = [[float(number) for number in point.split(",")] for point in text.split(":")]
    except ValueError:
        points = []
    if len(points) != count:
        raise InputError(
            f"{option} takes coordinates in m, as in {option} {':'.join(['0,1', '2,1'][:count])}; not {text!r}"
        )
    return points


def _check_free(files: list[Path | None]) -> None:
    for file in (file for file in files if file and file.exists()):
        raise InputError(f"{file} exists; choose another name, or replace it with --overwrite")


def _write_csv(path: Path, table: dict[str, Any]) -> None:
    from nailfem.results.files import _write_table

    path.parent.mkdir(parents=True, exist_ok=True)
    _write_table(path, table)
