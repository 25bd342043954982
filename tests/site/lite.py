"""Driving the site's JupyterLite as a reader would."""

import time

PANEL = "window.jupyterapp?.shell.currentWidget"
CELLS = f"{PANEL}.content.model.toJSON().cells.filter(cell => cell.cell_type == 'code')"
SAVED = (
    "dispatchEvent(new Event('beforeunload', {cancelable: true}))"  # so leaving needs no warning
)


def started(page):
    page.wait_for_function(
        f"{PANEL}?.sessionContext?.session?.kernel?.status == 'idle'", timeout=300_000
    )
    return page


def command(page, name, **arguments):
    page.evaluate(
        "([name, given]) => void jupyterapp.commands.execute(name, given)", [name, arguments]
    )


def run_all(page):
    command(page, "notebook:run-all-cells")
    return finished(page)


def finished(page, most=900):
    """Each code cell with its outputs, once the last has run or one has failed; and its seconds."""
    count = f"""() => {{
        const cells = {PANEL}.content.widgets.map(w => w.model).filter(m => m.type == 'code');
        const done = cells.filter(m => m.executionCount);
        const failed = done.some(m => m.outputs.get(m.outputs.length - 1)?.type == 'error');
        return [done.length, failed || done.length == cells.length];
    }}"""
    began, marks, over = time.monotonic(), [], False
    while not over:
        assert time.monotonic() - began < most, f"Stuck after {len(marks)} cells."
        page.wait_for_timeout(250)
        done, over = page.evaluate(count)
        marks += [time.monotonic() - began] * (done - len(marks))
    return page.evaluate(CELLS), [b - a for a, b in zip([0, *marks], marks, strict=False)]


def complaints(cells):
    """Errors, warnings and notices. A progress bar is none."""
    outputs = [output for cell in cells for output in cell["outputs"]]
    found = [f"{o['ename']}: {o['evalue']}" for o in outputs if o["output_type"] == "error"]
    noted = "".join("".join(o["text"]) for o in outputs if o.get("name") == "stderr")
    return found + [line for line in noted.splitlines() if line.strip() and "Backtest" not in line]


def python(page, code):
    """What a piece of code prints in the open notebook's kernel."""
    return page.evaluate(
        f"""async code => {{
            let text = "";
            const future = {PANEL}.sessionContext.session.kernel.requestExecute({{code}});
            future.onIOPub = ({{content}}) => text += content.text ?? content.evalue ?? "";
            await future.done;
            return text;
        }}""",
        code,
    )


def sources(page):
    return page.evaluate(f"{PANEL}.content.model.toJSON().cells.map(cell => cell.source)")


def stored(page, path):
    """The text of each cell of a notebook, as the browser has saved it."""
    get = "path => jupyterapp.serviceManager.contents.get(path, {content: true})"
    return ["".join(cell["source"]) for cell in page.evaluate(get, path)["content"]["cells"]]


def type_into(page, start, text):
    """Types at the end of the first code cell that starts so."""
    index = [source.startswith(start) for source in sources(page)].index(True)
    page.evaluate(
        f"""async index => {{
            const notebook = {PANEL}.content;
            notebook.activeCellIndex = index;
            await notebook.scrollToItem(index, "center");
        }}""",
        index,
    )
    page.locator(".jp-Cell.jp-mod-active .cm-content:visible").click()
    page.keyboard.press("Control+End")
    page.keyboard.type(text)


def listed(page, name):
    return page.locator(".jp-DirListing-itemText", has_text=name)


def upload(page, name, content):
    with page.expect_file_chooser() as chooser:
        page.get_by_title("Upload Files").first.click()
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})
    page.locator(".jp-DirListing-itemText").get_by_text(name, exact=True).wait_for()
