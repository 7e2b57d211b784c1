"""A 3-D wall in sand that hardly dilates, dug in lifts, with its factor of safety, on two ranks."""

import tomllib

from benchmarks.measuring import publish
from validation.runs import ROOT, changed, run_timed, table

REFINE = 1.09  # for about 200,000 unknowns


def main() -> None:
    case = tomllib.loads((ROOT / "demos" / "wall.toml").read_text())
    sand = {"friction_angle": 35, "dilation_angle": 5, "cohesion": 5}
    run = run_timed(changed(case, geometry={"dimension": 3}, soil=sand, mesh={"refine": REFINE}), ranks=2)
    results, solver = run["results"], run["solver"]
    factor = (
        f"{results['factor_of_safety']:.2f}, {'a lower bound' if results['factor_is_lower_bound'] else 'bracketed'}"
    )
    row = [f"{solver['dofs']:,}", run["status"], factor, f"{solver['iterations']:,}"]
    row += [f"{run['elapsed'] / 60:.0f} minutes", f"{run['memory']:.1f} GB"]
    publish("wall", table(["Unknowns", "Status", "Factor of safety", "Iterations", "Whole run", "Memory"], [row]))
