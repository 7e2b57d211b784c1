"""A soil law's own picture: drained triaxial tests, and an oedometer that is loaded and unloaded."""

from collections.abc import Sequence
from os import PathLike
from typing import Any

from matplotlib.figure import Figure

from nailfem.materials.element_test import PATHS, Leg, run_test
from nailfem.materials.law import SoilLaw


def plot(law: SoilLaw, path: str | PathLike[str] | None, stresses: Sequence[float], strain: float) -> Any:
    """See `SoilLaw.plot`."""
    if not len(stresses) or min(stresses) <= 0 or strain <= 0:
        raise ValueError("give one or more confining stresses above zero, and a strain above zero")
    options: dict[str, Any] = {"figsize": (13, 4), "layout": "constrained"}
    if path is None:
        from matplotlib import pyplot

        figure = pyplot.figure(**options)
    else:
        figure = Figure(**options)
    deviator, swelling, oedometer = figure.subplots(1, 3)

    triaxial = PATHS["triaxial_compression"]
    for stress in stresses:
        test = run_test(law, stress, stress, [Leg("triaxial_compression", strain)])
        axial = 100 * test.along(triaxial.strain)
        deviator.plot(axial, test.along(triaxial.stress), label=f"{stress:g} kPa")
        swelling.plot(axial, 100 * test.strain[:, :3].sum(axis=1))
    deviator.set(title="Drained triaxial test", xlabel="axial strain [%]", ylabel="deviator stress [kPa]")
    figure.legend(title="confining stress", frameon=False, loc="outside left upper")
    swelling.set(title="Its volume change", xlabel="axial strain [%]", ylabel="volumetric expansion [%]")

    first, last = min(stresses) / 5, 4 * max(stresses)
    legs = [Leg("oedometer", stress=last), Leg("oedometer", stress=first)]
    test = run_test(law, first * law.usual_k0(first), first, legs)
    oedometer.semilogx(
        test.along(PATHS["oedometer"].stress), 100 * test.along(PATHS["oedometer"].strain), color="black"
    )
    oedometer.set(title="Oedometer", xlabel="vertical effective stress [kPa]", ylabel="vertical strain [%]")
    oedometer.invert_yaxis()
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(type(law).__name__)
    if path is None:
        pyplot.show()
    else:
        figure.savefig(path, dpi=100)
    return figure
