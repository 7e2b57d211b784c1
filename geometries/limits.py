"""How large a mesh may be. Anything beyond is a slip of the pen, and is refused before it fills the memory."""

from pathlib import Path

from nailfem.errors import InputError

MAX_CELLS = 2_000_000  # about 8 million unknowns, in 2-D and in 3-D
MAX_MEGABYTES = 1000


def check_cells(count: float, remedy: str = "use a smaller refine, or larger cells") -> None:
    if not count <= MAX_CELLS:
        raise InputError(
            f"the mesh would have about {float(f'{count:.2g}'):,.0f} cells, and the limit is {MAX_CELLS:,}; {remedy}"
        )


def check_refine(refine: float) -> None:
    if not abs(refine) <= 12:
        raise InputError(f"refine = {refine:g} is far beyond any mesh that can be solved; use -2 to 4")


def check_file(path: Path) -> None:
    if not path.is_file():
        raise InputError(f"cannot read the mesh {path}: there is no such file")
    if path.stat().st_size > MAX_MEGABYTES * 10**6:
        raise InputError(f"{path} is over {MAX_MEGABYTES} MB, the limit for a mesh file")
