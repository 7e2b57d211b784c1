"""The smoother against dense algebra, and multigrid where it is hardest: in thin cells and near collapse."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

import nailfem as nf
from nailfem.elements.joining import connected
from nailfem.geometries import Block
from nailfem.materials import Elastic, MohrCoulomb
from nailfem.solver import backends
from nailfem.solver.smoothing import Smoother

seeded = settings(max_examples=40, deadline=None, derandomize=True)


@seeded
@given(st.integers(1, 40), st.integers(0, 50), st.integers(0, 1000))
def test_groups_are_those_of_scipy_unless_their_size_is_limited(size, count, seed):
    pairs = np.random.default_rng(seed).integers(size, size=(2, count))
    expected = connected_components(coo_array((np.ones(count), tuple(pairs)), shape=(size, size)), directed=False)[1]
    np.testing.assert_array_equal(connected(size, *pairs), expected)
    limited = connected(size, *pairs, largest=3)
    assert np.bincount(limited).max() <= 3
    assert len({*zip(limited, expected, strict=True)}) == limited.max() + 1


@seeded
@given(st.integers(2, 3), st.integers(0, 4), st.integers(0, 1000))
def test_sweeps_are_those_of_block_gauss_seidel(width, skipped, seed):
    """Eight nodes pull weakly on each other, but for the pairs (1, 5) and (5, 6), which make one cluster."""
    random, size = np.random.default_rng(seed), 8 * width + skipped
    present = random.random((size, size)) < 0.3
    dense = np.eye(size) + 0.02 * (present | present.T) * random.normal(size=(size, size))
    nodes = np.pad(np.arange(8 * width).reshape(8, width), ((0, 0), (0, 3 - width)), constant_values=-1)
    for a, b in ((1, 5), (5, 6)):
        dense[nodes[a, :width], nodes[b, :width]] = dense[nodes[b, :width], nodes[a, :width]] = -0.5
    left_alone = np.pad(np.arange(8 * width, size)[:, None], ((0, 0), (0, 2)), constant_values=-1)
    matrix = csr_array(dense)
    smoother = Smoother((matrix.indptr, matrix.indices, matrix.data), nodes, left_alone)
    smoother.follow()
    clusters = [nodes[each, :width].ravel() for each in ([0], [1, 5, 6], [2], [3], [4], [7])]

    def sweep(solution, order):
        for dofs in order:
            solution[dofs] += np.linalg.solve(dense[np.ix_(dofs, dofs)], (right - dense @ solution)[dofs])
        return solution

    right, start = random.normal(size=(2, size))
    solution, residual = np.empty((2, size))
    smoother.forward(right, solution, residual)
    np.testing.assert_allclose(solution, sweep(np.zeros(size), clusters), atol=1e-5)
    np.testing.assert_allclose(residual, right - dense @ solution, atol=1e-5)
    expected = sweep(start.copy(), clusters[::-1])
    smoother.backward(right, start)
    np.testing.assert_allclose(start, expected, atol=1e-5)


def test_a_thin_slice_takes_as_few_cycles_as_a_block(monkeypatch):
    """Node by node, Gauss-Seidel would need over a hundred."""
    monkeypatch.setattr(backends, "_MOST_ITERATIONS", 25)
    model = nf.Model(nf.geometries.Wall(height=4, crest_width=8, pit_width=0, foundation_depth=0, width=0.1).mesh())
    model.soil("soil", Elastic(youngs_modulus=1e4, poisson_ratio=0, unit_weight=20))
    model.fix("base")
    model.stage("weigh", steps=1).gravity()
    settlement = -model.solve(nf.Settings(linear_solver="multigrid")).values("displacement", "soil")[:, 2].min()
    assert settlement == pytest.approx(20 * 4**2 / 2e4, rel=1e-4)


def smooth_block(**soil):
    model = nf.Model(Block(width=0.25, size=0.5).mesh())
    model.soil("soil", MohrCoulomb(youngs_modulus=2e4, poisson_ratio=0.3, cohesion=20, friction_angle=30, **soil))
    model.fix("bottom", z=0)
    model.fix("left", x=0)
    model.fix("front", "back", y=0)
    return model


@pytest.mark.parametrize("soil", [{}, {"dilation_angle": 30}, {"internal_length": 0.05}])
def test_the_factor_of_a_smooth_block_is_bracketed(soil):
    """It fails at 2 c tan(45° + φ/2), whatever its dilation and its length."""
    model = smooth_block(**soil)
    model.stage("load", steps=1).pressure("top", value=50).safety()
    safety = model.solve(nf.Settings(linear_solver="multigrid")).safety["load"]
    strength = 2 * 20 / safety.factor * np.tan(np.pi / 4 + np.arctan(np.tan(np.pi / 6) / safety.factor) / 2)
    assert (strength, safety.is_lower_bound) == (pytest.approx(50, rel=0.012), False)


@pytest.mark.parametrize("length", [0, 0.05])
def test_an_undrained_block_collapses_at_its_undrained_strength(length):
    """With no dilation the mean effective stress stays at zero, so it fails at 2 c cos φ."""
    model = smooth_block(permeability=1e-9, internal_length=length)
    model.stage("load", undrained=True).pressure("top", value=50)
    result = model.solve(nf.Settings(linear_solver="multigrid"))
    assert result.status == "collapsed"
    assert result.history["bottom.force_z"][-1] / 0.25 == pytest.approx(40 * np.cos(np.pi / 6), rel=0.01)
