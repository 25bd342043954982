"""The chapters, run in the browser. CHAPTERS=all runs every one, and -s shows their times."""

import json
import os
import re
from pathlib import Path

import browser as site
import lite
import pytest

SITE = Path(__file__).resolve().parents[2] / "_build" / "html"
NAMES = sorted(path.stem for path in SITE.parents[1].glob("book/[0-9]*.ipynb"))
USUAL = ["04-hierarchical-mixture"]  # other tests run chapters 2 and 10
LOG = "Woche;Fehler;Größe\n2;9;5\n4;4;3\n7;2;4\n"


@pytest.fixture(scope="module")
def notebook(with_python):
    with with_python("run/lab/index.html?path=01-failure-data.ipynb") as page:
        yield lite.started(page)


@pytest.mark.parametrize("name", NAMES if os.environ.get("CHAPTERS") == "all" else USUAL)
def test_a_chapter_runs_to_its_end_without_a_notice(with_python, name):
    with with_python(f"book/{name}.html") as page:
        assert not [r.url for r in page.requests if "pyodide" in r.url or ".whl" in r.url]
        page.get_by_role("link", name="Run in your browser").click()
        page.locator("#book-progress", has_text="Starting Python").wait_for()
        cells, seconds = lite.run_all(lite.started(page))
        print(f"\n{name}: {sum(seconds):.0f} s, and its slowest cell {max(seconds):.0f} s")
        assert lite.complaints(cells) == [] and len(seconds) == len(cells)
        drawn = [cell for cell in cells if "plt.show()" in cell["source"]]
        assert drawn and all("image/png" in json.dumps(cell["outputs"]) for cell in drawn)
        assert not [request for request in page.requests if "scikit" in request.url]
        if name.startswith("10"):
            page.locator(".jp-DirListing-item", has_text="report.html").wait_for()


def test_the_download_is_as_large_as_the_button_says(notebook):
    paths = {request.url.removeprefix(notebook.root).split("?")[0] for request in notebook.requests}
    size = sum(file.stat().st_size for p in paths if (file := SITE / p[1:200]).is_file())
    assert size / 1e6 == pytest.approx(site.MEGABYTES["run"], rel=0.1)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("wide.csv", LOG.encode("utf-16")),
        ("windows.txt", LOG.encode("cp1252")),
        ("plain.csv", LOG.encode()),
        ("long.csv", (LOG + "\n" * 600_000).encode("utf-16")),
    ],
    ids=["UTF-16", "Windows-1252", "UTF-8", "in several chunks"],
)
def test_an_upload_arrives_whole(notebook, name, content):
    lite.upload(notebook, name, content)
    assert f'sr.read("{name}")' in notebook.locator("#book-uploaded").inner_text()
    code = f"import srlib; d = srlib.read({name!r}); print(d.times, d.counts, *d.covariates)"
    assert lite.python(notebook, code) == "[2. 4. 7.] [9. 4. 2.] Größe\n"


def test_pip_finds_srlib_in_place_and_sklearn_comes_when_it_is_asked_for(notebook):
    assert lite.python(notebook, "%pip install srlib") == ""
    code = "import sklearn, srlib as sr; print(sr.SVR().fit(sr.load('j1')).predict(62))"
    assert lite.python(notebook, code) == "133.0\n"


def test_code_that_the_book_folds_is_folded_and_citations_lead_to_their_entries(notebook):
    cells = notebook.evaluate(lite.CELLS)
    folded = [cell for cell in cells if "hide-input" in cell["metadata"].get("tags", [])]
    assert folded and all(cell["metadata"]["jupyter"]["source_hidden"] for cell in folded)
    link = notebook.locator('a[href*="bibliography.html#"]').first
    with notebook.context.expect_page() as opened:
        link.click()
    anchor = link.get_attribute("href").partition("#")[2]
    year = re.search(r"\d{4}", link.inner_text())[0]
    assert year in opened.value.locator(f"#{anchor}").inner_text()
    opened.value.close()


def test_the_stop_button_offers_a_restart_that_works(notebook):
    kernel = f"{lite.PANEL}.sessionContext.session.kernel"
    notebook.evaluate(f"void {kernel}.requestExecute({{code: 'while True: pass'}})")
    notebook.wait_for_function(f"{kernel}.status == 'busy'")
    notebook.get_by_title("Interrupt the kernel").first.click()
    notebook.get_by_role("button", name="Restart Python").click()
    assert lite.python(lite.started(notebook), "print(6 * 7)") == "42\n"


def test_a_saved_chapter_does_not_hide_a_newer_one(notebook):
    notebook.evaluate(f"""async () => {{
        {lite.PANEL}.model.setMetadata("edition", "older");
        {lite.PANEL}.model.cells.get(0).sharedModel.setSource("My own notes");
        await {lite.PANEL}.context.save();
    }}""")
    notebook.goto(f"{notebook.root}/run/lab/index.html?path=01-failure-data.ipynb")
    notebook.get_by_role("button", name="Open the new one").click()
    notebook.locator(".jp-Notebook h1", has_text="Failure data").wait_for()
    kept = notebook.locator(".jp-DirListing-itemText", has_text="yours").inner_text()
    saved = notebook.evaluate(
        "name => jupyterapp.serviceManager.contents.get(name, {content: true})", kept
    )
    assert saved["content"]["cells"][0]["source"] == "My own notes"
