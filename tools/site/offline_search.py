"""MkDocs hook: the search works in a site that is opened as a file.

A browser lets such a page neither fetch the index nor start a worker from another file. So the index is also written
as a script, which the theme looks for, and the worker starts from a copy in memory. The theme's own `offline` plugin
would load a script from the internet for that.
"""

import json
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig

SCRIPT = "search/offline.js"
START_FROM_MEMORY = """if (location.protocol === "file:") {
  const source = URL.createObjectURL(new Blob([%s], {type: "text/javascript"}));
  window.Worker = class extends Worker { constructor() { super(source); } };
}
"""


def on_config(config: MkDocsConfig) -> None:
    config.extra["polyfills"] = [SCRIPT]  # the theme loads these before its own script


def on_post_build(config: MkDocsConfig) -> None:
    site = Path(config.site_dir)
    index = (site / "search/search_index.json").read_text("utf-8")
    (site / "search/search_index.js").write_text(f"var __index = {index}", "utf-8")
    (worker,) = site.glob("assets/javascripts/workers/search.*.min.js")
    (site / SCRIPT).write_text(START_FROM_MEMORY % json.dumps(worker.read_text("utf-8")), "utf-8")
