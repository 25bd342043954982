"""The asserts that hold the prose to the results: they stop `make test`, and never a reader."""

import ast
import re
import shutil
import subprocess
import sys
from pathlib import Path

import markup
import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = sorted([*ROOT.glob("book/*.ipynb"), *ROOT.glob("book/reference/*.ipynb")])
CHECK = ["remove-cell", "raises-exception"]
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def asserts(cells):
    python = TransformerManager().transform_cell  # without IPython's magics
    code = (ast.parse(python(cell.source)) for cell in cells if cell.cell_type == "code")
    return [node for tree in code for node in ast.walk(tree) if isinstance(node, ast.Assert)]


def words(text):
    return " ".join(re.sub(r"[*`]", "", text).split())


@each_notebook
def test_the_site_runs_no_assert(path):
    assert asserts(markup.for_the_site(nbformat.read(path, as_version=4).cells)) == []


@each_notebook
def test_checks_are_collapsed_and_do_not_stop_run_all(path):
    for cell in filter(markup.is_check, nbformat.read(path, as_version=4).cells):
        assert cell.metadata.tags == CHECK and cell.metadata.jupyter.source_hidden


@each_notebook
def test_each_assert_quotes_the_text_that_it_holds(path):
    cells = nbformat.read(path, as_version=4).cells
    text = words(" ".join(cell.source for cell in cells if cell.cell_type == "markdown"))
    assert [ast.unparse(check) for check in asserts(cells) if not check.msg] == []
    quotes = [ast.literal_eval(check.msg) for check in asserts(cells)]
    assert [quote for quote in quotes if words(quote) not in text] == []


@each_notebook
def test_no_cell_needs_a_name_that_a_check_defines(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    notebook.cells = markup.without_checks(notebook.cells)
    nbformat.write(notebook, tmp_path / path.name)
    undefined = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821", tmp_path]
    assert subprocess.run(undefined).returncode == 0


def test_a_false_claim_fails_the_tests_by_its_sentence_and_lets_a_reader_go_on(tmp_path):
    claim = new_code_cell('assert rate < 1, "The rate " + "is below one"', metadata={"tags": CHECK})
    notebook = new_notebook(cells=[new_code_cell("rate = 2"), claim, new_code_cell("print(rate)")])
    nbformat.write(notebook, tmp_path / "chapter.ipynb")
    shutil.copy(ROOT / "conftest.py", tmp_path)
    shutil.copy(ROOT / "tools" / "markup.py", tmp_path)
    command = [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 failed, 2 passed" in done.stdout and "The rate is below one" in done.stdout
    assert NotebookClient(notebook).execute().cells[-1].outputs[0].text == "2\n"
