"""Flaws of a mesh that would give a wrong answer rather than an error."""

import numpy as np

from nailfem.errors import InputError
from nailfem.geometries.files.contents import Array, shown
from nailfem.geometries.mesh import EDGES, Indices
from nailfem.geometries.subdivision import node_shares

_FEW_PAIRS = 1_000_000  # to try them all is quicker than to import scipy.spatial
_MERGE = (
    "merge them (in gmsh by BooleanFragments or Coherence, in Abaqus/CAE by merging the instances), "
    "and use an interface if they are to slip"
)


def facet_keys(corners: Indices) -> Indices:
    """One sortable value for each row, whatever the order within it."""
    return np.ascontiguousarray(np.sort(corners), dtype=">i8").view(f"S{8 * corners.shape[1]}").ravel()


def facets_of(cells: Indices, dimension: int) -> Indices:
    """Each cell's facets in turn. Facet i lies opposite corner i."""
    corners = range(dimension + 1)
    return cells[:, [[j for j in corners if j != i] for i in corners]].reshape(-1, dimension)


def volumes(points: Array, cells: Indices) -> Array:
    """The signed determinants of the straight cells."""
    return np.linalg.det(points[cells[:, 1 : points.shape[1] + 1]] - points[cells[:, :1]])


def check_soundness(points: Array, cells: Indices, regions: dict[str, Indices]) -> None:
    """The cells must already be numbered so that their volumes are not negative."""
    dimension = points.shape[1]

    def refuse(flawed: Indices, problem: str) -> None:
        if len(flawed):
            homes = " and ".join(repr(name) for name, members in regions.items() if flawed[0] in members)
            place = shown(points[cells[flawed[0], : dimension + 1]].mean(axis=0))
            others = f" ({len(np.unique(flawed))} cells in all)" if np.ptp(flawed) else ""
            raise InputError(f"the cell at {place}{homes and f' in {homes}'}{others} {problem}")

    untagged = np.ones(len(cells), dtype=bool)
    for members in regions.values():
        untagged[members] = False
    refuse(np.flatnonzero(untagged), "is in no group, so it can be given no soil; put it in one")

    sizes = volumes(points, cells)
    spans = np.ptp(points[cells[:, : dimension + 1]], axis=1).max(axis=1)
    refuse(np.flatnonzero(sizes <= 1e-11 * spans**dimension), "is flat; mesh it again")

    # Sound neighbours lie on the two sides of their facet, so they run round it in opposite senses.
    facets = facets_of(cells, dimension)
    senses = np.tile(np.arange(dimension + 1), len(cells))
    senses = (senses + sum(facets[:, a] > facets[:, b] for a, b in EDGES[dimension - 1])) % 2
    _, numbers, counts = np.unique(facet_keys(facets), return_inverse=True, return_counts=True)
    sides = 2 * numbers + senses.astype(np.int64)
    clashes = np.bincount(sides)[sides] > 1
    folds = clashes.reshape(len(cells), -1).sum(axis=1)
    worst_first = np.argsort(-folds, kind="stable")[: np.count_nonzero(folds)]
    refuse(worst_first[:1], "is inverted, or overlaps its neighbours; mesh it again")

    if cells.shape[1] > dimension + 1:
        refuse(
            np.flatnonzero(_least_jacobian(points, cells) < -1e-6 * sizes),
            "is inverted by its curved edges; use smaller cells there, or first order",
        )

    outer = np.unique(facets[counts[numbers] == 1])
    nearness = min(1e-7 * np.ptp(points[outer], axis=0).max(), 1e-4 * spans.min())
    first, second = _within(points[outer], np.full(len(outer), nearness), points[outer])
    for pair in outer[np.column_stack([first, second])[first < second][:1]]:
        homes = dict.fromkeys(repr(name) for name, members in regions.items() if np.isin(cells[members], pair).any())
        raise InputError(
            f"cells of {' and '.join(homes)} touch at {shown(points[pair[0]])} but share no node there; {_MERGE}"
        )
    for place in _unjoined_places(points, facets[counts[numbers] == 1])[:1]:
        raise InputError(
            f"cells meet at {shown(place)} with sides that do not match, so the mesh would crack there; "
            f"mesh the two sides alike, {_MERGE}"
        )


def _within(centres: Array, radii: Array, places: Array) -> tuple[Indices, ...]:
    """The numbers of a ball and of a place, for each place in each ball."""
    if len(centres) * len(places) <= _FEW_PAIRS:
        squares = sum(np.subtract.outer(a, b) ** 2 for a, b in zip(centres.T, places.T, strict=True))
        return np.nonzero(squares <= radii[:, None] ** 2)
    from scipy.spatial import KDTree

    near = KDTree(places).query_ball_point(centres, radii)
    return np.repeat(np.arange(len(centres)), list(map(len, near))), np.concatenate(near)


def _unjoined_places(points: Array, outer: Indices) -> Array:
    """Corners and centres of outer facets that lie on another outer facet, as a hanging node does."""
    nodes, corners = np.unique(outer), points[outer]
    centres = corners.mean(axis=1)
    places = np.vstack([centres, points[nodes]])
    radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
    facet, place = _within(centres, 1.001 * radii, places)
    node = np.concatenate([np.full(len(outer), -1), nodes])[place]
    is_foreign = (place != facet) & (outer[facet] != node[:, None]).all(axis=1)
    facet, places = facet[is_foreign], places[place[is_foreign]]
    sides, offsets = corners[:, 1:] - corners[:, :1], places - corners[facet, 0]
    shares = np.einsum("nx,nxs->ns", offsets, np.linalg.pinv(sides)[facet])
    gaps = np.linalg.norm(offsets - np.einsum("ns,nsx->nx", shares, sides[facet]), axis=1)
    outside = -np.minimum(shares.min(axis=1), 1 - shares.sum(axis=1)) * radii[facet]
    # Loose enough for coordinates in single precision, but against the smallest facet, which spares thin layers.
    shortest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).min()
    return places[np.maximum(gaps, outside) < 1e-3 * shortest]


def _least_jacobian(points: Array, cells: Indices) -> Array:
    """Over the nodes and the centre of each quadratic cell."""
    dimension = points.shape[1]
    nodes, edges, least = points[cells], np.array(EDGES[dimension]), np.full(len(cells), np.inf)
    slopes = np.vstack([-np.ones(dimension), np.eye(dimension)])  # of the barycentric coordinates
    for at in (*node_shares(dimension), np.full(dimension + 1, 1 / (dimension + 1))):
        of_middles = 4 * (at[edges][:, :, None] * slopes[edges[:, ::-1]]).sum(axis=1)
        gradients = np.vstack([(4 * at - 1)[:, None] * slopes, of_middles])
        least = np.minimum(least, np.linalg.det(gradients.T @ nodes))
    return least
