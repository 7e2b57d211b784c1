"""The command line. Commands import what they need themselves, so that `--help` is instant."""

import sys
import warnings
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import App, CycloptsError, Parameter

from nailfem.cli.viewing import view
from nailfem.errors import InputError, SolverError
from nailfem.interrupts import INTERRUPTED, interruption, sigterm_as_ctrl_c
from nailfem.parallel import collectively, is_root, on_root, together, world

BAD_INPUT, LOAD_NOT_REACHED = 2, 3

Repeated = Annotated[list[str] | None, Parameter(json_list=False)]
Settings = Annotated[list[str] | None, Parameter(name="--set", json_list=False)]
Decimal = Literal["point", "comma"] | None

app = App(
    name="nailfem",
    help="Soil reinforcement in full field. Start with: nailfem new apsr > apsr.toml",
    help_format="plaintext",
    default_parameter=Parameter(negative=()),
    result_action="return_value",
    suppress_keyboard_interrupt=False,
)


@app.command
def run(
    case: Path,
    /,
    *,
    out: Path | None = None,
    settings: Settings = None,
    measured: str | None = None,
    column: Repeated = None,
    decimal: Decimal = None,
    stage: str | None = None,
    converge: bool = False,
    plugin: Repeated = None,
    overwrite: bool = False,
    resume: bool = False,
    references_only: bool = False,
    quiet: bool = False,
) -> int:
    """Solve a case and write its results and report.

    Exits with 0 when finished, 2 for bad input, and 3 if the load was not reached.

    Args:
        case: The case file, in TOML.
        out: The directory for the results; by default out/ and the case's name.
        settings: Change a key, as in --set soil.friction_angle=40. May be repeated.
        measured: A laboratory's curve in text, xlsx, xls or AGS4, to draw over the run and give the misfit.
        column: Name a column of that file by heading or number, as in --column "force=Cell 2 [N]". May be repeated.
        decimal: Its decimal mark, if the numbers do not show it.
        stage: Its stage to compare, by number or name, or all; by default the shearing stage.
        converge: Also estimate the mesh's error in each result, and the effect of halving the internal length.
        plugin: A Python file of soil or interface laws. May be repeated.
        overwrite: Replace earlier results in the directory. Other files stay.
        resume: Go on with the run in the directory if it was cut off, on any number of ranks.
        references_only: Give the reduced models' answers, with no mesh. Writes files only with --out.
        quiet: Print nothing but errors.
    """
    from nailfem.case.keys import parse_overrides
    from nailfem.runner import running
    from nailfem.views import terminal

    overrides, speak = parse_overrides(settings or []), is_root(world()) and not quiet
    _load(plugin)
    if measured is None and (column or decimal or stage):
        raise InputError("--column, --decimal and --stage say how to read a file; name it with --measured")
    if references_only and (measured is not None or converge or resume):
        raise InputError("--measured, --converge and --resume need a run, so they do not go with --references-only")
    if references_only:
        figures = on_root(world(), lambda: running.run_references(case, out, overrides, overwrite))
        if speak:
            terminal.print_figures({}, *figures)
        return 0
    out = out or Path("out", case.stem)
    with terminal.progress_bar(speak) as progress:
        result = running.run(
            case,
            out,
            overrides=overrides,
            overwrite=overwrite,
            progress=progress,
            measured=None if measured is None else _measured(measured, column, decimal, stage),
            converge=converge,
            resume=resume,
        )
    if speak:
        terminal.print_result(result, out)
    if result.status != "finished":
        _complain(f"{result.message}; the steps before that are in {out}")
        return LOAD_NOT_REACHED
    return 0


@app.command
def fit(
    cases: Annotated[list[Path], Parameter(json_list=False)],
    /,
    *,
    measured: Annotated[list[str], Parameter(json_list=False)],
    free: Annotated[list[str], Parameter(json_list=False)],
    out: Path | None = None,
    settings: Settings = None,
    column: Repeated = None,
    decimal: Decimal = None,
    stage: str | None = None,
    jobs: int | None = None,
    plugin: Repeated = None,
    overwrite: bool = False,
    quiet: bool = False,
) -> int:
    """Calibrate keys to measured curves, and write the fitted cases, their uncertainty and a plot.

    Exits with 0 when finished, 2 for bad input, and 3 if the search ran out of trials.

    Args:
        cases: A case file for each test; or one for all, if each measured file gives its own density and stress.
        measured: A test's curve in text, xlsx, xls or AGS4. Give one for each case, in the same order.
        free: A key to calibrate, as KEY or KEY=LOW:HIGH. May be repeated.
        out: The directory for the results; by default out/ and the first case's name with -fit.
        settings: Change a key in every case, as in --set soil.friction_angle=40. May be repeated.
        column: Name a column of the files by heading or number, as in --column "force=Cell 2 [N]". May be repeated.
        decimal: Their decimal mark, if the numbers do not show it.
        stage: Their stage to compare, by number or name, or all; by default the shearing stage.
        jobs: How many runs at once; by default one for each core.
        plugin: A Python file of soil or interface laws. May be repeated.
        overwrite: Replace an earlier fit in the directory. Other files stay.
        quiet: Print nothing but errors and warnings.
    """
    from nailfem.case.keys import parse_overrides
    from nailfem.studies.fitting import calibration
    from nailfem.studies.fitting.parameters import parse_free
    from nailfem.views import terminal

    if len(cases) not in (1, len(measured)):
        raise InputError(f"give one --measured for each case, in the same order, not {len(measured)} for {len(cases)}")
    files = [_measured(file, column, decimal, stage) for file in measured]
    tests = list(zip(cases, files, strict=True)) if len(cases) == len(files) else [(cases[0], files)]
    out, speak = out or Path("out", f"{cases[0].stem}-fit"), is_root(world()) and not quiet
    with terminal.progress_bar(speak) as progress:
        found = calibration.fit(
            tests,
            parse_free(free),
            out,
            overrides=parse_overrides(settings or []),
            jobs=jobs,
            plugins=plugin or [],
            overwrite=overwrite,
            progress=progress,
        )
    if speak:
        terminal.print_fit(found, out)
    if found.unfixed:
        _complain(f"warning: the data cannot fix {', '.join(found.unfixed)}")
    if found.status != "finished":
        _complain(f"the search did not settle; the best values so far are in {out}")
        return LOAD_NOT_REACHED
    return 0


@app.command
def sweep(
    case: Path,
    /,
    *,
    vary: Annotated[list[str], Parameter(json_list=False)],
    out: Path | None = None,
    settings: Settings = None,
    compare: str | None = None,
    jobs: int | None = None,
    plugin: Repeated = None,
    overwrite: bool = False,
    references_only: bool = False,
    quiet: bool = False,
) -> int:
    """Run a case on a grid of values, and write a table and a plot of full field against reduced model.

    The same command goes on where it stopped. Exits with 0 if every run finished, 2 for bad input, and else 3.

    Args:
        case: The case file, in TOML.
        vary: A key and its values, as KEY=30,35,40 or KEY=FIRST:LAST:COUNT, with an optional :log. May be repeated.
        out: The directory for the results; by default out/ and the case's name with -sweep.
        settings: Change a key in every run, as in --set soil.friction_angle=40. May be repeated.
        compare: What to plot, as REFERENCE.RESULT or RESULT; by default the first result that has a reference.
        jobs: How many runs at once; by default one for each core.
        plugin: A Python file of soil or interface laws. May be repeated.
        overwrite: Replace the table and plot of another sweep in the directory. Other files stay.
        references_only: Give only the reduced models' answers at each point, with no mesh.
        quiet: Print nothing but errors.
    """
    from nailfem.case.keys import parse_overrides
    from nailfem.studies import sweep as study
    from nailfem.studies.axes import parse_axes
    from nailfem.views import terminal

    axes, out, speak = parse_axes(vary), out or Path("out", f"{case.stem}-sweep"), is_root(world()) and not quiet
    with terminal.progress_bar(speak) as progress:
        rows = study.sweep(
            case,
            axes,
            out,
            overrides=parse_overrides(settings or []),
            compare=compare,
            jobs=jobs,
            plugins=plugin or [],
            overwrite=overwrite,
            progress=progress,
            references_only=references_only,
        )
    if speak:
        terminal.print_sweep(rows, list(axes), out)
    if short := sum(row["status"] != "finished" for row in rows):
        _complain(f"{short} of {len(rows)} runs did not finish; {out / 'sweep.csv'} says why")
        return LOAD_NOT_REACHED
    return 0


@app.command
def size(
    case: Path,
    /,
    *,
    factor: float,
    out: Path | None = None,
    settings: Settings = None,
    plugin: Repeated = None,
    overwrite: bool = False,
    references_only: bool = False,
    quiet: bool = False,
) -> int:
    """Find a wall's shortest nails for a factor of safety by limit equilibrium, and confirm them in full field.

    Exits with 0 when they are confirmed, 2 for bad input or if no length will do, and 3 if full field falls short.

    Args:
        case: The wall's case file, in TOML.
        factor: The factor of safety to reach.
        out: The directory for the full-field run; by default out/ and the case's name with -sized.
        settings: Change a key, as in --set soil.friction_angle=40. May be repeated.
        plugin: A Python file of soil or interface laws. May be repeated.
        overwrite: Replace earlier results in the directory. Other files stay.
        references_only: Stop after limit equilibrium, and write no files.
        quiet: Print nothing but errors.
    """
    from nailfem.case.keys import parse_overrides
    from nailfem.case.reader import read_case
    from nailfem.studies import sizing
    from nailfem.views import terminal
    from nailfem.views.quantities import Units

    out, speak = out or Path("out", f"{case.stem}-sized"), is_root(world()) and not quiet
    _load(plugin)
    with terminal.progress_bar(speak) as progress:
        options = {"references_only": references_only, "overwrite": overwrite}
        sized = sizing.size(case, factor, out, overrides=parse_overrides(settings or []), progress=progress, **options)
    if speak and sized.result:
        terminal.print_result(sized.result, out)
    if speak:
        print(Units(read_case(case, parse_overrides(settings or [])).report.units).in_text(str(sized)))
    if sized.result and not sized.is_confirmed:
        _complain(f"full field does not confirm a factor of {factor:g}; the notes in {out} say how the wall fails")
        return LOAD_NOT_REACHED
    return 0


@app.command
def new(kind: str, /, *, plugin: Repeated = None) -> None:
    """Print a commented case to start from.

    Args:
        kind: The experiment, such as element, footing or apsr.
        plugin: A Python file of soil or interface laws, to list among the models. May be repeated.
    """
    from nailfem.case.writer import template

    _load(plugin)
    text = template(kind)
    if is_root(world()):
        sys.stdout.buffer.write(text.encode())  # TOML is UTF-8, whatever the terminal's encoding


app.command(view)


def _load(plugins: list[str] | None) -> None:
    """On every rank, as each must know the laws of the case that it is sent."""
    from nailfem.plugins import load

    with collectively(world()):
        for path in plugins or []:
            load(path)


def _measured(file: str, columns: list[str] | None, decimal: Decimal, stage: str | None) -> Any:
    from nailfem.case.keys import split_setting
    from nailfem.laboratory.measured import Measured

    pairs = (split_setting(column, "--column", 'NAME=HEADING, as in "force=Cell 2 [N]"') for column in columns or [])
    return Measured(file, columns=dict(pairs), decimal=decimal, stage=stage)


def _complain(message: str) -> None:
    if is_root(world()):
        print(f"nailfem: {message}", file=sys.stderr)


@sigterm_as_ctrl_c()  # also while MPI starts, and while the message is printed
def _with_notes(error: Exception) -> str:
    cause = f"out of memory ({error})" if isinstance(error, MemoryError) else str(error)
    return ". ".join([cause, *getattr(error, "__notes__", [])])


def main(arguments: list[str] | None = None) -> int:
    warnings.formatwarning = lambda message, *_, **__: f"nailfem: warning: {message}\n"
    try:
        with together(world()):
            return app(arguments, exit_on_error=False, print_error=False) or 0
    except (CycloptsError, InputError) as error:
        _complain(_with_notes(error))
        return BAD_INPUT
    except (OSError, SolverError, MemoryError) as error:
        _complain(_with_notes(error))
        return 1
    except KeyboardInterrupt as error:
        _complain(interruption(error))
        return INTERRUPTED
