"""Morris's (1999) series A, B and C: nails in clay, pulled, held under load, and grouted. It takes about a minute."""

from pathlib import Path

from matplotlib.figure import Figure

import nailfem as nf

CASE = Path(__file__).with_name("nail_clay.toml")
CLAYS = {row["soil"]: row for row in nf.references.data.load("morris_clay_parameters")}
SYMBOLS = {
    "ncl_intercept": "N_at_1kPa",
    "csl_intercept": "Gamma_at_1kPa",
    "csl_slope": "lambda",
    "swelling_slope": "kappa",
    "critical_friction_angle": "phi_cv_deg",
}


def changes(row: dict, peaks: dict) -> dict:
    """All keep the modulus of A1, as his own for other clays and stresses are not printed."""
    stress = 100 * float(row["p0_over_patm"])
    out = {f"soil.{key}": float(CLAYS[row["soil"]][column]) for key, column in SYMBOLS.items()}
    out["soil.ocr"] = float(row["OCR"])
    if row["loading"] == "sustained load":
        bond = peaks["A2"] * float(row["held_tau_over_A2_peak"])
        return out | {"loading": {"confining_stress": stress, "bond_stress": bond, "duration": 1e7}}
    out |= {"loading.confining_stress": stress, "loading.rate": 5e-10 * float(row["pull_rate_over_k"])}
    if row["loading"] == "grouting then pull-out":
        out["installation.grout_pressure"] = stress * float(row["grout_pressure_over_p0"])
        out["installation.expansion"] = 0.05 * float(row["curing_movement_over_ri"])
    return out


figure = Figure(figsize=(12, 3.8), layout="constrained")
panels = dict(zip("ABC", figure.subplots(1, 3), strict=True))
peaks: dict[str, float] = {}
for row in nf.references.data.load("morris_fe_cases"):
    name, result = row["analysis"], nf.run(CASE, overrides=changes(row, peaks))
    curve, figures = result.tables["curve"], result.results
    peaks[name] = figures["peak_bond_stress"]
    moved = 1000 * curve["displacement [m]"]
    panels[name[0]].plot(
        *((curve["time [s]"], moved) if name[0] == "B" else (moved, curve["bond stress [kPa]"])), label=name
    )
    failure = f", fails after {figures['time_to_failure']:.3g} s" if "time_to_failure" in figures else ""
    peak, final = figures["peak_bond_stress"], figures["final_bond_stress"]
    print(f"{name}: {result.status}, peak {peak:.1f} kPa, final {final:.1f}{failure}")

panels["A"].set(title="Rate, history, clay and stress", xlabel="displacement [mm]", ylabel="bond stress [kPa]")
panels["B"].set(title="Sustained load", xlabel="time [s]", ylabel="displacement [mm]", xscale="log", xlim=(10, 1e7))
panels["C"].set(title="Grouting and curing", xlabel="displacement [mm]", ylabel="bond stress [kPa]")
for axes in panels.values():
    axes.legend(frameon=False, ncols=1 if axes is panels["B"] else 3)
Path("out").mkdir(exist_ok=True)
figure.savefig("out/morris.png", dpi=90)
