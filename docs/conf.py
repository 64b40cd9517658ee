"""The site: the README, these pages and the notebooks, as they stand in the repository."""

import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

import bayesdisc

project, release, author = "bayesdisc", bayesdisc.__version__, "The bayesdisc developers"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "site"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
myst_update_mathjax = False
nb_execution_mode = "off"  # `make examples` runs them
default_role = "code"
autodoc_typehints, autodoc_member_order = "none", "groupwise"
autodoc_default_options = {"members": True, "inherited-members": True}
napoleon_use_ivar = True
html_theme, html_title, html_show_copyright = "furo", "bayesdisc", False
html_copy_source, html_math_renderer = False, "mathml"
html_static_path, html_css_files = ["static"], ["site.css"]

CONTENTS = {
    "Ways in": "notebooks/[1-4]*",
    "Guides": "docs/tables docs/which-family docs/answers docs/warnings docs/translating",
    "Topics": "docs/censoring docs/populations docs/regression docs/life-tests docs/priors "
    "docs/engines docs/diagnostics docs/studies docs/laws docs/pymc notebooks/[5-8]*",
    "Reference": "docs/families docs/api docs/command-line docs/files docs/limits docs/papers "
    "docs/benchmarks CONTRIBUTING",
}


def add_contents(app: Any, name: str, source: list[str]) -> None:
    for caption, pages in CONTENTS.items() if name == root_doc else ():
        listed = "\n".join(pages.split())
        source[0] += f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{listed}\n```\n"


def as_mathml(writer: Any, node: nodes.Element) -> None:
    """Which browsers typeset themselves, with nothing to download."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    writer.body.append(f'<span class="formula">{convert(node.astext(), display=display)}</span>')
    raise nodes.SkipNode


def add_index(app: Any, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    from pygments.lexers import TextLexer

    app.add_lexer("output", TextLexer)
    app.add_html_math_renderer("mathml", (as_mathml, None), (as_mathml, None))
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)
