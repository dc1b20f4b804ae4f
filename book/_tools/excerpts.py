"""Sphinx extension: show on one page what a cell of another page has computed.

The directive ``{excerpt} notebooks/simulation figure1`` shows the outputs of that page's
cells with the tag ``excerpt-figure1``, and a link to them.
"""

from typing import Any

from book_extension import STORED
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.docutils import SphinxDirective

_PAGE = "book/supplement"


class excerpt(nodes.General, nodes.Element):
    """Holds the place until every page has been executed."""


class Excerpt(SphinxDirective):
    """Takes a page, and the end of a tag."""

    required_arguments = 2

    def run(self) -> list[nodes.Node]:
        """Leave a placeholder."""
        page, name = self.arguments
        return [excerpt(page=page, tag=f"tag_excerpt-{name}")]


class FillExcerpts(SphinxPostTransform):
    """Puts the outputs in the place of each placeholder."""

    default_priority = 1  # before MyST-NB picks their formats, and before links resolve

    def run(self, **_: Any) -> None:
        """Fill them all."""
        for node in list(self.document.findall(excerpt)):
            node.replace_self(self._copy(node["page"], node["tag"]))

    def _copy(self, page: str, tag: str) -> list[nodes.Node]:
        source = self.env.get_doctree(page)
        cells = [each for each in source.findall(nodes.container) if tag in each["classes"]]
        if not cells:
            raise ValueError(f"No cell of {page} has the tag {tag.removeprefix('tag_')}.")
        outputs = [e for cell in cells for e in cell if "cell_output" in e["classes"]]
        shown = nodes.container(classes=["cell", "tag_remove-input", "excerpt"])
        shown += [output.deepcopy() for output in outputs]

        address = self.app.builder.get_relative_uri(self.env.docname, page)
        for link in shown.findall(addnodes.pending_xref):
            link["refdoc"] = self.env.docname
        for link in shown.findall(nodes.reference):
            if "refid" in link:  # It led to a heading of its own page.
                link["refuri"] = f"{address}#{link.attributes.pop('refid')}"

        named = [each for each in shown.findall(nodes.Element) if each["ids"]]
        anchor = (named[0] if named else cells[0].parent)["ids"][0]
        title = self.env.titles[page].astext()
        is_stored = any(e.astext() == STORED for e in source.findall(nodes.title))
        words = "Stored from an earlier run of" if is_stored else "Computed in"
        credit = nodes.paragraph(text=f"{words} the chapter ", classes=["credit"])
        credit += nodes.reference(text=title, refuri=f"{address}#{anchor}", internal=True)
        credit += nodes.Text(".")
        shown += credit
        return [shown]


def write_again(_: Sphinx, env: Any) -> list[str]:
    """Have a draft build write the page again, since its sources may have changed."""
    return [_PAGE] if _PAGE in env.found_docs else []


def setup(app: Sphinx) -> None:
    """Connect the extension."""
    app.add_node(excerpt)
    app.add_directive("excerpt", Excerpt)
    app.add_post_transform(FillExcerpts)
    app.connect("env-updated", write_again)
