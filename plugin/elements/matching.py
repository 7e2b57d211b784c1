"""Which nodes move alike, across a periodic cell or along a uniform slice.

A cut doubles its nodes, so position alone cannot pair them: each must find its partner on its own side.
"""

import numpy as np

from nailfem.elements.joining import connected
from nailfem.geometries.mesh import EDGES, Indices, edge_keys
from nailfem.materials.law import Array

Pairs = tuple[Indices, Indices]  # nodes, and those that they follow


def across(points: Array, first: Indices, second: Indices, tolerance: float) -> Pairs | None:
    """Pair the nodes of two sets of facets, one a shifted copy of the other. None if they are not."""
    from scipy.spatial import KDTree

    if first.shape != second.shape:
        return None
    ours, theirs = (points[nodes] - points[nodes].min(axis=(0, 1)) for nodes in (first, second))
    facets = KDTree(ours.mean(axis=1)).query(theirs.mean(axis=1))[1]
    distances = np.linalg.norm(theirs[:, :, None] - ours[facets, None], axis=3)
    if distances.min(axis=2).max() > tolerance:
        return None
    return second.ravel(), np.take_along_axis(first[facets], distances.argmin(axis=2), axis=1).ravel()


def along(points: Array, cells: Indices, axis: int, tolerance: float) -> Pairs | None:
    """Pair each node of the soil with the first of its line along the axis. None if they do not line up."""
    from scipy.spatial import KDTree

    nodes, dimension = np.unique(cells), points.shape[1]
    section = np.delete(points[nodes], axis, axis=1)
    is_first = points[nodes, axis] < points[nodes, axis].min() + tolerance
    distances, nearest = KDTree(section[is_first]).query(section, k=2)
    if distances[:, 0].max() > tolerance:
        return None
    leaders = nodes[is_first][nearest[:, 0]]

    # Beside a cut that runs along the axis there are two lines in one place, and only the cells tell them apart.
    ends, middles = cells[:, EDGES[dimension]].reshape(-1, 2), cells[:, dimension + 1 :].ravel()
    is_parallel = np.linalg.norm(section[ends[:, 0]] - section[ends[:, 1]], axis=1) < tolerance
    lines = connected(len(nodes), ends[is_parallel].ravel(), np.repeat(middles[is_parallel], 2)).astype(np.int64)
    lines[middles[~is_parallel]] = len(nodes) + edge_keys(lines[ends[~is_parallel]], len(nodes))
    order = np.argsort(points[nodes, axis], kind="stable")
    _, first, numbers = np.unique(lines[order], return_index=True, return_inverse=True)
    sided = np.empty_like(leaders)
    sided[order] = order[first][numbers]
    return nodes, np.where(distances[:, 1] < tolerance, sided, leaders)


def of_members(pairs: Pairs, members: list[tuple[Indices, Indices]]) -> Pairs:
    """Pair members' nodes as those of the uncut mesh are paired. Each member has its nodes, and where they lie.

    A member continues itself if it can, and else any other that lies there.
    """
    groups = connected(int(max(np.max(pairs), *(origins.max() for _, origins in members))) + 1, *pairs)
    followers, leaders = [], []

    def join(nodes: Indices, origins: Indices) -> Indices:
        """Pair those that share a group, and give the places of the rest."""
        _, first, numbers, counts = np.unique(
            groups[origins], return_index=True, return_inverse=True, return_counts=True
        )
        is_elsewhere = origins != origins[first][numbers]  # members that only cross each other stay apart
        followers.append(nodes[is_elsewhere])
        leaders.append(nodes[first][numbers][is_elsewhere])
        return np.flatnonzero(counts[numbers] == 1)

    rest = [np.array([nodes, origins])[:, join(nodes, origins)] for nodes, origins in members]
    join(*np.concatenate(rest, axis=1))
    return np.concatenate(followers), np.concatenate(leaders)
