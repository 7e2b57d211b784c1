"""Recipes that turn a case into a model, and its result into figures. `kind` in a case file picks one."""

from nailfem.imports import collector_paused

with collector_paused():
    from nailfem.experiments.apsr import Apsr
    from nailfem.experiments.custom import Custom
    from nailfem.experiments.element import Element
    from nailfem.experiments.experiment import Experiment
    from nailfem.experiments.footing import Footing
    from nailfem.experiments.nail_pullout import NailPullout
    from nailfem.experiments.shear_box import ShearBox
    from nailfem.experiments.sheet_pullout import SheetPullout
    from nailfem.experiments.sheet_wall import SheetWall
    from nailfem.experiments.squeeze import Squeeze
    from nailfem.experiments.wall import Wall

KINDS: dict[str, type[Experiment]] = {
    kind.kind: kind
    for kind in (Element, Footing, Apsr, ShearBox, SheetPullout, NailPullout, Squeeze, SheetWall, Wall, Custom)
}
