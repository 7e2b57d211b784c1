"""Fill every cache, on all cores. Exits with 1 if something could not be compiled."""

import gc
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from nailfem.parallel import all_cores, world
from nailfem.precompile.jobs import jobs

_MOST_WORKERS = 4  # more would only wait for the longest job


def main() -> int:
    if world() is not None:
        print("nailfem: precompile without mpiexec; the ranks of a later run share what it compiles", file=sys.stderr)
        return 2
    print("Compiling nailfem's kernels and forms, which takes about a minute the first time", flush=True)
    # The compiler spends a tenth of its time collecting garbage at the usual threshold.
    pool = ProcessPoolExecutor(min(all_cores(), _MOST_WORKERS), get_context("spawn"), gc.set_threshold, (200_000,))
    try:
        outcomes = {name: pool.submit(job) for name, job in jobs().items()}
        failures = {name: error for name, outcome in outcomes.items() if (error := outcome.exception())}
    finally:
        pool.shutdown(cancel_futures=True)
    for error in {repr(error): error for error in failures.values()}.values():
        traceback.print_exception(error)
    if failures:
        print(f"nailfem: could not precompile {'; '.join(failures)}. A run will try again", file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
