"""Smooth rigid strip footing with OpenSees: J2 (a) or plane-strain-matched Drucker-Prager (b, c) (kN, m, kPa)."""

import argparse
import importlib.util
import json
import os
import sys
import tempfile
import time
from pathlib import Path

C, E, NU = 10.0, 1e5, 0.3
SMALL_STEPS = {
    "steps": 500,
    "first": 0.001,
    "tol": 1e-2,
    "iterations": 45,
    "algorithm": "KrylovNewton -iterate noTangent -increment noTangent -maxDim 30",
}
CASES = {  # mesh, phi, psi, settlement, tuned settings
    "a": ("footing_6x3.msh", 0.0, 0.0, 0.005, {"steps": 10}),
    "b": ("footing_20x10.msh", 30.0, 30.0, 0.06, SMALL_STEPS),
    "c": ("footing_20x10.msh", 35.0, 0.0, 0.15, SMALL_STEPS),
}
p = argparse.ArgumentParser(description=__doc__)
p.add_argument("variant", choices=CASES)
p.add_argument("--steps", type=int, help="the largest step is settlement / steps")
p.add_argument("--first", type=float, default=0.01, help="first step / settlement; easy steps then double")
p.add_argument("--tol", type=float, default=1e-3, help="residual norm / (c Nc x 1 m), with Prandtl's Nc")
p.add_argument("--algorithm", default="NewtonLineSearch", help="an OpenSees algorithm and its arguments, in one string")
p.add_argument(
    "--elastic",
    action=argparse.BooleanOptionalAction,
    default=False,
    help="factorise the elastic matrix once, for an algorithm that forms no tangent",
)
p.add_argument("--element", default="tri6n", choices=["tri6n", "quad", "SSPquad"])
p.add_argument("--delta2", type=float, default=-1e8, help="negative: the tension cut-off recedes at first yield")
p.add_argument("--system", default="Mumps")
p.add_argument("--numberer", default="RCM")
p.add_argument("--iterations", type=int, default=30)
p.add_argument("--threads", type=int, default=1)
p.add_argument("--cap", type=float, default=230.0, help="start no new step after this many seconds")
p.add_argument("--verbose", action="store_true")
name, phi, psi, settlement, tuned = CASES[p.parse_args().variant]
p.set_defaults(**tuned)
opt = p.parse_args()

if "PEER_READY" not in os.environ:  # restart once, with the thread count and the wheel's libraries in place
    env = dict(os.environ, PEER_READY="1", OMP_NUM_THREADS=str(opt.threads), OPENBLAS_NUM_THREADS=str(opt.threads))
    if wheel := importlib.util.find_spec("openseespylinux"):
        paths = [env.get("LD_LIBRARY_PATH"), str(Path(wheel.origin).parent / "lib")]
        env["LD_LIBRARY_PATH"] = os.pathsep.join(filter(None, paths))
    os.execve(sys.executable, [sys.executable, *sys.argv], env)

import meshio  # noqa: E402
import numpy as np  # noqa: E402
import openseespy.opensees as ops  # noqa: E402


def group(name: str) -> set[int]:
    return set((mesh.cells_dict["line3"][mesh.cell_sets_dict[name]["line3"]] + 1).ravel().tolist())


def word(text: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return text


mesh = meshio.read(Path(__file__).resolve().parents[1] / "meshes" / name, "gmsh")
scratch = tempfile.TemporaryDirectory()
ops.logFile(os.path.join(scratch.name, "log"), "-noEcho")
ops.model("basic", "-ndm", 2, "-ndf", 2)
bulk, shear = E / (3 - 6 * NU), E / (2 + 2 * NU)
if phi == 0:
    prandtl = 2 + np.pi
    ops.nDMaterial("J2Plasticity", 1, bulk, shear, 3**0.5 * C, 3**0.5 * C, 0.0, 0.0)
else:
    t = np.tan(np.radians(phi))
    prandtl = (np.exp(np.pi * t) * np.tan(np.radians(45 + phi / 2)) ** 2 - 1) / t
    # sqrt(J2) + alpha I1 = k with potential slope beta has Mohr-Coulomb's plane-strain limit state.
    sf, sd = np.sin(np.radians([phi, psi]))
    beta = sd / np.sqrt(9 + 3 * sd**2)
    scale = np.sqrt(9 + 3 * sd**2) / (3 + sf * sd)
    alpha, k = scale * sf / 3, scale * C * np.cos(np.radians(phi))
    ops.nDMaterial(
        "DruckerPrager",
        1,
        bulk,
        shear,
        3**0.5 * k,
        2**0.5 * alpha,
        2**0.5 * beta,
        0.0,
        0.0,
        0.0,
        opt.delta2,
        0.0,
        1.0,
        0.0,
    )
for i, (x, y, _) in enumerate(mesh.points.tolist(), 1):
    ops.node(i, x, y)
for i, nodes in enumerate((mesh.cells_dict["triangle6"] + 1).tolist(), 1):
    if opt.element == "tri6n":
        ops.element("tri6n", i, *nodes, 1.0, "PlaneStrain", 1)
        continue
    centre = len(mesh.points) + i  # three 4-node quadrilaterals to a triangle
    ops.node(centre, *mesh.points[np.array(nodes[:3]) - 1, :2].mean(0).tolist())
    for j in range(3):
        rest = (1, "PlaneStrain", 1.0) if opt.element == "SSPquad" else (1.0, "PlaneStrain", 1)
        ops.element(opt.element, 3 * i + j, nodes[j], nodes[3 + j], centre, nodes[3 + (j + 2) % 3], *rest)
dofs = 2 * len(ops.getNodeTags())
base, footing = group("base"), group("footing")
for i in base | group("symmetry") | group("side"):
    ops.fix(i, 1, int(i in base))
# The footing nodes are tied vertically to its edge node, and that node is pushed down.
master = max(footing, key=lambda i: mesh.points[i - 1, 0])
for i in footing - {master}:
    ops.equalDOF(master, i, 2)
ops.timeSeries("Linear", 1)
ops.pattern("Plain", 1, 1)
if opt.elastic:  # through a very stiff spring, so that the matrix never has to be formed again
    spring, anchor = 1e6 * E, 10 * dofs
    ops.node(anchor, *mesh.points[master - 1, :2].tolist())
    ops.fix(anchor, 1, 1)
    ops.uniaxialMaterial("Elastic", 2, spring)
    ops.element("zeroLength", anchor, anchor, master, "-mat", 2, "-dir", 2)
    ops.load(master, 0.0, -spring * settlement)  # the load factor is the fraction of the settlement
else:
    ops.load(master, 0.0, -C)  # the load factor is Nc
ops.constraints("Plain")
ops.numberer(opt.numberer)
ops.system(*map(word, opt.system.split()))
ops.test("NormUnbalance", opt.tol * C * prandtl, opt.iterations)
ops.integrator("LoadControl", 0.0)
ops.algorithm("Linear")
ops.analysis("Static")

start, cpu = time.perf_counter(), time.process_time()
if opt.elastic:
    ops.analyze(1)  # an unloaded step factorises the elastic matrix
ops.algorithm(*map(word, opt.algorithm.split()))
done, step, last, nc, peak, steps, cuts, iterations = 0.0, opt.first, None, None, 0.0, 0, 0, 0
while done < 1 - 1e-9 and step > 1e-5 and time.perf_counter() - start < opt.cap:
    step = min(step, 1 - done)
    if opt.elastic:
        ops.setTime(done + step)
    elif step != last:
        ops.integrator("DisplacementControl", master, 2, -settlement * step)
    ok, used, last = ops.analyze(1) == 0, ops.testIter(), step
    iterations += used
    if ok:
        done, steps = done + step, steps + 1
        nc = spring * (settlement * done + ops.nodeDisp(master, 2)) / C if opt.elastic else ops.getLoadFactor(1)
        peak = max(peak, nc)
    if opt.verbose:
        print(f"{done:.5f} step {step:.5f} Nc {nc} its {used} ok {ok} {time.perf_counter() - start:.1f} s", flush=True)
    if not ok:
        step, cuts = step / 3, cuts + 1
    elif used <= opt.iterations // 3:
        step = min(2 * step, 1 / opt.steps)
print(
    json.dumps(
        {
            "peer": "opensees",
            "case": f"footing-{opt.variant}",
            "dofs": dofs,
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
    ),
    flush=True,
)
scratch.cleanup()
os._exit(0)  # OpenSees would print a closing line after the JSON
