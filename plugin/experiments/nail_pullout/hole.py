"""Whether the hole has survived the installation."""

import numpy as np

from nailfem.errors import InputError
from nailfem.experiments.nail_pullout.case import NailPulloutCase
from nailfem.model import Result

_CAUSES = {"drilling": "support_pressure", "waiting": "support_pressure", "curing": "expansion"}  # by stage


def check_hole(case: NailPulloutCase, result: Result) -> None:
    """Refuse the bond of a nail whose hole has burst or closed, by which its wall has moved more than its radius.

    In small strain the soil may find a balance at any such movement, so the solver does not see it as a collapse.
    """
    plan, history = case.installation, result.history
    if case.solver.large_strain or not plan.disturbs or "hardening" not in history["stage"]:
        return
    outward = history["shaft.y" if case.geometry.shape == "box" else "shaft.x"] / (case.nail.diameter / 2)
    if (lost := np.flatnonzero(np.abs(outward) > 1)).size == 0:
        return
    stage, bursts = history["stage"][lost[0]], outward[lost[0]] > 0
    key = _CAUSES.get(stage, "grout_pressure" if plan.grout_pressure else "support_pressure")
    raise InputError(
        f"the hole {'bursts' if bursts else 'closes'} in stage {str(stage)!r}: its wall moves by "
        f"{np.abs(outward).max():.3g} times its radius, so there is no bond to find; "
        f"{'lower' if bursts else 'raise'} {key} = {getattr(plan, key):g}"
    )
