"""The overlays, against the laws that they lie over."""

import numpy as np
import pytest

from nailfem.materials import Elastic, MohrCoulomb
from nailfem.materials._cosserat import Cosserat
from nailfem.materials._overlays import SharedVolume, Unloading
from nailfem.materials.law import Response, skipping_tangents

MODULI = {"youngs_modulus": 3e4, "poisson_ratio": 0.3, "unloading_modulus": 1e5}
STRENGTH = {"friction_angle": 30, "dilation_angle": 10, "cohesion": 10}
COUNT = 60


class Stiffening(MohrCoulomb):
    """It reads the strain itself, so less strain cannot stand for a lower modulus."""

    def update(self, increment, stress, state):
        return super().update(increment * (1 + 100 * np.abs(increment)), stress, state)


def major(stress, size):
    full = np.pad(stress[:, :size], ((0, 0), (0, 6 - size)))
    return -np.linalg.eigvalsh(full[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]])[:, 0]


@pytest.mark.parametrize(("size", "width"), [(4, 4), (6, 6), (4, 7)])
@pytest.mark.parametrize(
    "soil",
    [
        Elastic(**MODULI),
        MohrCoulomb(**MODULI, **STRENGTH),
        MohrCoulomb(**MODULI, **STRENGTH, stiffness_exponent=0.5),
        Stiffening(**MODULI, **STRENGTH),
    ],
)
def test_unloading_gives_each_point_the_answer_of_its_own_law(soil, size, width):
    rng, laws = np.random.default_rng(0), [soil, soil.in_unloading()]
    laws = [Cosserat(soil=law, size=size) if width > size else law for law in laws]
    stress = 10 * rng.normal(size=(COUNT, width)) - 300 * (np.arange(width) < 3)
    increment = 5e-3 * rng.normal(size=(COUNT, width))
    increment[:, :3] -= increment[:, :3].mean(axis=1, keepdims=True)  # which keeps clear of the apex
    own, peak = soil.initial_state(stress) + 0.01, major(stress, size) * rng.uniform(1, 1.04, COUNT)
    unloaded = major(stress, size) < 0.98 * peak
    soft, stiff = (law.update(increment, stress, own) for law in laws)
    expected = Response(*(np.where(unloaded, a.T, b.T).T for a, b in zip(stiff, soft, strict=True)))

    law, state = Unloading(soil=laws[0], stiff=laws[1], size=size), np.column_stack([own, peak])
    found = law.update(increment, stress, state)
    assert found.stress == pytest.approx(expected.stress, abs=1e-7)
    assert found.tangent == pytest.approx(expected.tangent, abs=1e-3)
    assert found.state[:, :-1] == pytest.approx(expected.state, abs=1e-12)
    assert found.state[:, -1] == pytest.approx(np.maximum(peak, major(expected.stress, size)), abs=1e-7)
    with skipping_tangents():
        assert law.update(increment, stress, state).stress == pytest.approx(expected.stress, abs=1e-7)


class Swelling(Elastic):
    """Its pressure also falls by 1000 kPa for each unit of specific volume."""

    state_variables = {"specific_volume": ""}  # noqa: RUF012

    def update(self, increment, stress, state):
        tangent = self.elastic_tangent(stress, state)
        return Response(stress + np.vecdot(tangent, increment[:, None]) + 1000 * state * [1, 1, 1, 0], state, tangent)


def test_shared_volume_follows_the_band_and_has_the_slopes_of_its_stress():
    rng, law = np.random.default_rng(0), SharedVolume(soil=Swelling(youngs_modulus=3e4, poisson_ratio=0.3))
    increment, stress, modulus = 1e-2 * rng.normal(size=(COUNT, 5)), np.zeros((COUNT, 5)), rng.choice([0, 1e4], COUNT)
    state = np.column_stack([rng.uniform(1.5, 2, COUNT), modulus])
    found, excess = law.update(increment, stress, state), increment[:, 4] - increment[:, :3].sum(axis=1)
    assert found.state[:, 0] == pytest.approx(state[:, 0] * np.exp(excess * (modulus > 0)))
    assert found.stress[:, 4] == pytest.approx(modulus * excess)
    for axis, step in enumerate(1e-6 * np.eye(5)):
        with skipping_tangents():
            ahead, behind = (law.update(increment + sign * step, stress, state).stress for sign in (1, -1))
        assert found.tangent[:, :, axis] == pytest.approx((ahead - behind) / 2e-6, abs=0.01)


def test_an_overlay_refuses_a_law_that_loses_its_state():
    class Forgetful(Swelling):
        def update(self, increment, stress, state):
            return super().update(increment, stress, state)._replace(state=state[:, :0])

    law = SharedVolume(soil=Forgetful(youngs_modulus=3e4, poisson_ratio=0.3))
    with pytest.raises(ValueError, match=r"Forgetful\.update must give"):
        law.update(np.zeros((2, 5)), np.zeros((2, 5)), np.ones((2, 2)))
