"""Compiling ahead of time, the cache of kernels, and what a small run imports."""

import gc
import subprocess
import sys
from functools import partial
from importlib import import_module, invalidate_caches
from pathlib import Path

import numpy as np
import pytest
from numba.core import event
from pydantic import Field

from nailfem.experiments import KINDS
from nailfem.geometries.files import soundness
from nailfem.imports import collector_paused
from nailfem.materials import Elastic
from nailfem.precompile import __main__ as command
from nailfem.precompile.samples import sample

EVERY_KERNEL = """
import sys
from importlib import import_module
from pathlib import Path

import nailfem as nf
from nailfem.materials._cache import called_by
from nailfem.materials._compile import _Kernel
from nailfem.precompile.jobs import jobs

kernels, create = [], _Kernel.__init__  # some are made only when they are needed
_Kernel.__init__ = lambda self, *given: (create(self, *given), kernels.append(self))[0]
waiting = jobs()
nf.Model("benchmarks/meshes/footing_6x3.msh")
waiting.pop("mohr_coulomb")()
assert not (slow := {"meshio", "shapely", "scipy.spatial", "numpy.f2py.rules", "pint", "gmsh"} & set(sys.modules)), slow

for package in (nf, nf.materials):
    folder = Path(package.__file__).parent
    for path in (path for path in folder.rglob("*.py") if "materials._compile import" in path.read_text()):
        module = import_module(".".join([package.__name__, *path.relative_to(folder).with_suffix("").parts]))
        kernels += [item for item in vars(module).values() if isinstance(item, _Kernel)]
assert len(kernels) > 50
for job in waiting.values():
    job()
    reached = called_by(*(kernel for kernel in kernels if kernel.signatures))
    if not (left := {kernel.py_func for kernel in kernels if kernel not in reached}):
        break
assert not left, f"no job of nailfem.precompile reaches {left}"
"""


def test_precompiling_leaves_no_kernel_out_and_a_script_loads_no_needless_library():
    root = Path(__file__).parents[1]
    done = subprocess.run([sys.executable, "-c", EVERY_KERNEL], cwd=root, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def test_a_failed_job_is_named_and_the_others_are_done(tmp_path, monkeypatch, capsys):
    jobs = {"a bad job": partial(int, "one"), "a good job": (tmp_path / "done").touch}
    monkeypatch.setattr(command, "jobs", lambda: jobs)
    monkeypatch.setattr(command, "world", lambda: None)
    assert command.main() == 1
    said = capsys.readouterr().err
    assert "could not precompile a bad job." in said
    assert "invalid literal" in said
    assert (tmp_path / "done").exists()


def test_a_new_law_is_sampled_from_its_examples_or_asked_for_them():
    class Given(Elastic):
        viscosity: float = Field(gt=0, examples=[7])

    class Lacking(Elastic):
        viscosity: float = Field(gt=0)

    assert sample(Given).viscosity == 7
    with pytest.raises(TypeError, match=r"Lacking requires viscosity.*examples"):
        sample(Lacking)


@pytest.fixture
def kernel_after(tmp_path, monkeypatch):
    """Writes the file of a callee, and gives its caller as a new process would find it."""
    head = "from nailfem.materials._compile import bare\n"
    (tmp_path / "caller.py").write_text(f"{head}from callee import f, SHIFT\n@bare\ndef g(x): return f(x) + SHIFT")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")

    def load(body="2 * x", shift=0):
        (tmp_path / "callee.py").write_text(f"{head}SHIFT = {shift}\n@bare\ndef f(x): return {body}")
        forget()
        return import_module("caller").g

    def forget():
        invalidate_caches()
        for name in ("caller", "callee"):
            sys.modules.pop(name, None)

    yield load
    forget()


def test_an_edit_to_what_a_kernel_calls_compiles_it_again_and_nothing_else_does(kernel_after):
    for changes, expected, hits in [({}, 10, 0), ({}, 10, 1), ({"body": "3 * x"}, 15, 0), ({"shift": 1}, 11, 0)]:
        kernel = kernel_after(**changes)
        assert (kernel(5.0), kernel.stats.cache_hits.total()) == (expected, hits)


def test_a_damaged_cache_is_made_again(kernel_after, tmp_path):
    kernel_after()(5.0)
    for path in tmp_path.rglob("*.nb[ic]"):
        path.write_bytes(path.read_bytes()[:40])
    for hits in (0, 1):
        kernel = kernel_after()
        assert (kernel(5.0), kernel.stats.cache_hits.total()) == (10, hits)


def test_other_processes_are_held_off_only_while_a_kernel_compiles(kernel_after, tmp_path):
    def is_locked():
        script = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'w'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
        (lock,) = tmp_path.rglob("caller.*.lock")
        return subprocess.run([sys.executable, "-Sc", script, lock], capture_output=True, check=False).returncode != 0

    class Watcher(event.Listener):
        def on_start(self, _):
            pass

        def on_end(self, _):
            seen.append(is_locked())

    seen = []
    with event.install_listener("numba:compile", Watcher()):
        kernel_after()(5.0)
    assert set(seen) == {True}
    assert not is_locked()


@pytest.mark.parametrize("is_enabled", [True, False])
def test_the_collector_is_left_as_it_was(is_enabled):
    (gc.enable if is_enabled else gc.disable)()
    try:
        with collector_paused():
            assert not gc.isenabled()
        assert gc.isenabled() == is_enabled
    finally:
        gc.enable()


def test_each_kind_is_listed_under_its_own_name():
    assert [experiment.kind for experiment in KINDS.values()] == list(KINDS)


@pytest.mark.parametrize("few", [0, 10**6])
def test_small_and_large_meshes_are_searched_alike(monkeypatch, few):
    monkeypatch.setattr(soundness, "_FEW_PAIRS", few)
    places = np.array([[0, 0], [3, 4], [6, 8.0]])  # 5 apart
    pairs = soundness._within(places, np.array([5.1, 4.9, 10.1]), places)
    assert sorted(zip(*pairs, strict=True)) == [(0, 0), (0, 1), (1, 1), (2, 0), (2, 1), (2, 2)]
