"""What the benchmarks share."""

import json
import os
import subprocess
from functools import partial
from pathlib import Path
from typing import Any

from validation import runs

PEERS = Path(os.environ.get("PEERS", runs.ROOT / ".peers"))  # which `make peers` installs

publish = partial(runs.publish, page=runs.ROOT / "docs" / "performance.md")


def peer(script: str, *arguments: Any) -> list[Any]:
    """The command that runs a script of peers/."""
    return [PEERS / "bin" / "python", Path(__file__).parent / "peers" / script, *arguments]


def last_line(command: list[Any], threads: int = 1, **variables: str) -> dict[str, Any]:
    """The JSON with which a command ends its output, on this many threads for each process."""
    environment = os.environ | dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(threads)) | variables
    done = subprocess.run(list(map(str, command)), env=environment, stdout=subprocess.PIPE, text=True, check=True)
    print(line := done.stdout.splitlines()[-1], flush=True)
    return json.loads(line)
