"""A hole whose wall moves by more than its radius gives no bond. In elastic soil that share is Δp/2G (Lamé)."""

import pytest

import nailfem as nf
from nailfem.references import RangeWarning, radial

SOFT = {"model": "elastic", "shear_modulus": "100 kPa", "poisson_ratio": 0.3}
SHAFT = {"diameter": 0.1, "outer_radius": 5, "confining_stress": 300}


@pytest.mark.parametrize(("pressure", "lost_at", "cause"), [(1850, 500, "bursts"), (0, 100, "collapses")])
def test_the_radial_model_stops_where_the_hole_is_lost_with_no_stall(pressure, lost_at, cause):
    soil = radial.Elastic(shear_modulus=100, poisson_ratio=0.3)
    shaft = radial.Shaft(soil=soil, permeability=1, elements=40, outer_boundary="infinite", **SHAFT)
    with pytest.raises(radial.ConvergenceError, match=f"the hole {cause}") as caught:
        shaft.solve(radial.CavityPressure(pressure=pressure, duration=1e4))
    before, after = caught.value.response.history.wall_pressure[-2:]
    assert min(before, after) < lost_at < max(before, after)
    with pytest.warns(RangeWarning, match="wall moves by 50%"):
        shaft.solve(radial.CavityPressure(pressure=400, duration=1e4))


def installed(**installation):
    return {
        "kind": "nail_pullout",
        "geometry": {"shape": "radial", "outer_radius": 5},
        "soil": SOFT,
        "nail": {"diameter": 0.1},
        "installation": installation,
        "loading": {"confining_stress": 300, "displacement": 0.001},
    }


def test_a_pull_out_test_refuses_a_lost_hole():
    with pytest.raises(nf.InputError, match=r"bursts in stage 'grouting'.* by (1\.9\d|2) times.*lower grout_pressure"):
        nf.run(installed(grout_pressure=700))
    with pytest.raises(nf.InputError, match=r"closes in stage 'drilling'.*raise support_pressure = 0\.1"):
        nf.run(installed(drilling=True, grout_pressure=300))
    assert any("not small" in note for note in nf.run(installed(grout_pressure=400)).notes)


def test_a_wall_takes_no_bond_from_a_lost_hole():
    nails = {"length": 3, "vertical_spacing": 3, "horizontal_spacing": 1.5, "diameter": 0.1, "youngs_modulus": 2e8}
    wall = {
        "kind": "wall",
        "geometry": {"height": 3},
        "soil": SOFT | {"unit_weight": 20},
        "nails": nails,
        "pullout": {"grout_pressure": 500},
        "loading": {"construction": "gravity", "safety": False},
    }
    with pytest.raises(nf.InputError, match=r"row at a depth of 1\.5 m.*the hole bursts"):
        nf.run(wall)
