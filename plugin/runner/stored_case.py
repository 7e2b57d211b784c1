"""What a result asks of the case that it came from: its soils' laws, its reduced model, and itself unreinforced."""

import tomllib
from functools import cached_property
from importlib.metadata import version
from typing import Any

from nailfem.errors import InputError
from nailfem.model import Result
from nailfem.results.reduced import Reduced

_REINFORCEMENT = {"shear_box": ("bars", "sheet"), "footing": ("sheets",), "sheet_wall": ("sheets",), "wall": ("nails",)}
_NO_REDUCED_FIELD = "only apsr, sheet_pullout and a shear_box with bars have a reduced model with a field of its own"


class StoredCase:
    """Reads the case on first use, as that imports the laws and with them numba."""

    def __init__(self, result: Result) -> None:
        self._result, self._text = result, (result._case or {}).get("text")

    @cached_property
    def experiment(self) -> Any:
        """None if there is no case, or it needs a plugin or a file that is not here."""
        if not self._text:
            return None
        from nailfem.case.record import stored_experiment

        return stored_experiment(self._text)

    def soil(self, region: str) -> Any:
        """The law of a region, or of the region that it was dug from. None if that is not known."""
        if (case := self.experiment) is None:
            return None
        if case.kind == "custom":
            laws = case.soils
        elif case.kind == "wall" and case.layers:
            laws = {f"layer_{number}": law for number, law in enumerate(case.soil_laws, 1)}
        else:
            laws = {name: case.soil for name in self._result.fields if name == "soil" or name.startswith("band ")}
        owners = [name for name in laws if f"{region}.".casefold().startswith(f"{name}.".casefold())]
        return laws[max(owners, key=len)] if owners else None

    def reduced(self, frame: int) -> Reduced:
        if self._text and self.experiment is None:
            raise InputError("this run's case cannot be read again here; load the plugin of its laws first")
        if not hasattr(self.experiment, "reduced_field"):
            raise InputError(_NO_REDUCED_FIELD)
        return self.experiment.reduced_field(self._result, frame)

    def solve_unreinforced(self) -> Result:
        from nailfem.runner.running import run

        tables = tomllib.loads(self._text or "")
        if not (members := [name for name in _REINFORCEMENT.get(tables.get("kind", ""), ()) if tables.get(name)]):
            raise InputError(
                f"only a reinforced case of kind {', '.join(_REINFORCEMENT)} has an unreinforced twin; "
                "solve the other model yourself, and compare with that"
            )
        if self._result.status == "interrupted":
            raise InputError("this run has not ended, so it has no unreinforced twin yet; go on with --resume")
        if (then := (self._result._versions or {}).get("nailfem")) not in (None, version("nailfem")):
            raise InputError(
                f"nailfem {then} solved this run, and a twin solved now would differ in more; run it again"
            )
        return run({name: table for name, table in tables.items() if name not in (*members, "interface")})
