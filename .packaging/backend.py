"""setuptools' build backend, with a source distribution whose tests can run.

setuptools takes further files only from a MANIFEST.in at the top of the project. So one
is written there for as long as the source distribution is being built.
"""

from pathlib import Path

from setuptools import build_meta
from setuptools.build_meta import *  # noqa: F403

MANIFEST = """\
graft .packaging
graft docs
graft examples
graft tests
prune docs/api
prune docs/gallery
global-exclude *.pyc
"""


def build_sdist(sdist_directory, config_settings=None):
    path = Path("MANIFEST.in")
    path.write_text(MANIFEST)
    try:
        return build_meta.build_sdist(sdist_directory, config_settings)
    finally:
        path.unlink()
