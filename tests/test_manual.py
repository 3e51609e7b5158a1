"""The code on the manual's pages gives the output and the pictures that they show.

Run this file as a script to draw the pictures in docs/ again.
"""

import doctest
import os
import re
import shutil
import tempfile
import warnings
from pathlib import Path

import pytest
from matplotlib import pyplot

import tailest

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGES = sorted([*DOCS.glob("*.md"), *DOCS.glob("tutorials/*.md")])


def print_warning(message, category, *where):
    print(f"{category.__name__}: {message}")


def run(page):
    """Run a page in the working directory, and return the number of its failures.

    Warnings count as output, so a page has to show each one that its reader will meet.
    """
    pyplot.switch_backend("agg")
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = print_warning
        results = doctest.testfile(
            str(page),
            module_relative=False,
            optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS,
            encoding="utf-8",
        )
    pyplot.close("all")
    return results.failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page_gives_its_output_and_draws_its_pictures(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(page) == 0
    # A picture from another folder is another page's.
    shown = re.findall(r"\]\(([\w-]+\.png)\)", page.read_text(encoding="utf-8"))
    assert sorted(path.name for path in tmp_path.glob("*.png")) == sorted(shown)


def test_the_reference_lists_every_public_name():
    text = (DOCS / "reference.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^   (\w+)$", text, re.MULTILINE)) == tailest.__all__


if __name__ == "__main__":
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            run(page)
            for picture in Path(folder).glob("*.png"):
                print(shutil.copy(picture, page.parent))
            os.chdir(DOCS)
