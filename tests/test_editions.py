"""What the build hands out, as far as that can be checked without a browser."""

import json
import subprocess
from collections import defaultdict
from pathlib import Path

import browser
import editions
import nbformat
import pytest

ROOT = Path(__file__).resolve().parents[1]
CHAPTERS = sorted(ROOT.glob("book/[0-9]*.ipynb"))
WHEEL = "https://example.org/book/wheels/srlib-0.1.0-py3-none-any.whl"


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
@pytest.mark.parametrize(
    ("address", "source"),
    [(WHEEL, WHEEL), ("https://example.org/book", "git+https://example.org/book"), ("", WHEEL)],
)
def test_the_first_cell_installs_a_missing_srlib_by_its_address(path, address, source, monkeypatch):
    cell, ran = editions.with_address(nbformat.read(path, as_version=4), address).cells[1], []
    monkeypatch.setattr(subprocess, "run", lambda command, check: ran.append(command[1:]))
    exec(cell.source, {})
    assert ran == []
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    exec(cell.source, {"input": lambda prompt: WHEEL})
    assert ran == [["-m", "pip", "install", source]]


def test_without_a_copy_the_site_names_pyodides_own_address(tmp_path, monkeypatch):
    monkeypatch.delenv("PYODIDE", raising=False)
    browser.build(tmp_path, defaultdict(lambda: "entry"), tmp_path / "none")
    assert not (tmp_path / "pyodide").exists()
    assert (
        json.loads((tmp_path / "analyse/manifest.json").read_text())["pyodide"] == browser.OFFICIAL
    )
    assert f"{browser.OFFICIAL}pyodide.js" in (tmp_path / "run/jupyter-lite.json").read_text()
    assert [path.name for path in tmp_path.glob("run/extensions/*")] == ["@jupyterlite"]
    for path in CHAPTERS:
        text = (tmp_path / "run" / "files" / path.name).read_text(encoding="utf-8")
        assert "](reference/" not in text and "ADDRESS" not in text and "remove-cell" not in text


@pytest.mark.parametrize(
    ("lock", "message"),
    [
        (None, "no pyodide-lock.json"),
        ({"info": {"version": "0.26.0"}}, "holds Pyodide 0.26.0"),
        ({"info": {"version": browser.VERSION}, "packages": {}}, "has no numpy"),
    ],
)
def test_a_wrong_pyodide_is_named(lock, message, tmp_path, monkeypatch):
    if lock:
        (tmp_path / "pyodide-lock.json").write_text(json.dumps(lock))
    monkeypatch.setenv("PYODIDE", str(tmp_path))
    with pytest.raises(ValueError, match=message):
        browser.local_pyodide()
