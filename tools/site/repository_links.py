"""MkDocs hook: a link that leaves docs/, as to a demo, leads to a page that shows the file or folder.

The Markdown keeps the real path, so the same link works in a plain viewer.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
UPWARD_LINK = re.compile(r"(?<=\]\()\.\./[^)#]+")


def _outside_target(link: str, page: File) -> Path | None:
    """None also for a broken link, which is left for MkDocs to report."""
    target = (DOCS / page.src_uri).parent.joinpath(link).resolve()
    return target if target.exists() and not target.is_relative_to(DOCS) else None


def _page_of(target: Path) -> str:
    return f"repository/{target.relative_to(ROOT).as_posix().removesuffix('.md')}.md"


def _listing(target: Path) -> str:
    if target.suffix == ".md":
        return target.read_text("utf-8")
    parts = ["---\nsearch: {exclude: true}\n---", f"# `{target.relative_to(ROOT).as_posix()}`"]
    for file in sorted(filter(Path.is_file, target.iterdir())) if target.is_dir() else [target]:
        if file != target:
            parts.append(f"## `{file.name}`")
        parts.append(f"````{file.suffix[1:]}\n{file.read_text('utf-8')}````")
    return "\n\n".join(parts)


def on_files(files: Files, config: MkDocsConfig) -> None:
    pages = files.documentation_pages()
    targets = {_outside_target(link, page) for page in pages for link in UPWARD_LINK.findall(page.content_string)}
    for target in sorted(filter(None, targets)):
        files.append(File.generated(config, _page_of(target), content=_listing(target)))


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    def redirected(link: re.Match[str]) -> str:
        target = _outside_target(link[0], page.file)
        return os.path.relpath(_page_of(target), Path(page.file.src_uri).parent) if target else link[0]

    return UPWARD_LINK.sub(redirected, markdown)
