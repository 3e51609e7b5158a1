"""Typeset equations as MathML, while the site is built.

Sphinx's default renderer is a script that the browser downloads, so a manual that is
read offline would show raw LaTeX. Here a mistake in an equation also fails the build.
"""

import re

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml


def typeset(node, as_block):
    """Convert an equation, and give ln and exp the thin spaces that LaTeX gives."""
    mathml = tex2mathml(node.astext().strip(), as_block=as_block)
    operator = r'<mo lspace="0.15em" rspace="0.15em">\1</mo>'
    return re.sub("<mi>(ln|exp)</mi>", operator, mathml)


def visit_inline(translator, node):
    translator.body.append(typeset(node, as_block=False))
    raise nodes.SkipNode


def visit_block(translator, node):
    equation = typeset(node, as_block=True)
    translator.body.append(f'<div class="equation">{equation}</div>')
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (visit_inline, None), (visit_block, None))
    return {"parallel_read_safe": True}
