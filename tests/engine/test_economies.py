"""What saves time or memory must leave the answer alone: threads, batches, and frames that ranks share."""

import json
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from feature_sets import Form

from nailfem.elements import integrals
from nailfem.materials import MohrCoulomb, _cosserat, _isotropic
from nailfem.materials.threads import side_by_side, using_threads
from nailfem.solver import analysis, fronts, pattern

FORMS = [
    Form(("water_table", "consolidation", "digging", "joint", "plate", "nail", "length", "periodic")),
    Form(("3d", "rough_platen", "sheet", "undrained"), is_half=True),
]
each = pytest.mark.parametrize("form", FORMS, ids=["2-D", "3-D"])


def displacements(form):
    return form.model().solve().values("displacement", "upper")


@each
def test_two_threads_give_exactly_the_answer_of_one(form, monkeypatch):
    for module in (integrals, fronts, _cosserat, _isotropic):
        for name in [name for name in vars(module) if name.startswith("_SHARED_")]:
            monkeypatch.setattr(module, name, 2)
    answers, before = [], threading.active_count()
    for cores in (1, 2):
        monkeypatch.setattr(analysis, "free_cores", lambda cores=cores: cores)
        answers.append(displacements(form))
    np.testing.assert_array_equal(*answers)
    assert threading.active_count() == before


@each
def test_a_large_matrix_is_assembled_in_batches_to_the_same_answer(form, monkeypatch):
    expected = displacements(form)
    monkeypatch.setattr(pattern, "_MOST_KEPT", 0)
    monkeypatch.setattr(pattern, "_BATCH_ENTRIES", 5000)
    np.testing.assert_allclose(displacements(form), expected, atol=1e-5 * np.abs(expected).max())


def test_an_error_in_another_thread_is_raised_and_the_threads_go_on():
    has_begun, done = threading.Event(), []

    def fail():
        has_begun.set()
        raise ZeroDivisionError

    with using_threads(2):
        with pytest.raises(ZeroDivisionError):
            side_by_side([lambda: has_begun.wait(30), fail])
        side_by_side([lambda: done.append(1), lambda: done.append(2)])
    assert sorted(done) == [1, 2]


@pytest.mark.parametrize("cut_off", [None, 2])
@pytest.mark.parametrize(("friction", "dilation"), [(0, 0), (35, 0), (30, 30)])
def test_the_plane_loop_agrees_with_the_one_for_six_components(friction, dilation, cut_off):
    """That one finds its axes by Jacobi's rotations, and shares only the return in principal stresses."""
    strength = {"friction_angle": friction, "dilation_angle": dilation, "tensile_strength": cut_off}
    law = MohrCoulomb(youngs_modulus=1e4, poisson_ratio=0.3, cohesion=5, **strength)
    increment = np.random.default_rng(0).normal(scale=2e-3, size=(2000, 6)) * [1, 1, 1, 1, 0, 0]
    increment[:200, 3] = 0
    stress = np.tile([-10.0, -10, -10, 0, 0, 0], (2000, 1))
    state = law.initial_state(stress)
    plane, full = law.update(increment[:, :4], stress[:, :4], state), law.update(increment, stress, state)
    assert 0.3 < (full.state > 0).mean() < 1
    np.testing.assert_allclose(plane.stress, full.stress[:, :4], atol=1e-10)
    np.testing.assert_allclose(plane.state, full.state, atol=1e-13)
    np.testing.assert_allclose(plane.tangent, full.tangent[:, :4, :4], atol=1e-6)


SHARING = """
import json, os, tempfile
import numpy as np
from mpi4py import MPI
import nailfem as nf
from nailfem.solver import sharing

comm, sharing.LEAST_SHARED = MPI.COMM_WORLD, 0
model = nf.Model(nf.geometries.Block(size=0.5).mesh())
model.soil("soil", nf.materials.Elastic(youngs_modulus=1e4, poisson_ratio=0))
model.fix("bottom")
model.stage("load", steps=1).pressure("top", value=30)
stresses = [model.solve().values("stress", "soil")[:, 1].mean()]
mine = sharing.shared(comm, np.arange(1000.0) if comm.rank == 0 else None)
is_mapped = "nailfem-" in open("/proc/self/maps").read().partition(tempfile.gettempdir())[2]
mine[1] += comm.rank + 1
comm.barrier()
left = [name for name in os.listdir(tempfile.gettempdir()) if name.startswith("nailfem-")]
tempfile.tempdir = os.path.join(tempfile.gettempdir(), "missing")
stresses.append(model.solve().values("stress", "soil")[:, 1].mean())
if said := comm.gather([stresses, is_mapped, mine[:3].tolist(), left]):
    print(json.dumps(said))
"""


def test_ranks_share_one_copy_of_the_frames_and_cannot_change_each_others(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    command = [Path(sys.executable).with_name("mpiexec"), "-n", "2", sys.executable, "-c", SHARING]
    said = json.loads(subprocess.run(command, capture_output=True, check=True, timeout=200).stdout)
    assert said == [[pytest.approx([-30, -30]), True, [0, 2 + rank, 2], []] for rank in range(2)]
