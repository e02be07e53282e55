# SPDX-License-Identifier: GPL-3.0-or-later
"""Sphinx's settings. The source is the whole checkout, so the pages' links work in both."""

import re
import shutil
import tomllib
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.errors import ConfigError

ROOT = Path(__file__).resolve().parents[2]
KATEX = Path("/usr/share/javascript/katex")

project = "gr-wplnc"
release = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**"]
exclude_patterns = [f"{path.name}/*" for path in ROOT.iterdir() if path.name != "docs"]

extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
highlight_language = "text"
smartquotes = False

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_copy_source = False
html_use_index = False
html_static_path = ["static"]
html_css_files = ["katex/katex.min.css", "manual.css"]
html_js_files = [("typeset.js", {"defer": "defer"})]
# Sphinx loads this script on each page that has an equation.
mathjax_path = "katex/katex.min.js"
myst_update_mathjax = False


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """The README's table of pages gives the site's parts and their order."""
    if page != root_doc:
        return
    table = source[0].partition("\n## Documentation\n")[2]
    for part in table.split("\n| **")[1:]:
        caption = part.partition("**")[0]
        cells = "".join(re.findall(r"(?m)^\| [^|]*", part))
        pages = "\n".join(re.findall(r"\]\((.*?)\.md\)", cells))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def finish(app: Sphinx, error: Exception | None) -> None:
    if error:
        return
    shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")
    copy = app.outdir / "_static/katex"
    shutil.copytree(KATEX / "fonts", copy / "fonts", dirs_exist_ok=True)
    for name in ("katex.min.js", "katex.min.css"):
        shutil.copy(KATEX / name, copy)


def setup(app: Sphinx) -> None:
    if not KATEX.is_dir():
        raise ConfigError(f"{KATEX} is missing; install Debian's package libjs-katex")
    app.connect("source-read", add_navigation)
    app.connect("build-finished", finish)
