"""Griffiths & Lane (1999) example 1 by Kratos's c-phi reduction process (kN, m, kPa)."""

import time

import KratosMultiphysics as K
import KratosMultiphysics.GeoMechanicsApplication as Geo
import meshio
from kratos_footing import MESHES, build, report, solver_options

GAMMA, AREA = 20.0, 220.0


def main() -> dict:
    p = solver_options()
    p.description = __doc__
    p.add_argument("variant", nargs="?", default="gl1", choices=["gl1"])
    p.add_argument("--tol", type=float, default=1e-2, help="residual norm / norm of the nodal weights")
    p.set_defaults(iterations=50)
    opt = p.parse_args()
    mesh = meshio.read(MESHES / "slope.msh", "gmsh")
    weights = GAMMA * AREA / (1.5 * len(mesh.cells_dict["triangle6"])) ** 0.5  # shared by the mid-side nodes
    model, solver = build(mesh, opt, 10.0, 20.0, 0.0, GAMMA, opt.tol * weights)
    part, utils = solver.main_model_part, K.VariableUtils()
    utils.SetVariable(K.VOLUME_ACCELERATION_Y, -1.0, part.Nodes)
    iterations = 0

    def solve() -> bool:
        nonlocal iterations
        solver.InitializeSolutionStep()
        ok = solver.SolveSolutionStep()
        solver.solving_strategy.SetStiffnessMatrixIsBuilt(True)
        iterations += part.ProcessInfo[K.NL_ITERATION_NUMBER]
        return ok

    start, cpu = time.perf_counter(), time.process_time()
    solver.Initialize()
    solver.solving_strategy.SetRebuildLevel(opt.rebuild)
    solver.AdvanceInTime(0.0)
    if not solve():
        raise SystemExit("no equilibrium under gravity at full strength")
    process = Geo.ApplyCPhiReductionProcess(model, K.Parameters('{"model_part_name": "domain.soil"}'))
    stands, fails, ok = 1.0, float("inf"), True
    while fails - stands > 0.01 and time.perf_counter() - start < opt.cap:
        if ok:
            solver.FinalizeSolutionStep()
            solver.AdvanceInTime(0.0)
        else:  # go back to the last equilibrium; a cycle number above 1 makes the process halve its increment
            before = utils.GetSolutionStepValuesVector(part.Nodes, K.DISPLACEMENT, 1, 2)
            utils.SetSolutionStepValuesVector(part.Nodes, K.DISPLACEMENT, before, 0)
        part.ProcessInfo[K.NUMBER_OF_CYCLES] = 1 if ok else 2
        process.ExecuteInitializeSolutionStep()
        factor = 10.0 / part.Elements[1].Properties[K.KratosGlobals.GetVariable("GEO_COHESION")]
        ok = solve()
        if ok:
            process.ExecuteFinalizeSolutionStep()
            stands, fails = factor, fails if fails > factor + 1e-9 else float("inf")
        else:
            fails = factor
        if opt.verbose:
            print(f"F {factor:.4f} ok {ok} its {iterations} {time.perf_counter() - start:.1f} s", flush=True)
    finished = fails - stands <= 0.01
    return {
        "peer": "kratos",
        "case": "slope-gl1",
        "dofs": 2 * len(mesh.points),
        "finished": finished,
        "result": round((stands + fails) / 2, 4) if finished else None,
        "seconds": round(time.perf_counter() - start, 2),
        "cpu_seconds": round(time.process_time() - cpu, 2),
        "iterations": iterations,
        "threads": opt.threads,
        "bracket": [round(stands, 4), round(fails, 4) if fails < float("inf") else None],
    }


if __name__ == "__main__":
    report(main())
