"""Sorting items into the groups that pairs of them join."""

import numpy as np

from nailfem.geometries.mesh import Indices
from nailfem.materials._compile import kernel


def connected(size: int, first: Indices, second: Indices, largest: int | None = None) -> Indices:
    """A label for each of `size` items, the same for all that a chain of these pairs joins. Labels rise from 0.

    The pairs are taken in turn, and one is passed over if it would make a group of more than `largest` items. SciPy has
    no such limit, and its graphs take a tenth of a small run's time to import.
    """
    labels, pairs = np.arange(size), (np.array(each, dtype=np.int64) for each in (first, second))
    _join(*pairs, largest or size, labels, np.ones_like(labels))
    return labels


@kernel(_nrt=False)
def _join(first: Indices, second: Indices, largest: int, leaders: Indices, sizes: Indices) -> None:
    """Each item points to an earlier one of its group, until it is given its label."""
    for k in range(len(first)):
        a, b = first[k], second[k]
        while leaders[a] != a or leaders[b] != b:
            leaders[a], leaders[b] = leaders[leaders[a]], leaders[leaders[b]]
            a, b = leaders[a], leaders[b]
        if a != b and sizes[a] + sizes[b] <= largest:
            leaders[max(a, b)], sizes[min(a, b)] = min(a, b), sizes[a] + sizes[b]
    count = 0
    for item in range(len(leaders)):
        is_first = leaders[item] == item
        leaders[item] = count if is_first else leaders[leaders[item]]
        count += is_first
