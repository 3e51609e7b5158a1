"""The public names, their docstrings, and what importing them costs."""

import inspect
import subprocess
import sys

import pytest
from numpydoc.docscrape import NumpyDocString

import tailest


def documented_parameters(item):
    entries = NumpyDocString(inspect.getdoc(item))["Parameters"]
    return [name.lstrip("*") for entry in entries for name in entry.name.split(", ")]


@pytest.mark.parametrize("name", tailest.__all__)
def test_docstring_has_every_parameter_and_an_example(name):
    item = getattr(tailest, name)
    assert documented_parameters(item) == list(inspect.signature(item).parameters)
    assert ">>>" in inspect.getdoc(item)
    for method_name, method in inspect.getmembers(item, inspect.isroutine):
        own = getattr(method, "__module__", None) or ""
        if own.startswith("tailest") and not method_name.startswith("_"):
            parameters = [
                p for p in inspect.signature(method).parameters if p != "self"
            ]
            assert documented_parameters(method) == parameters


def test_import_does_not_load_the_extras():
    code = "import tailest, sys; print({'matplotlib', 'dask'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
