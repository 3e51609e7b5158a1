"""The public names, their docstrings, and what importing them costs."""

import ast
import inspect
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString
from sklearn.exceptions import ConvergenceWarning

import tailest


def documented_parameters(item):
    entries = NumpyDocString(inspect.getdoc(item))["Parameters"]
    return [name.lstrip("*") for entry in entries for name in entry.name.split(", ")]


@pytest.mark.parametrize("name", tailest.__all__)
def test_docstring_has_every_parameter_and_an_example(name):
    item = getattr(tailest, name)
    # A warning has the built-in signature of any exception.
    if item is not tailest.TailWarning:
        assert documented_parameters(item) == list(inspect.signature(item).parameters)
    assert ">>>" in inspect.getdoc(item)
    for method_name, method in inspect.getmembers(item, inspect.isroutine):
        own = getattr(method, "__module__", None) or ""
        if own.startswith("tailest") and not method_name.startswith("_"):
            parameters = [
                p for p in inspect.signature(method).parameters if p != "self"
            ]
            assert documented_parameters(method) == parameters


@pytest.mark.parametrize("name", tailest.__all__)
def test_the_source_can_be_found(name):
    item = getattr(tailest, name)
    keyword = "class" if inspect.isclass(item) else "def"
    assert f"{keyword} {name}" in inspect.getsource(item)


def test_no_two_classes_share_a_name_or_differ_by_a_plural():
    names = Counter(
        node.name.lstrip("_").removesuffix("s")
        for path in Path(tailest.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_our_warnings_have_their_own_category_and_the_usual_ones(rng):
    rising = rng.uniform(1, 20, 1000)
    for category in (tailest.TailWarning, UserWarning):
        with pytest.warns(category, match="does not follow"):
            tailest.HillEstimator().fit(rising)
    for category in (tailest.TailWarning, ConvergenceWarning):
        with pytest.warns(UserWarning) as caught:
            tailest.BoundedHillEstimator(method="iterative", n_iter=0).fit(rising)
        assert any(
            issubclass(each.category, category) and "n_iter" in str(each.message)
            for each in caught
        )


def test_one_function_gives_all_warnings_and_nothing_private_is_imported():
    for path in Path(tailest.__file__).parent.rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        assert ("warnings.warn(" in source) == (path.name == "callers.py")
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.ImportFrom) and not node.level:
                names = [*node.module.split("."), *(each.name for each in node.names)]
                assert not any(re.match("_[^_]", name) for name in names), path


def test_import_does_not_load_the_extras():
    code = "import tailest, sys; print({'matplotlib', 'dask'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
