"""nailfem as a guest in the user's process: their gmsh session, their signals and their folders."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import gmsh
import numpy as np
import pytest

import nailfem as nf
from nailfem.caches import private_folder
from nailfem.geometries import Block, Ring, session
from nailfem.parallel import together

BIN, ROOT = Path(sys.executable).parent, Path(__file__).parents[2]

OPTIONS = {
    "General.NumThreads": 2,
    "General.Terminal": 1,
    "Geometry.OCCScaling": 1000,
    "Geometry.Tolerance": 0.1,
    "Geometry.ToleranceBoolean": 0.1,
    "Mesh.Algorithm": 5,
    "Mesh.Algorithm3D": 10,
    "Mesh.ElementOrder": 3,
    "Mesh.FirstNodeTag": 100,
    "Mesh.MeshSizeFactor": 0.1 + 3.2,
    "Mesh.RandomSeed": 7,
    "Mesh.RecombineAll": 1,
    "Mesh.SecondOrderLinear": 1,
}
SHAPES = (
    Block(length=2, height=1, size=0.2, split=0.5),
    Block(width=1, size=0.5),
    Ring(inner_radius=1, outer_radius=3),
)

# Each process that solves leaves its number, and after some steps slows down until it is stopped.
PLUGIN = """
import os, time
from pathlib import Path
from nailfem.materials import Elastic

class Slow(Elastic):
    def update(self, increment, stress, state):
        if len(stress) and stress.min() < -30:
            Path(f"{os.getpid()}.pid").touch()
            time.sleep(0.2)
        return super().update(increment, stress, state)
"""
CASE = """
kind = "footing"
geometry = {width = 2}
soil = {model = "slow", youngs_modulus = 1e4, poisson_ratio = 0.3}
loading = {pressure = 100}
mesh = {refine = -2}
"""
MODEL = """
import nailfem as nf
def model(law=nf.materials.Elastic):
    model = nf.Model(nf.geometries.Block(size=0.2).mesh())
    model.soil("soil", law(youngs_modulus=1e4, poisson_ratio=0.3))
    model.fix("bottom")
    model.stage("load", steps=20).pressure("top", value=100)
    return model
"""


@contextmanager
def users_gmsh():
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        yield
    finally:
        gmsh.finalize()


def assert_same_mesh(mesh, other):
    np.testing.assert_equal(vars(mesh), vars(other))


def test_a_users_gmsh_session_and_ours_do_not_meet(capfd):
    alone = [shape.mesh() for shape in SHAPES]
    with users_gmsh():
        for name in ("twin", "nailfem", "twin"):
            gmsh.model.add(name)
        gmsh.model.setCurrent("nailfem")
        gmsh.model.occ.addDisk(0, 0, 0, 50, 50)
        gmsh.model.occ.synchronize()
        view = gmsh.view.add("theirs")
        for name, value in OPTIONS.items():
            gmsh.option.setNumber(name, value)
        before = gmsh.model.list(), gmsh.model.getEntities(), gmsh.option.getNumber("General.BoundingBoxSize")
        capfd.readouterr()

        for shape, mesh in zip(SHAPES, alone, strict=True):
            assert_same_mesh(shape.mesh(), mesh)
        assert capfd.readouterr() == ("", "")
        assert {name: gmsh.option.getNumber(name) for name in OPTIONS} == OPTIONS
        assert (gmsh.model.list(), gmsh.model.getEntities(), gmsh.option.getNumber("General.BoundingBoxSize")) == before
        assert (gmsh.model.getCurrent(), list(gmsh.view.getTags())) == ("nailfem", [view])
    for shape, mesh in zip(SHAPES, alone, strict=True):  # nor do the options outlive their session
        assert_same_mesh(shape.mesh(), mesh)


def test_meshing_beside_a_users_session_outlives_an_error_and_a_crash():
    alone = Block().mesh()
    with users_gmsh():
        with pytest.raises(Exception, match="Point 99 does not exist"), session.session() as ours:
            ours.model.getValue(0, 99, [])
        with pytest.raises(RuntimeError, match="gmsh's process died"), session.session() as ours:
            ours.os._exit(1)
        assert_same_mesh(Block().mesh(), alone)


def python(script, *arguments, **keywords):
    return subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True, **keywords)


@pytest.mark.parametrize("thread", ["main", "other"])
def test_meshing_solving_and_drawing_leave_every_signal_as_it_was(thread, tmp_path):
    script = f"""{MODEL}
import ctypes, os, signal, sys
from concurrent.futures import ThreadPoolExecutor

def handlers():
    actions = [(ctypes.c_void_p * 64)() for _ in range(31)]
    for number, action in enumerate(actions, 1):
        ctypes.CDLL(None).sigaction(number, None, action)
    return [action[0] for action in actions]

signal.signal(signal.SIGHUP, signal.SIG_IGN)
for number in (signal.SIGQUIT, signal.SIGUSR1):
    signal.signal(number, lambda *_: print("heard", flush=True))
before = handlers(), os.popen("echo $PATH $PYTHONPATH").read()
if sys.argv[1] == "main":
    model().solve().plot("displacement", "picture.png")
else:
    ThreadPoolExecutor().submit(lambda: model().solve()).result()
assert (handlers(), os.popen("echo $PATH $PYTHONPATH").read()) == before
for number in (signal.SIGHUP, signal.SIGPIPE, signal.SIGQUIT, signal.SIGUSR1, signal.SIGTERM):
    signal.raise_signal(number)
"""
    done = python(script, thread, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (-signal.SIGTERM, "heard\n" * 2, "")


def test_sigterm_in_a_script_that_started_petsc_itself(tmp_path):
    """PETSc has then displaced the script's handler, if it had one."""
    script = f"""
import signal
signal.signal(signal.SIGTERM, lambda *_: print("heard"))
from mpi4py import MPI
import dolfinx
{MODEL}
stop = lambda _, done: done == 0.5 and signal.raise_signal(signal.SIGTERM)
print(model().solve(progress=stop).status, flush=True)
signal.signal(signal.SIGTERM, signal.SIG_DFL)
model().solve(checkpoint="out", progress=stop)
"""
    done = python(script, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (-signal.SIGINT, "heard\nfinished\n")  # as Python ends after Ctrl-C
    assert done.stderr.endswith("KeyboardInterrupt\nThe finished steps are kept in out; go on with resume=True\n")
    assert nf.load(tmp_path / "out").history["progress"][-1] == 0.5


@pytest.mark.parametrize("theirs", [signal.SIG_IGN, lambda *_: None])
def test_a_users_choice_for_sigterm_stands(theirs):
    usual = signal.signal(signal.SIGTERM, theirs)
    try:
        with together(None):
            assert signal.getsignal(signal.SIGTERM) is theirs
    finally:
        signal.signal(signal.SIGTERM, usual)


def test_a_second_sigterm_does_not_spoil_the_stop():
    cleaned = []

    def work():
        try:
            signal.raise_signal(signal.SIGTERM)
        finally:
            signal.raise_signal(signal.SIGTERM)
            cleaned.append(True)

    with pytest.raises(KeyboardInterrupt), together(None):
        work()
    assert cleaned


def terminated(folder, command, *, ranks=1, solvers=1, launcher=True, each=False):
    """Start a job, and signal it or each process that solves once they are busy. Gives its exit code and errors."""
    (folder / "slow.py").write_text(PLUGIN)
    (folder / "case.toml").write_text(CASE)
    launch = [BIN / "mpiexec", "-n", str(ranks)] if ranks > 1 else []
    with subprocess.Popen([*launch, *command], cwd=folder, stderr=subprocess.PIPE, text=True) as job:
        try:
            while len(busy := [int(path.stem) for path in folder.glob("*.pid")]) < solvers:
                assert job.poll() is None, job.stderr.read()
                time.sleep(0.05)
            for process in busy * each + [job.pid] * launcher:
                os.kill(process, signal.SIGTERM)
            error = job.communicate(timeout=60)[1]
        finally:
            job.kill()
    for process in busy:
        with pytest.raises(ProcessLookupError):
            os.kill(process, 0)
    return job.returncode, error


RUN = (BIN / "nailfem", "run", "case.toml", "--plugin", "slow.py", "--out", "out", "--quiet")
KEPT = "nailfem: interrupted. The finished steps are kept in out; go on with "


@pytest.mark.parametrize("ranks", [1, 2])
def test_sigterm_stops_a_run_as_ctrl_c_does(tmp_path, ranks):
    ending = terminated(tmp_path, RUN, ranks=ranks)
    assert ending == (130, f"{KEPT}--resume or resume=True\n")
    assert nf.load(tmp_path / "out").solver["steps"] >= 1


def test_sigterm_to_each_rank_of_a_script(tmp_path):
    script = f"{MODEL}model(nf.plugins.load('slow.py')['slow']).solve(checkpoint='out')"
    ending = terminated(tmp_path, [sys.executable, "-c", script], ranks=2, solvers=2, launcher=False, each=True)
    assert ending == (130, f"{KEPT}resume=True\n")
    assert nf.load(tmp_path / "out").history["progress"][-1] >= 0.15


def test_sigterm_ends_a_sweep_and_its_workers_and_fails_no_run(tmp_path):
    script = "import nailfem as nf\n"
    script += "nf.sweep('case.toml', {'geometry.width': [2, 3]}, 'out', jobs=1, plugins=['slow.py'])"
    ending = terminated(tmp_path, [sys.executable, "-c", script], ranks=2, each=True)
    assert ending == (130, "nailfem: interrupted\n")
    assert (tmp_path / "out" / "sweep.csv").read_text().count("pending") == 2


@pytest.mark.parametrize("has_temporary_directory", [True, False])
def test_neither_the_package_nor_home_need_be_writable(tmp_path, has_temporary_directory):
    """A file stands where each folder would be, which stops root too."""
    package = shutil.copytree(ROOT / "plugin", tmp_path / "nailfem", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("geometries", "materials", "references"):
        shutil.copytree(ROOT / name, package / name, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    script = """
import importlib, pkgutil, nailfem.solver, matplotlib.figure
for module in pkgutil.walk_packages(nailfem.solver.__path__, "nailfem.solver."):
    importlib.import_module(module.name)
import dolfinx, ufl
dolfinx.fem.form(1 * ufl.dx(dolfinx.mesh.create_unit_interval(nailfem.parallel.world(), 1)))
"""
    if not has_temporary_directory:
        script = "import tempfile; tempfile.tempdir = 'home'; import nailfem.materials"
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "NUMBA_", "MPL"))}
    done = python(script, cwd=tmp_path, env=environment | {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)})
    assert (done.returncode, done.stderr) == (0, "")
    caches = {path.name for path in tmp_path.glob("nailfem-*/*")}
    assert caches >= {"numba", "fenics", "matplotlib"} if has_temporary_directory else not caches


@pytest.mark.parametrize("planted", ["nothing", "link", "open folder", "another's folder"])
def test_a_cache_folder_that_others_could_fill_is_not_used(tmp_path, monkeypatch, planted):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    if planted == "another's folder":
        monkeypatch.setattr(os, "getuid", lambda: os.geteuid() + 1)
    usual = tmp_path / f"nailfem-{os.getuid()}"
    if planted == "link":
        usual.symlink_to(tempfile.mkdtemp())
    elif planted != "nothing":
        usual.mkdir()
        usual.chmod(0o777 if planted == "open folder" else 0o700)
    folder = private_folder.__wrapped__()
    assert (folder == usual, folder.lstat().st_mode & 0o777) == (planted == "nothing", 0o700)


def test_ctrl_c_that_a_compiled_loop_wraps_is_still_ctrl_c():
    def wrapped(cause):
        (inner := SystemError()).__cause__ = cause
        raise SystemError from inner

    with pytest.raises(KeyboardInterrupt), together(None):
        wrapped(KeyboardInterrupt())
    with pytest.raises(SystemError), together(None):
        wrapped(ValueError())
