import os
from fnmatch import fnmatch
from pathlib import Path

import pytest

# A waiting MPI rank spins by default, which takes minutes while other tests share its cores. This makes MPICH sleep,
# also in the polls of MUMPS.
os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE", "1")
os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT", "50")
# The workers fill the cores already, so the threads of BLAS and of Mesa could only wait for each other.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("LP_NUM_THREADS", "0")

# The order in which the workers take the files. Long files come before short ones, so that the workers end together.
ORDER = [
    "engine/test_combinations.py",
    "references/*",
    "materials/*",
    "engine/test_linear_solvers.py",
    "cases/test_wall*",
    "test_manual.py",
    "engine/test_hardening_soils.py",
    "engine/test_fenicsx.py",
    "cases/test_resume.py",
    "cases/test_report*",
    "exploring/*",
    "cases/test_output.py",
    "cases/test_process.py",
    "cases/test_shear_box.py",
    "cases/test_refinement.py",
    "cases/test_nail_pullout.py",
    "cases/test_solid_bars.py",
    "cases/test_studies.py",
    "engine/*",
    "released/*",
    "*",
]


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: a long study, which `make validate` runs and `make test` leaves out")


def pytest_collection_modifyitems(items):
    def rank(path):
        name = Path(os.path.relpath(path, Path(__file__).parent)).as_posix()
        return next(place for place, pattern in enumerate(ORDER) if fnmatch(name, pattern))

    ranks = {path: rank(path) for path in {item.path for item in items}}
    items.sort(key=lambda item: ranks[item.path])


@pytest.fixture
def no_pictures(monkeypatch):
    """Reports with no fields or charts, which take most of the time of a small run. Each kind draws them elsewhere."""
    monkeypatch.setattr("nailfem.views.report.drawable", lambda _: {})
    monkeypatch.setattr("nailfem.views.report.svg", lambda _: b"")
