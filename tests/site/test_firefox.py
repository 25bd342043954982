"""The parts of the site that run Python, in Firefox where it is installed."""

import firefox
import lite
import pytest

pytestmark = pytest.mark.skipif(not firefox.PROGRAM, reason="Firefox is not installed.")


@pytest.fixture(scope="module")
def tab(pyodide, tmp_path_factory):
    with firefox.opened(tmp_path_factory.mktemp("profile")) as tab:
        yield tab


def test_a_chapter_runs_and_an_edit_survives_a_reload(tab, roots):
    tab.goto(f"{roots['served']}/run/lab/index.html?path=02-growth-models.ipynb")
    cells, seconds = lite.run_all(lite.started(tab))
    assert lite.complaints(cells) == [] and len(seconds) == len(cells)
    lite.python(tab, "open('made.txt', 'w').write('by Python')")
    read = "jupyterapp.serviceManager.contents.get('made.txt', {content: true, format: 'text'})"
    assert tab.evaluate(f"{read}.then(file => file.content)") == "by Python"

    tab.evaluate(f"void {lite.PANEL}.model.cells.get(0).sharedModel.setSource('My own notes')")
    tab.wait_for_function(lite.SAVED, timeout=10_000)
    tab.reload()
    tab.wait_for_function(f"{lite.PANEL}?.context?.isReady")
    assert lite.sources(tab)[0] == "My own notes"


def test_a_file_gets_its_verdict(tab, roots):
    tab.goto(f"{roots['served']}/analyse/index.html")
    tab.wait_for_function("!document.querySelector('#example').disabled")
    tab.evaluate("document.querySelector('#example').click()")
    tab.wait_for_function("!document.querySelector('#ask').hidden")
    tab.evaluate("document.querySelector('#target').value = '40 h'")
    tab.evaluate("document.querySelector('#ask').requestSubmit()")
    tab.wait_for_function("!document.querySelector('#result').hidden")
    assert "MTBF" in tab.evaluate("document.querySelector('#verdict').textContent")
