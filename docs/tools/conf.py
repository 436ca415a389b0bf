"""Sphinx's settings. The site is the README and docs/*.md as they are, and needs no network to be read."""

import re
import shutil
import sys
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers import PythonLexer, TextLexer
from sphinx.application import Sphinx

from kinetic_traffic import __version__

project, release = "kinetic-traffic", __version__
root_doc = "README"
include_patterns = ["README.md", "docs/*.md"]
exclude_patterns = [".*", "results", "site"]  # not even searched, as they hold many files

sys.path.append(str(Path(__file__).parent))
extensions = ["myst_parser", "row_anchors"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # they would turn --cores into a dash and a word

html_theme = "furo"
html_title = project
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_search_scorer = str(Path(__file__).with_name("scorer.js"))
html_show_search_summary = False  # a page that is opened from a folder may not fetch others
html_copy_source = html_show_copyright = html_show_sphinx = html_use_index = False


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """The README's index is the site's: each table of pages becomes a group in the side bar."""
    if page == root_doc:
        for caption, rows in re.findall(r"^\| (.+?) \|.*\n\|-.*\n((?:\| \[.*\n)+)", source[0], re.MULTILINE):
            pages = "\n".join(re.findall(r"^\| \[.+?\]\((.+?)\)", rows, re.MULTILINE))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def write_formula(writer: Any, node: nodes.Element) -> None:
    """As MathML, which browsers typeset without a script."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    mathml = convert(node.astext(), display=display)
    if "\\" in mathml:
        raise ValueError(f"this formula has an unknown command: {node.astext()}")
    writer.body.append(mathml)
    raise nodes.SkipNode


def add_index(app: Sphinx, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.add_lexer("snakemake", PythonLexer)
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)
