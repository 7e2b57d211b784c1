"""A wall that takes a second to solve, for the tests of the report."""

# Level ground at 54 m, dug in two lifts to 50 m, with the retained soil on the left and water at 51 m behind the wall.
ELASTIC = {"model": "elastic", "youngs_modulus": 3e4, "poisson_ratio": 0.3, "unit_weight": 20}
WALL = {
    "kind": "wall",
    "mesh": {"refine": -2},
    "ground": {"surface": [[990, 54], [1000, 54], [1000, 50], [1005, 50]], "base": 47},
    "soil": ELASTIC,
    "layers": [{"top": [[990, 49], [1005, 49]], "soil": ELASTIC | {"unit_weight": 22}}],
    "water": {"line": [[996, 51], [1000, 49.5]]},
    "surcharges": [{"pressure": 10, "start": 1, "end": 4, "applied": "after"}],
    "nails": {
        "length": 4,
        "vertical_spacing": 2,
        "horizontal_spacing": 1.5,
        "diameter": "1 in",
        "grout_diameter": 0.1,
        "youngs_modulus": 2e8,
        "yield_stress": 5e5,
        "head_strength": 100,
        "bond_stress": 80,
        "bearing_stress": 200,
    },
    "facing": {"thickness": 0.1, "youngs_modulus": 2e7},
    "loading": {"safety": False, "bare_lifts": False, "start": "k0"},
}
