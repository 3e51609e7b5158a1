"""Give inherited methods a link to their source.

Sphinx looks for ``PlateauSearch.predict`` by that name, in the module that defines the
method. There it stands under a base class, so we add the name that Sphinx looks for.
"""

import inspect

from sphinx.pycode import ModuleAnalyzer

import tailest


def find_source(app, module):
    """Return the code of one of our modules, and the lines of each name in it."""
    if not module.startswith("tailest"):
        return None
    analyzer = ModuleAnalyzer.for_module(module)
    analyzer.find_tags()
    lines = dict(analyzer.tags)
    for owner, cls in inspect.getmembers(tailest, inspect.isclass):
        for name, method in inspect.getmembers(cls, inspect.isfunction):
            if method.__module__ == module and method.__qualname__ in lines:
                lines[f"{owner}.{name}"] = lines[method.__qualname__]
    return analyzer.code, lines


def setup(app):
    app.connect("viewcode-find-source", find_source)
    return {"parallel_read_safe": True}
