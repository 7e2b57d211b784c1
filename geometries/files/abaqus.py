"""The nodes, elements, sets and surfaces of an Abaqus input file.

meshio 5.3 is not used for it: it gives a set named on *ELEMENT to the wrong cells, keeps only the last *NODE block,
and knows neither *SURFACE nor most plane elements.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from nailfem.errors import InputError
from nailfem.geometries.files.contents import Block, Contents
from nailfem.geometries.limits import MAX_CELLS, check_file
from nailfem.geometries.mesh import Indices

# By element type: the dimension, the shape, and where VTK's nodes stand.
_PLANE = "(CPE|CPEG|CPS|CAX|DC2D|DCAX|S|M3D|R3D|SFM3D)"
_SHAPES = {
    r"(T[23]D2|B[23]1|R2D2)H?": (1, "line", [0, 1]),
    r"(T[23]D3|B[23]2)H?": (1, "line3", [0, 2, 1]),
    rf"{_PLANE}3[A-Z]*|STRI3": (2, "triangle", list(range(3))),
    rf"{_PLANE}6[A-Z]*|STRI65": (2, "triangle6", list(range(6))),
    r"D?C3D4[A-Z]*": (3, "tetra", list(range(4))),
    r"D?C3D10[A-Z]*": (3, "tetra10", list(range(10))),
}
_FACES = {2: [[0, 1], [1, 2], [2, 0]], 3: [[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]]}
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY")

Card = tuple[str, dict[str, str], str]  # a keyword, its parameters and its data


class _Sets(dict[str, Indices]):
    """Numbers by name. Abaqus ignores letter case, and adds to a set that is given again."""

    def spelt(self, name: str) -> str:
        return next((known for known in self if known.lower() == name.lower()), name)

    def add(self, name: str | None, numbers: Indices) -> None:
        if name:
            name = self.spelt(name)
            self[name] = np.union1d(self.get(name, numbers), numbers)

    def resolve(self, words: list[str]) -> Indices:
        """A list of numbers and names of sets, either of which may follow the name of the one instance."""
        numbers: list[int] = []
        for word in words:
            if word.isdigit():
                numbers.append(int(word))
                continue
            name = self.spelt(word) if self.spelt(word) in self else self.spelt(word.rpartition(".")[2])
            if not name.isdigit() and name not in self:
                raise InputError(f"the set {word!r} is used before it is defined")
            numbers.extend([int(name)] if name.isdigit() else self[name].tolist())
        return np.array(numbers, dtype=np.int64)


def _text(path: Path, parents: tuple[Path, ...] = ()) -> str:
    check_file(path)
    if path.resolve() in parents:
        raise InputError(f"{path} includes itself")
    return re.sub(
        r"(?im)^\*include\s*,\s*input\s*=(.*)",
        lambda found: _text(path.parent / found[1].strip(' "'), (*parents, path.resolve())),
        re.sub(r"(?m)^\*\*.*\n?", "", path.read_text("utf-8-sig", "replace")),
    )


def _cards(path: Path) -> Iterator[Card]:
    for card in re.split(r"(?m)^\*", _text(path))[1:]:
        # A keyword's line that ends in a comma goes on, if what follows is a parameter.
        head, _, data = re.sub(r"\A(.*,)[ \t]*\n(?=.*=)", r"\1", card).partition("\n")
        keyword, *given = head.split(",")
        options = {key.strip().upper(): value.strip(' "\t') for key, _, value in (o.partition("=") for o in given)}
        if "INPUT" in options and keyword.strip().upper() in ("NODE", "ELEMENT"):
            data = _text(path.parent / options["INPUT"])
        yield keyword.strip().upper(), options, data.strip()


def _words(data: str) -> list[str]:
    return [word for piece in re.split(r"[,\n]", data) if (word := piece.strip(' "\t'))]


def _members(sets: _Sets, options: dict[str, str], data: str) -> Indices:
    if "GENERATE" not in options:
        return sets.resolve(_words(data))
    ranges = [[*map(int, _words(line)), 1][:3] for line in data.splitlines() if line.strip()]
    if sum((last - first) // step for first, last, step in ranges) > 10 * MAX_CELLS:
        raise InputError("a set with GENERATE spans more numbers than any mesh may have")
    return np.concatenate([np.arange(first, last + 1, step) for first, last, step in ranges])


def read_abaqus(path: Path) -> Contents:
    nodes: list[list[float]] = []
    elements: list[tuple[int, str, Indices, Indices]] = []
    faces: list[tuple[str, Indices, str]] = []
    node_sets, element_sets, counts = _Sets(), _Sets(), {"PART": 0, "INSTANCE": 0}
    for keyword, options, data in _cards(path):
        counts[keyword] = counts.get(keyword, 0) + 1
        moves = data and (keyword in ("INSTANCE", "SYSTEM") or options.get("SYSTEM", "R").upper() != "R")
        if moves or keyword in _GENERATORS or counts["PART"] > 1 or counts["INSTANCE"] > 1:
            raise InputError(
                f"*{keyword} moves, copies or generates nodes; write the file flat, with no parts and assemblies"
            )
        if keyword == "NODE":
            rows = [[*(float(v.strip() or 0) for v in line.split(",")), 0, 0][:4] for line in data.split("\n") if line]
            node_sets.add(options.get("NSET"), np.array([row[0] for row in rows], dtype=np.int64))
            nodes += rows
        elif keyword == "ELEMENT":
            kind = options.get("TYPE", "").upper()
            if not (shape := next((shape for key, shape in _SHAPES.items() if re.fullmatch(key, kind)), None)):
                raise InputError(f"it has elements of type {kind}; mesh it with triangles or tetrahedra alone")
            table = np.array(_words(data), dtype=np.int64).reshape(-1, 1 + len(shape[2]))
            elements.append((*shape[:2], table[:, 0], table[:, 1:][:, shape[2]]))
            element_sets.add(options.get("ELSET"), table[:, 0])
        elif keyword in ("NSET", "ELSET"):
            sets = node_sets if keyword == "NSET" else element_sets
            sets.add(options[keyword], _members(sets, options, data))
        elif keyword == "SURFACE" and options.get("TYPE", "ELEMENT").upper() in ("ELEMENT", "NODE"):
            for words in filter(None, map(_words, data.splitlines())):
                if options.get("TYPE", "").upper() == "NODE":
                    node_sets.add(options["NAME"], node_sets.resolve(words[:1]))
                else:
                    faces.append((options["NAME"], element_sets.resolve(words[:1]), "".join(words[1:2]).upper()))
    return _contents(np.reshape(nodes, (-1, 4)), elements, faces, node_sets, element_sets)


def _contents(
    nodes: np.ndarray,
    elements: list[tuple[int, str, Indices, Indices]],
    faces: list[tuple[str, Indices, str]],
    node_sets: _Sets,
    element_sets: _Sets,
) -> Contents:
    labels, first = np.unique(nodes[:, 0].astype(np.int64), return_index=True)
    numbers = np.concatenate([np.empty(0), *(block[2] for block in elements)])
    if len(labels) < len(nodes) or len(np.unique(numbers)) < len(numbers):
        raise InputError("two nodes or two elements have the same number")

    def rows(wanted: Indices) -> Indices:
        for label in np.setdiff1d(wanted, labels)[:1]:
            raise InputError(f"node {label} is used but not defined")
        return first[np.searchsorted(labels, wanted)]

    blocks, top = [], max((block[0] for block in elements), default=0)
    # Abaqus/CAE keeps the elements of each face of a surface in a set of this name.
    named = {name: members for name, members in element_sets.items() if not re.fullmatch(r"_.*_S\d", name)}
    for dimension, shape, own, connected in elements:
        connected = rows(connected)
        groups = {name: np.flatnonzero(np.isin(own, members)) for name, members in named.items()}
        blocks.append(Block(dimension, shape, connected, {k: v for k, v in groups.items() if len(v)}))
        for name, members, face in faces:
            if not len(chosen := connected[np.isin(own, members)]):
                continue
            if dimension == top > 1:
                if not re.fullmatch(f"S[1-{top + 1}]", face):
                    raise InputError(f"the surface {name!r} must give the faces of its elements, as in S1")
                chosen = chosen[:, _FACES[top][int(face[1]) - 1]]
            facet = ("line", "triangle")[top - 2] if dimension == top else shape
            blocks.append(Block(min(dimension, top - 1), facet, chosen, {name: np.arange(len(chosen))}))
    # A set made by GENERATE may span numbers that no node has.
    sets = {name: rows(np.intersect1d(members, labels)) for name, members in node_sets.items()}
    return Contents(nodes[:, 1:], [block for block in blocks if len(block.nodes)], sets)
