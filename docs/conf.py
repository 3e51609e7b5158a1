"""The settings with which Sphinx builds the manual. See contributing.md."""

import logging
import sys
from pathlib import Path

import tailest

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))

project = "tailest"
author = "The tailest maintainers"
release = tailest.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.viewcode",
    "sphinx_copybutton",
    "sphinx_gallery.gen_gallery",
    # Our own, in _extensions/.
    "inherited_source",
    "mathml",
    "pages",
]
exclude_patterns = ["_templates"]

# The pages use only such Markdown as a repository's viewer shows too.
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

# The reference has a page for each public name. In a docstring, `name` links to it.
templates_path = ["_templates"]
autosummary_context = {
    # scikit-learn's own documentation describes these.
    "hidden_methods": ["__init__", "get_metadata_routing", "get_params", "set_output"],
}
autodoc_typehints = "none"
default_role = "py:obj"
rst_prolog = ".. currentmodule:: tailest"
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

# The theme turns on all logging, which would show every step of the Dask examples.
logging.getLogger("distributed").propagate = False
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "doc_module": ("tailest",),
    "reference_url": {"tailest": None},
    "capture_repr": (),
    "download_all_examples": False,
    "write_computation_times": False,
    "abort_on_example_error": True,
}

# Curly quotes in a default value could not be pasted into Python.
smartquotes = False
html_theme = "furo"
html_title = f"tailest {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False
html_math_renderer = "mathml"
# The copy button leaves out the prompts and the output.
copybutton_prompt_text = r">>> |\.\.\. "
copybutton_prompt_is_regexp = True
