"""Griffiths & Lane (1999) example 1 by xslope's finite element strength reduction (kN, m, kPa)."""

import argparse
import json
import os
import tempfile
import time
from pathlib import Path

p = argparse.ArgumentParser(description=__doc__)
p.add_argument("variant", nargs="?", default="gl1", choices=["gl1"])
p.add_argument("--solver", default="auto", choices=["auto", "viscoplastic", "newton"])
p.add_argument("--driver", default="bisection", choices=["bisection", "ramp"])
p.add_argument("--iterations", type=int, default=400, help="iteration budget of one trial")
p.add_argument("--ceiling", type=int, default=400, help="limit to which that budget may be extended")
p.add_argument("--criterion", default="hybrid", choices=["hybrid", "non_convergence"])
p.add_argument("--accelerate", action="store_true")
p.add_argument("--threads", type=int, default=1)
p.add_argument("--verbose", action="store_true")
opt = p.parse_args()
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = str(opt.threads)
scratch = tempfile.TemporaryDirectory()
os.environ["MPLCONFIGDIR"] = scratch.name

import meshio  # noqa: E402  (after the thread count is set)
import numpy as np  # noqa: E402
from shapely import LineString, Polygon  # noqa: E402
from xslope.fem import build_fem_data, solve_ssrm  # noqa: E402

msh = meshio.read(Path(__file__).resolve().parents[1] / "meshes" / "slope.msh", "gmsh")
cells = msh.cells_dict["triangle6"]
mesh = {
    "nodes": msh.points[:, :2].copy(),
    "elements": np.pad(cells, ((0, 0), (0, 3))),
    "element_types": np.full(len(cells), 6),
    "element_materials": np.ones(len(cells), int),
}
ground = [(0, 10), (12, 10), (32, 0)]
soil = {"name": "soil", "option": "mc", "c": 10.0, "phi": 20.0, "gamma": 20.0, "E": 1e5, "nu": 0.3, "u": "none"}
data = build_fem_data(
    {
        "materials": [soil],
        "gamma_water": 9.81,
        "k_seismic": 0.0,
        "max_depth": 0.0,
        "ground_surface": LineString(ground),
        "domain_polygon": Polygon([(0, 0), *ground]),
    },
    mesh,
)
x, y = mesh["nodes"].T  # xslope finds the supports itself: check them
assert np.array_equal(data["bc_type"], np.where(y < 1e-9, 1, np.where(x < 1e-9, 2, 0)))

start, cpu = time.perf_counter(), time.process_time()
out = solve_ssrm(
    data,
    F_min=1.0,
    F_max=2.0,
    tolerance=0.01,
    fem_solver=opt.solver,
    ssrm_driver=opt.driver,
    max_iterations=opt.iterations,
    max_iterations_ceiling=opt.ceiling,
    failure_criterion=opt.criterion,
    accelerate=opt.accelerate or None,
    capture_failure_state=False,
    debug_level=int(opt.verbose),
)
seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
scratch.cleanup()
print(
    json.dumps(
        {
            "peer": "xslope",
            "case": "slope-gl1",
            "dofs": 2 * len(x),
            "finished": bool(out.get("converged")),
            "result": out.get("FS"),
            "seconds": round(seconds, 2),
            "cpu_seconds": round(cpu, 2),
            "bracket": out.get("final_interval"),
            "lower_bound_only": bool(out.get("fs_is_lower_bound")),
            "threads": opt.threads,
        }
    )
)
