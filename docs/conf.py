"""Builds these pages into a site, with Sphinx: python3 bootstrap.py manual"""

import re
from functools import cache
from pathlib import Path
from typing import Any

from docutils import nodes

from cotrend.documents.pandoc import run_pandoc

CONTENTS = {
    "Start": "install tutorial coming-from-r",
    "Tasks": "choosing-a-model reading-a-report spatial-index surveys-disagree scenarios many-species datras "
    "exporting notebook paper own-steps archives",
    "Reference": "cautions config commands functions python data records stocks results workflow example",
    "Methods and evidence": "survey-models survey-cvs spatial consensus dfa which-method assessment "
    "simulation validation speed development",
}

project = html_title = "cotrend"
extensions = ["myst_parser"]
myst_enable_extensions, myst_fence_as_directive, myst_heading_anchors = ["dollarmath"], ["math"], 3
html_theme, html_math_renderer = "furo", "mathml"
html_static_path, html_css_files = ["site.css"], ["site.css"]
html_show_copyright = html_copy_source = False


def _prepare(app: Any, name: str, source: list[str]) -> None:
    """The contents are added here and not in index.md, which must also read as plain Markdown."""
    source[0] = re.sub(r"\[[^\]]+\]\(\.\./([\w/]+)\)", r"`\1`", source[0])  # a link to a folder of the source
    if name == "index":
        for caption, pages in CONTENTS.items():
            source[0] += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages.split(), "```\n"])


@cache
def _mathml(tex: str, folder: Path) -> str:
    """Browsers draw MathML by themselves, so the site fetches nothing and works from a folder."""
    (folder / "equation.md").write_text(tex, encoding="utf-8")
    done = run_pandoc(["equation.md", "--mathml", "--wrap", "none"], folder)
    if not (found := re.search("<math.*</math>", done.stdout, re.DOTALL)):
        raise ValueError(f"{tex} could not be set: {done.stderr}")
    return found[0].replace('<mo accent="true">\u00af', '<mo class="overline">')  # which Chrome would not stretch


def _write_equation(writer: Any, node: Any) -> None:
    tag, fence = ("div", "$$") if isinstance(node, nodes.math_block) else ("span", "$")
    mathml = _mathml(fence + " ".join(node.astext().split()) + fence, Path(writer.builder.doctreedir))
    writer.body.append(f'<{tag} class="equation">{mathml}</{tag}>')
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.connect("source-read", _prepare)
    app.add_html_math_renderer("mathml", (_write_equation, None), (_write_equation, None))
