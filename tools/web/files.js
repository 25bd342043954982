// The reader's own files: those that are uploaded, and those that Python writes.

import { notice } from "./notices.js";
import { isRunning } from "./runs.js";

const REPORT = "report.html"; // which chapter 10 writes
const uploaded = notice("uploaded");

const bytesOf = (model) => Uint8Array.from(atob(model.content), (c) => c.charCodeAt(0));
const isUpload = (path, model) =>
  model?.format === "base64" && model.name && !path.endsWith(".ipynb");

// JupyterLite decodes a .csv or .txt upload as UTF-8 and parses a .json, whatever is in them.
// Under a name that it does not know, the bytes are kept as they are.
export function keepUploadsWhole(contents, onArrival) {
  const save = contents.save.bind(contents);
  const isPlain = (model) =>
    !/[\0\ufffd]/.test(new TextDecoder().decode(bytesOf(model))) && !/json$/i.test(model.name);
  async function saveBytes(path, model) {
    const draft = `${path}.upload`;
    const saved = await save(draft, { ...model, path: draft, name: `${model.name}.upload` });
    return model.chunk > 0 ? saved : contents.rename(draft, path);
  }
  contents.save = async (path, model) => {
    if (!isUpload(path, model)) return save(path, model);
    const saved = await (!model.chunk && isPlain(model) ? save : saveBytes)(path, model);
    if (!(model.chunk > 0)) onArrival(path);
    return saved;
  };
}

// JupyterLite hands a file over as it is stored, even to a viewer that asks for text.
export function openTextAsText(contents) {
  const get = contents.get.bind(contents);
  contents.get = async (path, options) => {
    const model = await get(path, options);
    if (options?.format !== "text" || model.format !== "base64" || !model.content) return model;
    try {
      const content = new TextDecoder("utf-8", { fatal: true }).decode(bytesOf(model));
      return { ...model, format: "text", content };
    } catch {
      throw new Error(`${path} is not UTF-8 text, so it cannot be shown. Python can read it.`);
    }
  };
}

const cellForTheFile = (panel) =>
  panel.content?.widgets?.find((cell) => cell.model.getMetadata("tags")?.includes("your-file"));

function forgetEarlierFile(app, panel) {
  const cells = panel.content.widgets;
  for (const cell of cells.slice(cells.indexOf(cellForTheFile(panel)) + 1)) {
    if (!isRunning(cell)) cell.model.clearExecution?.();
  }
  for (const widget of [...app.shell.widgets("main")]) {
    if (widget.context?.path === REPORT) widget.dispose();
  }
  app.serviceManager.contents.delete(REPORT).catch(() => {}); // there may be none
}

// Once the cell that names the file is changed or run, all that follows from it is out of date.
export async function clearWhenTheFileChanges(app, panel) {
  await panel.context.ready;
  cellForTheFile(panel)?.model.sharedModel.changed.connect((cell, change) => {
    const started = change.executionStateChange && cell.executionState === "running";
    if (change.sourceChange || started) forgetEarlierFile(app, panel);
  });
}

export function announceUpload(app, path) {
  const line = `PATH = ${JSON.stringify(path)}`;
  const panel = [...app.shell.widgets("main")].find(cellForTheFile);
  if (!panel) {
    const read = `data = sr.read(${JSON.stringify(path)})`;
    return uploaded(`Uploaded. To read it in a cell, type:\n${read}\n`, { OK: null });
  }
  const cell = cellForTheFile(panel);
  const text = cell.model.sharedModel;
  if (text.getSource().includes(path)) forgetEarlierFile(app, panel); // a new file of the old name
  uploaded(`Uploaded. To analyse it, put this line in the first cell, and run all:\n${line}\n`, {
    "Do that for me": () => {
      const source = text.getSource();
      const named = /^PATH\s*=.*/m;
      text.setSource(named.test(source) ? source.replace(named, () => line) : `${source}\n${line}`);
      app.shell.activateById(panel.id);
      setTimeout(() => app.commands.execute("notebook:run-all-cells"), 100); // once it is active
    },
    Close: null,
  });
}
