"""Everyday inputs on which the soil becomes unstable. The radial model must snap through, or say why it cannot."""

from dataclasses import replace

import numpy as np
import pytest

from nailfem.references import RangeWarning, critical_state, radial
from nailfem.references.radial import Curing, Drilling, Grouting, PullOut, Shaft, SustainedLoad

pytestmark = pytest.mark.filterwarnings("error")


def band_strength(shaft, friction_angle, mean_stress):
    """The bond when the first element flows in simple shear at constant volume."""
    wall, sine = shaft.diameter / 2, np.sin(np.radians(friction_angle))
    thickness = shaft.band_thickness or wall * ((shaft.outer_radius / wall) ** (1 / shaft.elements) - 1)
    return 2 * sine / np.sqrt(3 + sine**2) * mean_stress * thickness / (wall * np.log1p(thickness / wall))


def assert_every_ring_carries_the_nail(response):
    profile = response.profile()
    radii = profile.node_radius
    bond = profile.shear_stress * np.diff(radii) / np.diff(np.log(radii)) / radii[0]
    assert bond == pytest.approx(response.final_bond_stress, rel=1e-4)


def test_a_softening_band_snaps_back_and_still_ends_at_the_closed_form():
    clay = radial.Clay(
        shear_modulus=49000,
        poisson_ratio=0.344,
        critical_friction_angle=23.7,
        dilatancy_factor=2.62,
        csl_intercept=3.64,
        csl_slope=0.269,
        ncl_intercept=3.807,
        swelling_slope=0.0931,
        ocr=3.86,
    )
    nail = {"diameter": 0.248, "outer_radius": 6.55, "confining_stress": 250, "band_thickness": 0.00471}
    shaft = Shaft(soil=clay, permeability=1.7e-9, elements=10, tolerance=1e-2, **nail)
    response = shaft.solve(PullOut(displacement=0.0474, rate=5.98e-4), PullOut(displacement=0.1, rate=1e-11))
    assert response.final_bond_stress == pytest.approx(critical_state.final_bond(clay, **nail).shear_stress, rel=1e-4)
    assert_every_ring_carries_the_nail(response)


def test_a_loaded_nail_snaps_past_first_yield_and_fails_at_the_undrained_strength():
    clay = radial.Clay(
        shear_modulus=1920,
        poisson_ratio=0.145,
        critical_friction_angle=25.4,
        dilatancy_factor=1.15,
        csl_intercept=2.221,
        csl_slope=0.0847,
        ncl_intercept=2.264,
        swelling_slope=0.0324,
        ocr=2.52,
    )
    nail = {"diameter": 0.0949, "outer_radius": 0.716, "confining_stress": 20.2, "band_thickness": 0.00289}
    shaft = Shaft(soil=clay, permeability=1.14e-11, elements=20, **nail)
    response = shaft.solve(
        Drilling(support_pressure=7.9, duration=2410),
        Curing(duration=103_680, expansion=1.33e-4),
        SustainedLoad(bond_stress=19.6, duration=2080, loading_rate=0.108),
    )
    volume = clay.specific_volume(20.2) * np.exp(response.profile(2410 + 103_680).volumetric_strain[0])
    strength = band_strength(shaft, 25.4, np.exp((2.221 - volume) / 0.0847))
    assert response.time_to_failure == pytest.approx(strength / 0.108, rel=0.01)
    assert_every_ring_carries_the_nail(response)


SAND = Shaft(
    soil=radial.Matsuoka(shear_modulus=2850, poisson_ratio=0.186, friction_angle=30.2),
    diameter=0.242,
    outer_radius=3.48,
    confining_stress=47.5,
    permeability=3.23e-9,
    elements=50,
    tolerance=3e-3,
)
GROUTED = (
    Grouting(grout_pressure=77, ramp_time=3000, holding_time=2170, setting_time=6510),
    Curing(duration=200_448, expansion=1.49e-4),
)


def test_grouted_soil_with_no_dilation_snaps_and_ends_on_its_yield_surface():
    with pytest.warns(RangeWarning, match="snaps through"):
        response = SAND.solve(*GROUTED, PullOut(displacement=0.045, rate=5.44e-4))
    strength = band_strength(SAND, 30.2, response.history.band_mean_stress[-1])
    assert response.final_bond_stress == pytest.approx(strength, rel=1e-4)  # so the viscosity adds nothing
    assert_every_ring_carries_the_nail(response)


def test_a_load_fails_at_the_peak_of_a_pull_in_which_the_soil_snaps():
    soil = radial.Matsuoka(shear_modulus=1340, poisson_ratio=0.286, friction_angle=27.2)
    shaft = replace(SAND, soil=soil, diameter=0.106, outer_radius=1.83, confining_stress=41.5, permeability=5.79e-6)
    shaft = replace(shaft, elements=150, tolerance=1e-3)
    drilled = Drilling(duration=784), Curing(duration=535_680, expansion=1.17e-4)
    response = shaft.solve(*drilled, SustainedLoad(bond_stress=12.2, duration=3340, loading_rate=0.132))
    strength = band_strength(shaft, 27.2, response.history.band_mean_stress[-1])
    assert response.time_to_failure == pytest.approx(strength / 0.132, rel=0.01)
    assert_every_ring_carries_the_nail(response)


def test_grout_that_bursts_the_hole_is_refused_at_the_limit_pressure():
    shaft = replace(SAND, permeability=1e-2, elements=20, tolerance=1e-2)
    with pytest.raises(radial.ConvergenceError, match=r"Grouting.*the hole bursts") as caught:
        shaft.solve(Grouting(grout_pressure=300))
    # In a cylinder that has yielded throughout, the radial effective stress at the outer boundary comes from that at
    # the wall, 47.5 (1 - ramp), and from steady seepage under the wall's pore pressure, 300 ramp. It cannot pass 47.5.
    sine, radii = np.sin(np.radians(critical_state.plane_strain_angles(30.2)[0])), 3.48 / 0.121
    power = 2 * sine / (1 + sine)
    from_wall, from_seepage = radii**-power, (1 - radii**-power) / (power * np.log(radii))
    ramp = 47.5 * (1 - from_wall) / (300 * from_seepage - 47.5 * from_wall)
    limit = 47.5 + (300 - 47.5) * ramp
    assert caught.value.response.history.wall_pressure.max() == pytest.approx(limit, rel=0.01)
