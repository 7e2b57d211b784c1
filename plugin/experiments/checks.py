"""Mistakes that cases of several kinds can make."""

from nailfem.materials import Elastic, Sheet, SoilLaw


def check_weightless(soil: SoilLaw, reason: str) -> None:
    if soil.unit_weight:
        raise ValueError(f"soil.unit_weight = {soil.unit_weight:g} has no effect, as {reason}; remove it")


def check_unconfined(soil: SoilLaw, place: str) -> None:
    if getattr(soil, "cohesion", None) == 0:
        raise ValueError(f"soil.cohesion = 0 leaves {place} with no strength; give a cohesion")
    soil.consolidated(0)


def check_proportions(sizes: dict[str, float], most: float) -> None:
    """Refuse lengths, by key, that are so unlike that one must be in the wrong unit."""
    short, long = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
    if sizes[long] > most * sizes[short]:
        raise ValueError(
            f"{long} = {sizes[long]:g} m and {short} = {sizes[short]:g} m differ by a factor of over {most:g}; "
            'is one meant in mm, as in "25 mm"?'
        )


def check_apsr_specimen(soil: SoilLaw, sheet: Sheet, height: float) -> None:
    if sheet.thickness > height / 10:
        raise ValueError(
            f"sheet.thickness = {sheet.thickness:g} m is too thick for a membrane in a cell of "
            f'geometry.height = {height:g} m; is it meant in mm, as in "0.254 mm"?'
        )
    check_weightless(soil, "the cell lies on its side")


def check_default_bearing(soil: SoilLaw, key: str) -> None:
    """Only elastic soil bears without limit. For any other, the default needs its strength."""
    if not isinstance(soil, Elastic) and soil.plane_strain() is None:
        raise ValueError(
            f"{key} is missing: it has no default, as {type(soil).__name__} gives no plane_strain() strength"
        )
