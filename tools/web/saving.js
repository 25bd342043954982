// A reader's typing is never lost: not to a reload, another tab, or a new edition.

import { address } from "./download.js";
import { notice } from "./notices.js";

const SAVE_AFTER_MS = 1000;
const edition = notice("edition");
const kept = notice("kept");
const watched = new WeakSet();
const unsaved = new Set();

// The name for a copy, such as "02-growth-models (yours, 2026-03-01T101500).ipynb".
function nameOfCopy(path, whose) {
  const stamp = new Date().toISOString().slice(0, 19).replaceAll(":", "");
  return path.replace(/(\.[^./]*)?$/, (ending) => ` (${whose}, ${stamp})${ending}`);
}

// What a reader can have typed into a file: of a notebook, the cells without their outputs.
const typedInto = (content) =>
  JSON.stringify(content.cells?.map((cell) => [cell.source].flat().join("")) ?? content);

// If another tab or Python has changed the file, its version is kept, and no question is asked.
function keepOtherVersions(context, contents) {
  const save = context.save.bind(context);
  const typedHere = () => typedInto(context.model.toJSON());
  let known = typedHere();
  context.lastModifiedCheckMargin = Infinity;
  context.save = async () => {
    const { path, contentsModel } = context;
    const stored = await contents.get(path, { content: true }).catch(() => null);
    const rewritten = stored && stored.last_modified !== contentsModel.last_modified;
    if (rewritten && ![known, typedHere()].includes(typedInto(stored.content))) {
      const copy = nameOfCopy(path, "other version");
      const { type, format, content } = stored;
      await contents.save(copy, { type, format, content });
      kept(`${path} was also changed elsewhere. That version is kept as ${copy}`, { OK: null });
    }
    const saving = typedHere();
    await save();
    known = saving;
  };
}

// JupyterLab's own mark of unsaved work misses a change that is made during a save.
export async function saveAsItChanges(context, contents) {
  if (watched.has(context)) return;
  watched.add(context);
  await context.ready;
  keepOtherVersions(context, contents);
  let changes = 0;
  let timer;
  async function save() {
    const before = changes;
    try {
      if (!context.isDisposed) await context.save();
      if (changes === before) unsaved.delete(context);
    } finally {
      // JupyterLab reports a save that fails, and the next change tries again.
      timer = changes === before ? undefined : setTimeout(save, SAVE_AFTER_MS);
    }
  }
  function changed() {
    changes += 1;
    unsaved.add(context);
    timer ??= setTimeout(save, SAVE_AFTER_MS);
  }
  context.model.contentChanged.connect(changed);
  context.disposed.connect(() => unsaved.delete(context));
  if (context.model.dirty) changed();
}

export function warnOfUnsavedWork() {
  addEventListener("beforeunload", (event) => unsaved.size && event.preventDefault());
}

// A chapter that was saved in this browser stands in front of the published one, until renamed.
async function openPublished(app, panel) {
  const { path } = panel.context;
  const copy = nameOfCopy(path, "yours");
  await fetch(address(`../run/files/${path}`), { cache: "reload" });
  await panel.context.save();
  await panel.context.rename(copy);
  await panel.sessionContext.shutdown(); // each Python takes much memory
  await panel.context.save();
  await app.commands.execute("docmanager:open", { path });
  panel.dispose();
  kept(`This is the published chapter. Your copy is in the list of files, as ${copy}`, {
    OK: null,
  });
}

// The build puts this command on the notebook's toolbar.
export function addRestoreCommand(app, editions) {
  const isChapter = () => app.shell.currentWidget?.context?.path in editions;
  app.commands.addCommand("book:restore", {
    label: "Restore the original",
    caption: "Open the published chapter, and keep your copy under another name",
    isEnabled: isChapter,
    execute: () => openPublished(app, app.shell.currentWidget),
  });
  app.shell.currentChanged.connect(() => app.commands.notifyCommandChanged("book:restore"));
}

export async function offerNewEdition(app, panel, editions) {
  await panel.context.ready;
  const { path } = panel.context;
  if (!editions[path] || panel.model.getMetadata("edition") === editions[path]) return edition("");
  edition(`A newer edition of ${path} has been published. This is the copy in your browser.`, {
    "Open the new one, and keep mine": () => openPublished(app, panel),
    "Not now": null,
  });
}
