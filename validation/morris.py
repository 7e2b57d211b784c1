"""Morris's (1999) analyses of nails in clay three ways, and the trends of his laboratory tests."""

import tomllib

from nailfem.references import data
from validation.runs import ROOT, Case, changed, percent, publish, run_all, table

A1 = tomllib.loads((ROOT / "demos" / "nail_clay.toml").read_text("utf-8"))
A2, A3 = (changed(A1, loading={"rate": rate}) for rate in (5e-11, 5e-3))
STRENGTH = 70.3  # undrained, in kPa


def grouted(pressure: float) -> Case:
    return changed(A1, installation={"grout_pressure": pressure})


def held(bond: float) -> Case:
    return A1 | {"loading": {"confining_stress": 100, "bond_stress": round(bond, 2), "duration": 1e7}}


def analyses() -> None:
    fine = {"mesh": {"refine": 1}}
    checks = [
        ("A2, drained: peak bond, kPa", A2, "peak_bond_stress", 66.5),
        ("A3, undrained: peak bond", A3, "peak_bond_stress", 1.04 * STRENGTH),
        ("A1: final bond", A1, "final_bond_stress", 0.89 * STRENGTH),
        ("A2: final bond*", A2, "final_bond_stress", 62.3),
        ("A1 with no dilation: bond*", changed(A1, soil={"dilatancy_factor": 0}), "final_bond_stress", 46.9),
        ("C1, grout at 100 kPa: final bond", grouted(100), "final_bond_stress", 0.87 * STRENGTH),
        ("C2, at 50 kPa", grouted(50), "final_bond_stress", 0.73 * STRENGTH),
        ("C3, at 200 kPa", grouted(200), "final_bond_stress", 1.13 * STRENGTH),
        ("C2: plastic radius, mm", grouted(50) | fine, "plastic_radius", 1.27 * 50),
        ("C3: plastic radius", grouted(200) | fine, "plastic_radius", 2.4 * 50),
    ]
    rows = []
    for (label, _, key, printed), run in zip(checks, run_all([check[1] for check in checks]), strict=True):
        scale = 1000 if key == "plastic_radius" else 1
        reduced, full = scale * run["references"]["morris"][key], scale * run["results"][key]
        rows.append([label, f"{printed:.1f}", f"{reduced:.1f}", f"{full:.1f}", f"{percent(full, reduced):+.1f}"])
    publish("morris", table(["", "Printed", "Reduced model", "Full field", "Gap, %"], rows))


def sustained() -> None:
    drained = run_all([A2])[0]
    peaks = drained["references"]["morris"]["peak_bond_stress"], drained["results"]["peak_bond_stress"]
    rows = []
    for row in (row for row in data.load("morris_fe_cases") if row["loading"] == "sustained load"):
        bond = 100 * float(row["held_tau_over_p0"])
        same, scaled = run_all([held(bond), held(bond * peaks[1] / peaks[0])])
        answers = same["references"]["morris"], same["results"], scaled["results"]
        times = [f"{answer['time_to_failure']:,.0f}" if "time_to_failure" in answer else "stable" for answer in answers]
        rows.append([f"{row['analysis']}, {bond:.0f} kPa", "stable" if row["analysis"] == "B1" else "fails", *times])
    heading = [
        "Time to failure, s",
        "Printed",
        "Reduced model",
        "Full field",
        "Full field, at the same share of its drained peak",
    ]
    publish("morris-sustained", table(heading, rows))


def laboratory() -> None:
    """Kaolin stands in for his clay, with A1's preconsolidation and his tests' permeability and stresses."""
    tests = {row["test"]: row for row in data.load("morris_pullout_tests") if row["use_for_validation"] == "yes"}
    cases = []
    for test in tests.values():
        stress = float(test["sigma_v_kPa"] + test["sigma_h_kPa"]) / 2
        loading = {"confining_stress": stress, "rate": float(test["mean_rate_mm_per_min"]) / 6e4}
        cases.append(changed(A1, soil={"ocr": 500 / stress, "permeability": 1e-11}, loading=loading))
    peaks = {name: run["results"]["peak_bond_stress"] for name, run in zip(tests, run_all(cases), strict=True)}
    trends = {"F3": "surcharge of 100 kPa for 50", "F6": "3.2 mm/min for 20", "F5": "54 mm/min for 20"}
    rows = [
        [
            label,
            f"{percent(tests[name]['tau_max_kPa'], tests['F1']['tau_max_kPa']):+.0f}",
            f"{percent(peaks[name], peaks['F1']):+.0f}",
        ]
        for name, label in trends.items()
    ]
    publish("morris-laboratory", table(["Change of the peak bond, %", "Measured", "Full field"], rows))


def main() -> None:
    analyses()
    sustained()
    laboratory()
