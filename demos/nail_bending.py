"""Pedley's question, in full field: how much do bending and shear add to a nailed wall?

One wall is dug and weakened to failure with three kinds of nail, all 100 mm across and so with the same bond.
"""

import tomllib
from pathlib import Path

import nailfem as nf

WALL = tomllib.loads(Path(__file__).with_name("wall.toml").read_text("utf-8"))
BARS = WALL["nails"]
STEEL = {key: value for key, value in BARS.items() if key != "grout_diameter"}
NAILS = {
    "tension only": BARS | {"bearing_stress": 0},  # the soil flows round them freely, so they do not bend
    "grouted 25 mm bars": BARS,
    "100 mm tubes, 10 mm thick": STEEL | {"diameter": 0.1, "inner_diameter": 0.08},
}

if __name__ == "__main__":
    results = {name: nf.run(WALL | {"nails": nails}) for name, nails in NAILS.items()}
    plain = results["tension only"].results["factor_of_safety"]
    for name, result in results.items():
        factor, shear = result.results["factor_of_safety"], max(result.tables["rows"]["shear force at failure [kN]"])
        print(f"{name}: factor {factor:.2f} ({factor / plain - 1:+.1%}), with up to {shear:.1f} kN of shear in a nail")
