"""The long studies behind docs/validation.md: python -m validation [STUDY ...]. JOBS limits the processes."""

import sys
from importlib import import_module

STUDIES = [
    "bearing",
    "biaxial",
    "karlsruhe",
    "sands",
    "solver_grid",
    "mesh_size",
    "abramento",
    "pedley",
    "solid_bar",
    "maps",
    "morris",
    "creep",
    "milligan_tei",
    "preset_nails",
    "walls",
    "published_walls",
    "slopes",
    "gallery",
    "keys",
    "everyday",  # last, as it exits if a case fails
]

if __name__ == "__main__":
    for name in sys.argv[1:] or STUDIES:
        import_module(f"validation.{name}").main()
