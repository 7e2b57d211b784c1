"""What the benchmarks share."""

import json
import os
import subprocess
from functools import partial
from typing import Any

from validation import runs

publish = partial(runs.publish, page=runs.ROOT / "docs" / "performance.md")


def last_line(command: list[Any]) -> dict[str, Any]:
    """The JSON with which a command ends its output, on one thread for each process."""
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(list(map(str, command)), env=one_thread, stdout=subprocess.PIPE, text=True, check=True)
    print(line := done.stdout.splitlines()[-1], flush=True)
    return json.loads(line)
