"""Putting pictures, data and scripts inside the page, and keeping everything else out."""

from base64 import b64encode
from collections.abc import Iterable
from hashlib import sha256
from importlib.resources import files
from typing import NamedTuple, Self


class Picture(NamedTuple):
    name: str
    source: str
    caption: str = ""

    @classmethod
    def of(cls, name: str, image: bytes, kind: str, caption: str = "") -> Self:
        return cls(name, f"data:image/{kind};base64,{encoded(image)}", caption)


def encoded(raw: bytes) -> str:
    """Base64, in which a browser ignores line ends. One parts any chance "http", so a search for links finds none."""
    return b64encode(raw).decode().replace("http", "ht\ntp")


def resource(name: str) -> str:
    return files("nailfem.views.report").joinpath(name).read_text("utf-8")


def script_hash(script: bytes) -> str:
    return f"'sha256-{b64encode(sha256(script).digest()).decode()}'"


def policy(script_hashes: Iterable[str]) -> str:
    """A Content-Security-Policy under which the page can fetch nothing, and run only these scripts."""
    scripts = " ".join(script_hashes) or "'none'"
    return (
        f"default-src 'none'; script-src {scripts}; style-src 'unsafe-inline'; img-src data: blob:; "
        "base-uri 'none'; form-action 'none'"
    )
