import os

import markup
import matplotlib
import pytest
from hypothesis import settings

import srlib as sr

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

EXTRA_SERIES = os.environ.get("SRLIB_DATA")


def pytest_collection_modifyitems(items):
    """Put the long tests in a browser first, and make the checks in a notebook count.

    Check cells have the tag "raises-exception", so that Run All goes on past one for a reader who
    has changed a number. nbval would take that tag as leave to fail.
    """
    items.sort(key=lambda item: item.path.parent.name != "site")
    for item in items:
        if hasattr(item, "cell") and markup.is_check(item.cell):
            item.options["check_exception"] = False


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path):
    """Each test has an empty cache and only the bundled series."""
    monkeypatch.setenv("SRLIB_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("SRLIB_DATA", raising=False)


@pytest.fixture
def all_thirty(isolated, monkeypatch):
    if not EXTRA_SERIES:
        pytest.skip("SRLIB_DATA does not name a folder with DS21 to DS24")
    monkeypatch.setenv("SRLIB_DATA", EXTRA_SERIES)


@pytest.fixture
def field_folder():
    if not (folder := os.environ.get("FIELD")):
        pytest.skip("FIELD does not name the folder of the field series")
    return folder


@pytest.fixture(scope="session")
def sys1():
    return sr.load("sys1")


@pytest.fixture(autouse=True)
def examples_have_srlib(doctest_namespace):
    doctest_namespace["sr"] = sr
