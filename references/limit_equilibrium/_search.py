"""The least of a rough function over the unit cube. It is seeded, so the answer repeats."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import differential_evolution

from .._broadcast import Array

_SAMPLES, _POPULATION = 700, 25  # for each dimension
_MARGIN = 0.03  # sampled beyond each side and moved on to it, since the least is often there


def least(function: Callable[[Array], Array], dimensions: int) -> Array:
    """Where `function` is least. It takes points as columns, and may be infinite."""

    def bounded(points: Array) -> Array:
        return np.arctan(function(np.clip(points, 0, 1)))

    rng = np.random.default_rng(0)
    samples = rng.uniform(-_MARGIN, 1 + _MARGIN, (dimensions, _SAMPLES * dimensions))
    best = samples[:, np.argsort(bounded(samples), kind="stable")[: _POPULATION * dimensions]]
    # Factors have kinks where a surface passes the tip of a nail, which stall a search by gradients or on a grid.
    found = differential_evolution(
        bounded,
        [(-_MARGIN, 1 + _MARGIN)] * dimensions,
        init=best.T,
        strategy="randtobest1bin",
        maxiter=50,
        tol=1e-4,
        recombination=0.9,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=rng,
    )
    return np.clip(found.x, 0, 1)
