"""A process that solves cases under a limit of CPU time, and says what came of each. Its argument is the limit in s."""

import json
import os
import resource
import signal
import sys
import traceback
import warnings
from collections.abc import Iterator
from math import ceil
from time import process_time
from typing import Any
from unittest.mock import patch

import numpy as np

import nailfem as nf
from nailfem.case.reader import read_case
from nailfem.studies.worker import Outcome, Task, encode
from validation.everyday.balance import imbalance

_WAITING = 20  # times the limit: the wall time after which a worker that uses no CPU has hung


def solve(case: dict[str, Any]) -> Outcome:
    """`solves` has every solve of the run, as a twin or a reference may fail where the model itself does not."""
    solves, model_solve = [], nf.Model.solve

    def watched(*arguments: Any, **keywords: Any) -> nf.Result:
        solves.append(_verdict(result := model_solve(*arguments, **keywords)))
        return result

    try:
        with patch.object(nf.Model, "solve", watched), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            result = nf.run(case)
    except nf.InputError as error:
        return {"status": "refused", "message": str(error)}
    except Exception as error:
        return {"status": "failed", "message": f"{type(error).__name__}: {error}", "trace": traceback.format_exc()}
    return _verdict(result) | {
        "solves": solves,
        "results": result.results,
        "references": result.references,
        "notes": result.notes,
        "warnings": sorted({f"{each.category.__name__}: {each.message}" for each in caught}),
        "not_finite": sorted({name for name, values in _numbers(result) if not np.isfinite(values).all()}),
        "imbalance": imbalance(read_case(case), result),
    }


def _verdict(result: nf.Result) -> Outcome:
    open_factors = [safety.factor for safety in result.safety.values() if safety.is_lower_bound]
    return {"status": result.status, "message": result.message, "solver": result.solver, "open_factors": open_factors}


def _numbers(result: nf.Result) -> Iterator[tuple[str, Any]]:
    yield from result.results.items()
    for model, figures in result.references.items():
        yield from ((f"{model}.{name}", value) for name, value in figures.items())
    yield from ((name, column) for name, column in result.history.items() if name != "stage")
    for region in result.regions():
        for name in {"displacement", "stress", "axial_force", "sheet_force"} & {*result.fields[region]}:
            yield f"{region}.{name}", result.values(name, region)


def _serve(limit: float) -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    for line in sys.stdin:
        # Both signals kill the process, even inside compiled code.
        started, most = process_time(), resource.getrlimit(resource.RLIMIT_CPU)[1]
        resource.setrlimit(resource.RLIMIT_CPU, (ceil(started + limit), most))
        signal.alarm(ceil(_WAITING * limit))
        outcome = solve(Task(*json.loads(line)[0]).tables)
        signal.alarm(0)
        print(encode(outcome | {"cpu": process_time() - started}), file=answers, flush=True)


if __name__ == "__main__":
    _serve(float(sys.argv[1]))
