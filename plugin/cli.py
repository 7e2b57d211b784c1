"""The command line. Commands import what they need themselves, so that `--help` is instant."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

from cyclopts import App, CycloptsError, Parameter

from nailfem.errors import InputError
from nailfem.parallel import is_root, on_root, world

BAD_INPUT, LOAD_NOT_REACHED = 2, 3

app = App(
    name="nailfem",
    help="Soil reinforcement in full field. Start with: nailfem new apsr > apsr.toml",
    help_format="plaintext",
    default_parameter=Parameter(negative=()),
    result_action="return_value",
)


@app.command
def run(
    case: Path,
    /,
    *,
    out: Path | None = None,
    settings: Annotated[list[str] | None, Parameter(name="--set", json_list=False)] = None,
    overwrite: bool = False,
    references_only: bool = False,
    quiet: bool = False,
) -> int:
    """Solve a case and write its results and report.

    Exits with 0 when finished, 2 for bad input, and 3 if the load was not reached.

    Args:
        case: The case file, in TOML.
        out: The directory for the results; by default out/ and the case's name.
        settings: Change a key, as in --set soil.friction_angle=40. May be repeated.
        overwrite: Replace earlier results in the directory. Other files stay.
        references_only: Give the reduced models' answers, with no mesh. Writes files only with --out.
        quiet: Print nothing but errors.
    """
    from nailfem import runner
    from nailfem.case.keys import parse_overrides
    from nailfem.views import terminal

    overrides, speak = parse_overrides(settings or []), is_root(world()) and not quiet
    if references_only:
        references, units = on_root(world(), lambda: runner.run_references(case, out, overrides, overwrite))
        if speak:
            terminal.print_figures({}, references, units)
        return 0
    out = out or Path("out", case.stem)
    with terminal.progress_bar(speak) as progress:
        result = runner.run(case, out, overrides=overrides, overwrite=overwrite, progress=progress)
    if speak:
        terminal.print_result(result, out)
    if result.status != "finished":
        _complain(f"{result.message}; the steps before that are in {out}")
        return LOAD_NOT_REACHED
    return 0


@app.command
def new(kind: str, /) -> None:
    """Print a commented case to start from.

    Args:
        kind: The experiment, such as element, footing or apsr.
    """
    from nailfem.case.writer import template

    text = template(kind)
    if is_root(world()):
        sys.stdout.buffer.write(text.encode())  # TOML is UTF-8, whatever the terminal's encoding


@app.command
def view(
    directory: Path,
    /,
    *,
    field: str = "mean_stress",
    step: int = -1,
    deformed: bool = False,
    crosses: bool = False,
    edges: bool = False,
    screenshot: Path | None = None,
    overwrite: bool = False,
) -> None:
    """Open a run's fields in pyvista. The arrow keys change the field and the step.

    Args:
        directory: The results of a run.
        field: The field to show first.
        step: The saved step to show first, from 0; -1 is the last.
        deformed: Show the deformed shape.
        crosses: Draw the principal stresses.
        edges: Draw the cells.
        screenshot: Write this picture file instead of opening a window.
        overwrite: Replace the picture file if it exists.
    """
    from nailfem.views.scene import Style
    from nailfem.views.viewer import Viewer

    def show() -> None:
        if screenshot and screenshot.exists() and not overwrite:
            raise InputError(f"{screenshot} exists; choose another name, or replace it with --overwrite")
        Viewer(directory, field, step, Style(deformed, crosses, edges)).show(screenshot)

    on_root(world(), show)


def _complain(message: str) -> None:
    if is_root(world()):
        print(f"nailfem: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> int:
    warnings.formatwarning = lambda message, *_, **__: f"nailfem: warning: {message}\n"
    try:
        return app(arguments, exit_on_error=False, print_error=False) or 0
    except (CycloptsError, InputError) as error:
        _complain(str(error))
        return BAD_INPUT
    except OSError as error:
        _complain(str(error))
        return 1
    except Exception:
        if (comm := world()) is not None and comm.size > 1:  # the other ranks may be waiting for this one
            sys.excepthook(*sys.exc_info())
            comm.Abort(1)
        raise
