"""Smooth nodal values from those at the integration points of quadratic triangles or tetrahedra: patch recovery.

Where soil flows at constant volume, the mean stress at the points holds a pattern that changes sign within each cell
and does almost no work. Extrapolating from one cell magnifies it. A quadratic that is fitted to all the cells around a
corner does not see it, and still follows real gradients. Each node takes a mean of the fits that cover it.
A quadratic overshoots at a jump, so the result is then kept near the range that the node's own cells span.

The fits are in the true coordinates, so a linear field is recovered exactly in any mesh. Patches grow through shared
nodes only, so none crosses an interface, whose nodes are doubled.
"""

import numpy as np
from scipy import sparse

from nailfem.geometries.mesh import EDGES, Indices
from nailfem.results.fields import Array

# Chosen by the errors on the elastic and plastic thick cylinders, which are not sensitive to them.
_OWN_CELLS = 4.0  # the extra weight of a corner's own cells, in a patch that is widened at the boundary
_FAR_NODES = 0.3  # the weight of a fit on the rim of its cells, against 1 at its corner and the edges from there
_STIFFNESS = 0.01  # holds back curvature that the points hardly determine, as across a layer one cell thick
_MARGIN = 0.1  # how far a node may lie outside the range in its cells, over that range: a true peak does a little


def shapes_at_points(to_nodes: Array, dimension: int) -> Array:
    """A cell's shape functions at its points, from the matrix that extrapolates linearly from those to its nodes."""
    linear = np.linalg.pinv(to_nodes[: dimension + 1])
    return np.hstack([linear * (2 * linear - 1), 4 * linear[:, EDGES[dimension]].prod(axis=2)])


class Recovery:
    """The map from values by cell and point to values by node. `samples` are the points' coordinates."""

    def __init__(self, points: Array, cells: Indices, samples: Array, axisymmetric: bool = False) -> None:
        (count, per_cell, dimension), corners = samples.shape, cells[:, : points.shape[1] + 1]
        patches, shares = _patches(points, cells)
        starts, sizes = patches.indptr[:-1], np.diff(patches.indptr)
        patch, cell = np.repeat(np.arange(len(sizes)), sizes), patches.indices

        def total(values: Array) -> Array:
            return np.add.reduceat(values, starts)

        # The pattern cancels only if each point counts by the volume that it stands for.
        areas = np.abs(np.linalg.det(np.diff(points[corners], axis=1)))[:, None]
        volumes = areas * (samples[..., 0] if axisymmetric else np.ones(per_cell))
        weights = (patches.data[:, None] * volumes[cell])[:, None]
        weights /= total(weights.sum(axis=2, keepdims=True))[patch]
        # In axes that give its points unit spread in every direction, a thin or small patch is as good as any.
        centres = total(weights @ samples[cell])[:, 0]
        offsets = samples[cell] - centres[patch, None]
        axes = np.linalg.inv(np.linalg.cholesky(total(weights * offsets.swapaxes(1, 2) @ offsets)))
        terms = _monomials(axes[patch] @ offsets.swapaxes(1, 2))
        size = terms.shape[1]
        terms[(per_cell * sizes < 2 * size)[patch], dimension + 1 :] = 0  # too few points for more than a plane

        normal = np.stack([total(np.einsum("ep,etp->et", weights[:, 0] * terms[:, k], terms)) for k in range(size)])
        self._inverses = np.linalg.inv(normal.swapaxes(0, 1) + np.diag(_STIFFNESS * (np.arange(size) > dimension)))
        terms *= weights
        self._moments = sparse.bsr_array((terms, cell, patches.indptr), shape=(len(sizes) * size, count * per_cell))

        node, patch = np.repeat(np.arange(len(points)), np.diff(shares.indptr)), shares.indices
        terms = _monomials(axes[patch] @ (points[node] - centres[patch])[..., None])
        terms *= (shares.data / shares.sum(axis=1)[node])[:, None, None]
        blocks = terms.reshape(-1, 1, size)
        self._blend = sparse.bsr_array((blocks, patch, shares.indptr), shape=(len(points), len(sizes) * size))

        middles = samples.mean(axis=1, keepdims=True)
        offsets = samples - middles
        slopes = np.linalg.solve(offsets.swapaxes(1, 2) @ offsets, offsets.swapaxes(1, 2))
        self._planes = 1 / per_cell + (points[cells] - middles) @ slopes
        self._around = _links(cells, np.arange(count)[:, None], (len(points), count))

    def __call__(self, values: Array) -> Array:
        columns = values.reshape(*values.shape[:2], -1)
        moments = self._moments @ columns.reshape(-1, columns.shape[2])
        fits = self._inverses @ moments.reshape(*self._inverses.shape[:2], -1)
        planes, cell, starts = self._planes @ columns, self._around.indices, self._around.indptr[:-1]
        low = np.minimum.reduceat(planes.min(axis=1)[cell], starts)
        high = np.maximum.reduceat(planes.max(axis=1)[cell], starts)
        margin = _MARGIN * (high - low)
        nodal = (self._blend @ fits.reshape(moments.shape)).clip(low - margin, high + margin)
        return nodal.reshape(-1, *values.shape[2:])


def _monomials(x: Array) -> Array:
    """1, the coordinates and their products in pairs, along the second axis."""
    first, second = np.triu_indices(x.shape[1])
    return np.concatenate([np.ones_like(x[:, :1]), x, x[:, first] * x[:, second]], axis=1)


def _links(rows: Indices, columns: Indices, shape: tuple[int, int]) -> sparse.csr_array:
    """Ones where a row and a column are paired, however often."""
    rows, columns = (indices.ravel() for indices in np.broadcast_arrays(rows, columns))
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape).sign()


def _patches(points: Array, cells: Indices) -> tuple[sparse.csr_array, sparse.csr_array]:
    """A patch for each corner: the weights of the cells in each patch, and those of the patches at each node."""
    from scipy.spatial import KDTree

    dimension, numbers = points.shape[1], np.arange(len(cells))[:, None]
    nodes, corners = np.unique(cells[:, : dimension + 1], return_inverse=True)
    corners, shape = corners.reshape(len(cells), -1), (len(points), len(nodes))
    own = _links(corners, numbers, (len(nodes), len(cells)))
    covered = (_links(cells, numbers, (len(points), len(cells))) @ own.T).sign()
    near = _links(cells[:, dimension + 1 :, None], corners[:, EDGES[dimension]], shape)
    itself = _links(nodes, np.arange(len(nodes)), shape)

    # By Euler's formula, cells close round a corner only if just so many edges leave it.
    edges, around = near.sum(axis=0), own.sum(axis=1)
    is_outer = edges > (around if dimension == 2 else around / 2 + 2)
    # Where a cut ends inside the soil, a patch holds both its faces. It must not pass one's stress to the other.
    twins = KDTree(points).query_pairs(1e-12 * np.abs(points).max(), output_type="ndarray")
    is_tip = covered[twins[:, 0]].multiply(covered[twins[:, 1]]).sum(axis=0) > 0

    # A corner on the boundary has cells on one side only, so it borrows those of its neighbours.
    borrowed = sparse.diags_array(1.0 * is_outer) @ (near.T @ near).sign() @ sparse.diags_array(1.0 * ~is_tip) @ own
    shares = (_FAR_NODES * covered + (1 - _FAR_NODES) * (near + itself)) @ sparse.diags_array(1.0 * ~is_tip)
    shares += sparse.diags_array(1.0 * (shares.sum(axis=1) == 0)) @ (near + itself)
    return sparse.csr_array(_OWN_CELLS * own + borrowed), sparse.csr_array(shares)
