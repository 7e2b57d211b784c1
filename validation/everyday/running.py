"""Running the cases in workers, and keeping what came of each."""

import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nailfem.studies.pool import Pool, count_jobs
from nailfem.studies.worker import Outcome, Task
from validation import runs
from validation.everyday.cases import draw, law_of

CPU_LIMIT = 300  # s for one case, which may have to compile its law's kernels too
STORE = runs.STORE / "everyday"


class LimitedPool(Pool):
    """The pool of a sweep, with this study's workers."""

    def __init__(self, jobs: int, limit: float) -> None:
        super().__init__(jobs, ())
        self._limit = limit

    def _start(self) -> Any:
        return subprocess.Popen(
            [sys.executable, "-m", "validation.everyday.worker", str(self._limit)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=runs.ROOT,
            env=os.environ | dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"),
            text=True,
            process_group=0,
        )


def _path(number: int) -> Path:
    """It changes with the case, so that an outcome is never read for another draw."""
    return STORE / f"{number}-{hashlib.sha1(json.dumps(draw(number)).encode()).hexdigest()[:10]}.json"


def kept(numbers: Sequence[int]) -> dict[int, Outcome]:
    return {number: json.loads(path.read_text()) for number in numbers if (path := _path(number)).exists()}


def run(numbers: Sequence[int], limit: float = CPU_LIMIT) -> None:
    STORE.mkdir(parents=True, exist_ok=True)
    git = subprocess.run(["git", "rev-parse", "--short", "HEAD"], cwd=runs.ROOT, capture_output=True, text=True)
    with LimitedPool(count_jobs(int(os.environ.get("JOBS", 0)) or None), limit) as pool:
        for place, outcome in pool.run([Task(draw(number), runs.ROOT, {}) for number in numbers]):
            path, case = _path(numbers[place]), draw(numbers[place])
            outcome |= {"commit": git.stdout.strip() or "unknown", "limit": limit}
            path.with_suffix(".part").write_text(json.dumps(outcome))
            path.with_suffix(".part").replace(path)
            cost = f"{outcome.get('cpu', float('nan')):.1f} s"
            print(numbers[place], case["kind"], law_of(case), outcome["status"], cost, outcome["message"], flush=True)
