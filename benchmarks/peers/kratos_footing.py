"""Smooth rigid strip footing on Mohr-Coulomb soil with Kratos GeoMechanicsApplication (kN, m, kPa)."""

import argparse
import json
import os
import tempfile
import time
from pathlib import Path

import KratosMultiphysics as K
import KratosMultiphysics.GeoMechanicsApplication
import KratosMultiphysics.LinearSolversApplication
import meshio
import numpy as np
from KratosMultiphysics.GeoMechanicsApplication.geomechanics_U_Pw_solver import UPwSolver

MESHES = Path(__file__).resolve().parents[1] / "meshes"
COHESION = 10.0
CASES = {  # mesh, phi, psi, settlement, tuned settings
    "a": ("footing_6x3.msh", 0.0, 0.0, 0.005, {"steps": 5, "first": 0.02, "tol": 4e-2}),
    "b": ("footing_20x10.msh", 30.0, 30.0, 0.06, {"steps": 1000, "first": 0.001, "tol": 3e-2, "iterations": 40}),
    "c": ("footing_20x10.msh", 35.0, 0.0, 0.15, {"steps": 40, "first": 0.005, "tol": 2e-2, "iterations": 100}),
}


def solver_options() -> argparse.ArgumentParser:
    """Command-line options shared with kratos_slope.py."""
    p = argparse.ArgumentParser()
    p.add_argument("--strategy", default="lbfgs", choices=["lbfgs", "broyden", "newton_raphson", "line_search"])
    p.add_argument("--rank", type=int, default=30, help="quasi-Newton history length")
    p.add_argument("--apex", type=float, default=0.0, help="tension cut-off / (c cot phi); 0 for none")
    p.add_argument("--linear", default="sparse_lu")
    p.add_argument("--element", default="SmallStrainUPwDiffOrderElement2D6N")
    p.add_argument("--rebuild", type=int, default=0, help="0 keeps the stiffness matrix, 2 rebuilds it")
    p.add_argument("--eliminate", action="store_true", help="drop fixed unknowns from the system")
    p.add_argument("--iterations", type=int, default=300)
    p.add_argument("--threads", type=int, default=2)
    p.add_argument("--cap", type=float, default=230.0, help="start no new step after this many seconds")
    p.add_argument("--verbose", action="store_true")
    return p


def group_nodes(mesh: meshio.Mesh, name: str) -> np.ndarray:
    return np.unique(mesh.cells_dict["line3"][mesh.cell_sets_dict[name]["line3"]]) + 1


def build(
    mesh: meshio.Mesh, opt: argparse.Namespace, c: float, phi: float, psi: float, gamma: float, force_tol: float
) -> tuple[K.Model, UPwSolver]:
    """A drained model with a fixed base, side rollers and all pore pressures held at zero."""
    K.Logger.GetDefaultOutput().SetSeverity(K.Logger.Severity.WARNING)
    K.ParallelUtilities.SetNumThreads(opt.threads)
    material = {
        "YOUNG_MODULUS": 1e5,
        "POISSON_RATIO": 0.3,
        "GEO_COHESION": c,
        "GEO_FRICTION_ANGLE": phi,
        "GEO_DILATANCY_ANGLE": psi,
        "GEO_ENABLE_TENSION_CUT_OFF": False,
        "GEO_DRAINAGE_TYPE": "CONSTANT_PW_FIELD",
        "DENSITY_SOLID": gamma,
        "DENSITY_WATER": 0.0,
        "POROSITY": 0.0,
        "BULK_MODULUS_SOLID": 1e12,
        "BULK_MODULUS_FLUID": 2e6,
        "BIOT_COEFFICIENT": 1.0,
        "PERMEABILITY_XX": 1e-12,
        "PERMEABILITY_YY": 1e-12,
        "PERMEABILITY_XY": 0.0,
        "DYNAMIC_VISCOSITY": 1e-6,
        "RETENTION_LAW": "SaturatedLaw",
        "SATURATED_SATURATION": 1.0,
    }
    if opt.apex and phi:
        material.update(GEO_ENABLE_TENSION_CUT_OFF=True, GEO_TENSILE_STRENGTH=opt.apex * c / np.tan(np.radians(phi)))
    quasi = opt.strategy in ("lbfgs", "broyden")
    model = K.Model()
    with tempfile.TemporaryDirectory() as tmp:
        materials = Path(tmp) / "materials.json"
        materials.write_text(
            json.dumps(
                {
                    "properties": [
                        {
                            "model_part_name": "domain.soil",
                            "properties_id": 1,
                            "Material": {
                                "constitutive_law": {"name": "GeoMohrCoulombLawPlaneStrain"},
                                "Variables": material,
                            },
                        }
                    ]
                }
            )
        )
        solver = UPwSolver(
            model,
            K.Parameters(
                json.dumps(
                    {
                        "model_part_name": "domain",
                        "domain_size": 2,
                        "material_import_settings": {"materials_filename": str(materials)},
                        "solution_type": "quasi_static",
                        "scheme_type": "backward_euler",
                        "compute_reactions": True,
                        "block_builder": not opt.eliminate,
                        "strategy_type": "quasi_newton" if quasi else opt.strategy,
                        "quasi_newton_type": opt.strategy if quasi else "lbfgs",
                        "quasi_newton_max_rank": opt.rank,
                        "quasi_newton_restart_interval": opt.iterations,
                        "max_iterations": opt.iterations,
                        "convergence_criterion": "residual_criterion",
                        "residual_relative_tolerance": 1e-12,
                        # Kratos divides the residual norm by the number of free unknowns.
                        "residual_absolute_tolerance": force_tol / (2 * len(mesh.points)),
                        "linear_solver_settings": {"solver_type": opt.linear},
                        "problem_domain_sub_model_part_list": ["soil"],
                        "body_domain_sub_model_part_list": ["soil"],
                        "processes_sub_model_part_list": ["soil"],
                    }
                )
            ),
        )
        solver.AddVariables()
        part = solver.main_model_part
        soil = part.CreateSubModelPart("soil")
        properties = soil.CreateNewProperties(1)
        for i, (x, y, _) in enumerate(mesh.points.tolist(), 1):
            soil.CreateNewNode(i, x, y, 0.0)
        for i, nodes in enumerate((mesh.cells_dict["triangle6"] + 1).tolist(), 1):
            soil.CreateNewElement(opt.element, i, nodes, properties)
        part.ProcessInfo[K.DELTA_TIME] = 1.0
        solver.PrepareModelPart()
    solver.AddDofs()
    for node in part.Nodes:
        node.Fix(K.WATER_PRESSURE)
    for name in {"symmetry", "side", "base"} & set(mesh.field_data):
        for i in group_nodes(mesh, name).tolist():
            part.Nodes[i].Fix(K.DISPLACEMENT_X)
            if name == "base":
                part.Nodes[i].Fix(K.DISPLACEMENT_Y)
    return model, solver


def main() -> dict:
    p = solver_options()
    p.description = __doc__
    p.add_argument("variant", choices=CASES)
    p.add_argument("--steps", type=int, help="the largest step is settlement / steps")
    p.add_argument("--first", type=float, help="first step / settlement; steps then double")
    p.add_argument("--tol", type=float, help="residual norm / (c Nc x 1 m), with Prandtl's Nc")
    p.add_argument("--no-predictor", action="store_true")
    name, phi, psi, settlement, tuned = CASES[p.parse_args().variant]
    p.set_defaults(**tuned)
    opt = p.parse_args()

    t = np.tan(np.radians(phi))
    prandtl = (np.exp(np.pi * t) * np.tan(np.radians(45 + phi / 2)) ** 2 - 1) / t if phi else 2 + np.pi
    mesh = meshio.read(MESHES / name, "gmsh")
    _, solver = build(mesh, opt, COHESION, phi, psi, 0.0, opt.tol * COHESION * prandtl)
    part, utils = solver.main_model_part, K.VariableUtils()
    rows = group_nodes(mesh, "footing") - 1
    footing = [part.Nodes[i + 1] for i in rows.tolist()]
    for node in footing:
        node.Fix(K.DISPLACEMENT_Y)

    start, cpu = time.perf_counter(), time.process_time()
    solver.Initialize()
    solver.solving_strategy.SetRebuildLevel(opt.rebuild)
    u = np.zeros((len(mesh.points), 2))
    rate = u.copy()
    done, step, nc, peak, steps, cuts, iterations, retry = 0.0, opt.first, None, 0.0, 0, 0, 0, False
    while done < 1 - 1e-9 and step > 1e-4 and time.perf_counter() - start < opt.cap:
        step = min(step, 1 - done)
        if not retry:
            solver.AdvanceInTime(0.0)
        guess = u.copy() if opt.no_predictor else u + step * rate  # extrapolate the last increment
        guess[rows, 1] = -settlement * (done + step)
        utils.SetSolutionStepValuesVector(part.Nodes, K.DISPLACEMENT, K.Vector(guess.ravel()), 0)
        solver.InitializeSolutionStep()
        retry = not solver.SolveSolutionStep()
        solver.solving_strategy.SetStiffnessMatrixIsBuilt(True)
        used = part.ProcessInfo[K.NL_ITERATION_NUMBER]
        iterations += used
        load = -sum(n.GetSolutionStepValue(K.REACTION_Y) for n in footing) / COHESION
        if opt.verbose:
            print(
                f"{done + step:.4f} Nc {load:.4f} its {used} ok {not retry} {time.perf_counter() - start:.1f} s",
                flush=True,
            )
        if retry:
            step, cuts = step / 2, cuts + 1
            continue
        solver.FinalizeSolutionStep()
        new = np.array(utils.GetSolutionStepValuesVector(part.Nodes, K.DISPLACEMENT, 0, 2)).reshape(-1, 2)
        rate, u, nc, peak = (new - u) / step, new, load, max(peak, load)
        done, steps, step = done + step, steps + 1, min(2 * step, 1 / opt.steps)
    return {
        "peer": "kratos",
        "case": f"footing-{opt.variant}",
        "dofs": u.size,
        "finished": done > 1 - 1e-9,
        "result": nc and round(nc, 4),
        "seconds": round(time.perf_counter() - start, 2),
        "cpu_seconds": round(time.process_time() - cpu, 2),
        "peak": round(peak, 4),
        "reached": round(done, 4),
        "steps": steps,
        "cuts": cuts,
        "iterations": iterations,
        "threads": opt.threads,
    }


def report(result: dict) -> None:
    """Print the JSON line and leave at once, since Kratos prints more lines while it unloads."""
    print(json.dumps(result), flush=True)
    os._exit(0)


if __name__ == "__main__":
    report(main())
