"""Typeset equations as MathML, while the site is built.

Sphinx's default renderer is a script that the browser downloads, so a manual that is
read offline would show raw LaTeX. Here a mistake in an equation also fails the build.
"""

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml


def visit_inline(translator, node):
    translator.body.append(tex2mathml(node.astext()))
    raise nodes.SkipNode


def visit_block(translator, node):
    equation = tex2mathml(node.astext().strip(), as_block=True)
    translator.body.append(f'<div class="equation">{equation}</div>')
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (visit_inline, None), (visit_block, None))
    return {"parallel_read_safe": True}
