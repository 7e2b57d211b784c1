"""The fronts against dense algebra, and multigrid against a direct solver."""

import subprocess
import sys
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array, diags_array, kronsum
from scipy.sparse.linalg import splu

import nailfem as nf
from nailfem.geometries import Block
from nailfem.materials import Bar, Coulomb, Elastic, MohrCoulomb, Plate, Sheet
from nailfem.materials.threads import using_threads
from nailfem.solver import backends, fronts, multigrid, pattern
from nailfem.solver.elimination import plan
from nailfem.solver.fronts import Factors

CLAY = {"youngs_modulus": 2e4, "poisson_ratio": 0.3, "cohesion": 20, "friction_angle": 0}


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(1, 70), st.floats(0, 0.4), st.booleans(), st.integers(0, 1000))
def test_fronts_solve_any_pattern_in_any_order(size, density, symmetric, seed):
    random = np.random.default_rng(seed)
    pattern = random.random((size, size)) < density**2
    dense = (pattern | pattern.T) * random.normal(size=(size, size))
    dense = dense + dense.T if symmetric else dense
    dense += np.diag((1 + np.abs(dense).sum(axis=1)) * random.choice([-1, 1], size))
    matrix, right = csr_array(dense), random.normal(size=size)
    factors = Factors(plan(matrix.indptr, matrix.indices, random.permutation(size)))
    factors.factorise(matrix.data, symmetric)
    assert factors.solve(right) == pytest.approx(np.linalg.solve(dense, right), abs=1e-11)


@pytest.mark.parametrize("threads", [1, 2])
def test_kept_fronts_give_exactly_what_fresh_ones_do(threads, monkeypatch):
    monkeypatch.setattr(fronts, "_SHARED_FACTORISATION", 0)
    monkeypatch.setattr(fronts, "_SHARED_SOLVE", 0)
    random, line = np.random.default_rng(0), diags_array([-1.0, 2.5, -1], offsets=[-1, 0, 1], shape=(25, 25))
    matrix = csr_array(kronsum(line, line))
    tree = plan(matrix.indptr, matrix.indices, np.argsort(splu(matrix.tocsc(), "MMD_AT_PLUS_A").perm_c))
    kept, right = Factors(tree), random.normal(size=625)
    assert min(map(len, tree.halves)) > 10
    for symmetric in (True, True, False, False, False, True, True):
        changed = random.integers(625, size=2)
        matrix[changed, changed] += 1
        matrix.data[1] = -1 if symmetric else -0.5
        with using_threads(threads):
            kept.factorise(matrix.data, symmetric)
            solution = kept.solve(right)
        (fresh := Factors(tree)).factorise(matrix.data, symmetric)
        np.testing.assert_array_equal(solution, fresh.solve(right))
        np.testing.assert_allclose(matrix @ solution, right, atol=1e-12)


def nailed():
    model = nf.Model(Block(width=1, size=0.45).mesh())
    model.soil("soil", MohrCoulomb(**CLAY))
    model.plate("left", Plate(youngs_modulus=2e7, thickness=0.02))
    bar, grip = Bar(diameter=0.02, youngs_modulus=2e8), Coulomb(friction_angle=0, adhesion=10)
    model.beam("nail", bar, (0, 0.5, 0.5), (0.9, 0.5, 0.4), interface=grip, bearing_stress=200, head="left")
    model.fix("bottom")
    model.stage("load", steps=1).pressure("top", value=36)
    return model, [("displacement", "soil"), ("axial_force", "nail")]


def sheeted(width=1):
    model = nf.Model(Block(width=width, split=0.5, size=0.45).mesh())
    model.soil("soil", Elastic(youngs_modulus=1e4, poisson_ratio=0.3))
    model.sheet("joint", Sheet(youngs_modulus=1e7, thickness=1e-3), interface=Coulomb(friction_angle=15))
    model.fix("bottom")
    model.platen("top")
    model.stage("load", steps=1).force("top", tilt=0, **{"z" if width else "y": -100})
    return model, [("stress", "soil"), ("sheet_force", "joint")]


def wet():
    model = nf.Model(Block(width=1, size=0.5).mesh())
    model.soil("soil", Elastic(youngs_modulus=1e4, poisson_ratio=0.3, permeability=1e-5))
    model.fix("bottom")
    model.drain("top")
    model.stage("load", undrained=True, steps=1).pressure("top", value=30)
    model.stage("wait", duration=2, steps=1)
    return model, [("displacement", "soil"), ("pore_pressure", "soil")]


@pytest.mark.parametrize(
    ("build", "aggregates"), [(nailed, False), (nailed, True), (sheeted, False), (sheeted, True), (wet, False)]
)
def test_multigrid_gives_the_direct_answer(build, aggregates, monkeypatch):
    if aggregates:  # as in a large model
        monkeypatch.setattr(multigrid, "MOST_COARSE_DIRECT", 0)
        monkeypatch.setattr(pattern, "_MOST_KEPT", 0)
    model, fields = build()
    direct, krylov = (model.solve(nf.Settings(linear_solver=name)) for name in ("direct", "multigrid"))
    assert krylov.status == "finished"
    for field in fields:
        expected = direct.values(*field)
        np.testing.assert_allclose(krylov.values(*field), expected, atol=3e-3 * np.abs(expected).max())


def test_relaxation_runs_on_multigrid():
    """A smooth block of soil that does not dilate fails at 2 c tan(45° + φ/2)."""
    model = nf.Model(Block(size=0.5).mesh())
    model.soil("soil", MohrCoulomb(**CLAY | {"friction_angle": 30}))
    model.fix("bottom", y=0)
    model.fix("left", x=0)
    model.stage("load", steps=1).pressure("top", value=50).safety()
    factor = model.solve(nf.Settings(linear_solver="multigrid")).safety["load"].factor
    strength = 2 * 20 / factor * np.tan(np.pi / 4 + np.arctan(np.tan(np.pi / 6) / factor) / 2)
    assert strength == pytest.approx(50, rel=0.012)


def test_multigrid_names_a_free_body():
    model = nf.Model(Block(width=1, size=0.5).mesh())
    model.soil("soil", MohrCoulomb(**CLAY))
    model.fix("bottom", y=0, z=0)
    model.stage("load").pressure("top", value=1)
    with pytest.raises(nf.InputError, match="free to move in x"):
        model.solve(nf.Settings(linear_solver="multigrid"))


def test_the_size_chooses_and_options_pass_through(monkeypatch, capfd):
    from petsc4py import PETSc

    def report():
        sheeted(None)[0].solve()
        return capfd.readouterr().out

    options = PETSc.Options()
    options["nailfem_ksp_view"] = None
    try:
        small = report()
        monkeypatch.setitem(backends._MOST_DIRECT, 2, 10)
        large = report()
    finally:
        del options["nailfem_ksp_view"]
    assert "mumps" in small
    assert "fgmres" in large
    assert "fgmres" not in small


def test_mumps_takes_over_where_the_fronts_fail(monkeypatch):
    model, fields = sheeted(None)
    expected, factorise = model.solve().values(*fields[0]), Factors.factorise
    monkeypatch.setattr(
        Factors, "factorise", lambda self, v, symmetric: factorise(self, v * (symmetric or 2), symmetric)
    )
    taken, take = [], backends._Mumps.take
    monkeypatch.setattr(backends._Mumps, "take", lambda *given: taken.append(take(*given)))
    np.testing.assert_allclose(model.solve().values(*fields[0]), expected, atol=1e-6 * np.abs(expected).max())
    assert taken


def test_mumps_goes_on_after_a_singular_tangent(monkeypatch):
    model = nf.Model(Block(size=0.5).mesh())
    model.soil("soil", MohrCoulomb(**CLAY))
    model.fix("bottom")
    model.platen("top")
    model.stage("squeeze").move("top", y=-0.02)
    expected, take, calls = model.solve().history["top.force_y"][-1], backends._Mumps.take, count()
    monkeypatch.setitem(backends._MOST_IN_FRONTS, 2, 0)
    monkeypatch.setattr(backends._Mumps, "take", lambda self, v, *rest: take(self, v * (next(calls) != 3), *rest))
    assert model.solve().history["top.force_y"][-1] == pytest.approx(expected, rel=5e-3)
    assert next(calls) > 5


WARM = """
import sys
from numba.core import event
import nailfem as nf

def solve(size, **soil):
    model = nf.Model(nf.geometries.Block(size=size).mesh())
    model.soil("soil", nf.materials.MohrCoulomb(poisson_ratio=0.3, **soil))
    model.fix("bottom")
    model.stage("load", steps=1).gravity().pressure("top", value=soil["cohesion"] * 2)
    model.solve()

if sys.argv[1] == "first":
    solve(0.5, youngs_modulus=10000, cohesion=10, friction_angle=0)
else:
    from cffi import FFI
    FFI.compile = None  # by which dolfinx compiles its forms
    with event.install_recorder("numba:compile") as compiled:
        solve(0.3, shear_modulus=2.5e3, cohesion=7.5, friction_angle=21, unit_weight=18, tensile_strength=1)
    assert not compiled.buffer, [item.data["dispatcher"] for _, item in compiled.buffer]
"""


def test_a_warm_run_with_other_parameters_compiles_nothing():
    for turn in ("first", "second"):
        done = subprocess.run([sys.executable, "-c", WARM, turn], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
