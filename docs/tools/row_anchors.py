"""A Sphinx extension that gives each key and variable an anchor on its row, and hands it to the search."""

from collections.abc import Iterator
from typing import Any, ClassVar

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.domains import Domain
from sphinx.environment import BuildEnvironment

# What a page's rows are, and their priority in scorer.js.
PAGES = {"docs/keys": ("key", 0), "docs/variables": ("variable", 1)}


class Rows(Domain):
    name = label = "rows"
    initial_data: ClassVar[dict[str, Any]] = {"of_page": {}}

    def process_doc(self, env: BuildEnvironment, docname: str, document: nodes.document) -> None:
        if docname not in PAGES:
            return
        kind, priority = PAGES[docname]
        found = self.data["of_page"][docname] = []
        for section in document.next_node(nodes.section).findall(nodes.section, include_self=False):
            for name, row in _named_rows(section):
                anchor = f"{section['ids'][0]}.{name}"
                row["ids"].append(anchor)
                found.append((name, name, f"{kind} under “{section[0].astext()}”", docname, anchor, priority))

    def get_objects(self) -> Iterator[tuple[str, str, str, str, str, int]]:
        for found in self.data["of_page"].values():
            yield from found

    def resolve_any_xref(self, *_: Any, **__: Any) -> list[Any]:
        return []  # MyST asks every domain about each link


def _named_rows(section: nodes.section) -> Iterator[tuple[str, nodes.Element]]:
    """Each name in a section's first column with its row. The key `type` has a sentence instead."""
    for paragraph in section.findall(nodes.paragraph):
        if paragraph.astext().startswith("With type: "):
            yield "type", paragraph
    for body in section.findall(nodes.tbody):
        for row in body.findall(nodes.row):
            yield row[0].astext().partition("(")[0], row  # without a variable's dimensions


def setup(app: Sphinx) -> None:
    app.add_domain(Rows)
