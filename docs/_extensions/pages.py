"""Adapt the Markdown pages, which are written for the repository, to the site.

In the repository, a page links to an example's script, and `PlateauSearch` is plain
code. On the site, the first leads to the gallery and the second to the reference.
"""

import re

from docutils import nodes
from sphinx import addnodes

import tailest

EXAMPLE = re.compile(r"\]\((?:\.\./)+examples(?:/(\w+)\.py)?\)")


def link_to_gallery(app, page, source):
    source[0] = EXAMPLE.sub(
        lambda match: f"](/gallery/{match[1] or 'index'}.rst)", source[0]
    )


def trim_doctests(app, page, source):
    """Drop the blank line that tells doctest where a block's last output ends."""
    source[0] = source[0].replace("\n\n```\n", "\n```\n")


def link_to_reference(app, doctree):
    already_links = (nodes.title, nodes.reference, addnodes.pending_xref)
    for code in list(doctree.findall(nodes.literal)):
        name = code.astext()
        if name in tailest.__all__ and not isinstance(code.parent, already_links):
            link = addnodes.pending_xref(
                refdomain="py", reftype="obj", reftarget=f"tailest.{name}"
            )
            code.replace_self(link)
            link.append(code)


def setup(app):
    app.connect("source-read", link_to_gallery)
    app.connect("source-read", trim_doctests)
    app.connect("doctree-read", link_to_reference)
    return {"parallel_read_safe": True}
