// What the book adds to JupyterLite. The page calls prepare() before it loads JupyterLite itself.

import { address, download, IPAD_WARNING, isIPad, manifest } from "./download.js";
import * as files from "./files.js";
import { corner, notice } from "./notices.js";
import * as runs from "./runs.js";
import * as saving from "./saving.js";

const NARROW = matchMedia("(max-width: 760px)");

// The build cannot know the site's address, so it writes links as #book/PAGE.html/ANCHOR.
function leadLinksToTheBook() {
  new MutationObserver(() => {
    for (const link of document.querySelectorAll('a[href^="#book/"]')) {
      const page = link.getAttribute("href").slice(1).replace(".html/", ".html#");
      const plain = document.createElement("a"); // without JupyterLab's own handler
      Object.assign(plain, { href: address(`../${page}`), target: "_blank" });
      plain.append(...link.childNodes);
      link.replaceWith(plain);
    }
  }).observe(document.body, { childList: true, subtree: true });
}

// JupyterLite drops the path from the address some time after it opens the file. A reload needs it.
function keepTheNotebookInTheAddress(app) {
  setInterval(() => {
    const path = app.shell.currentWidget?.context?.path;
    const url = new URL(location);
    if (!path?.endsWith(".ipynb") || url.searchParams.get("path") === path) return;
    url.searchParams.set("path", path);
    history.replaceState(history.state, "", url);
  }, 250);
}

// On a narrow screen the list of files leaves no room, so it shows only when the reader asks.
// JupyterLite opens it at some moment of its start, which is why we keep closing it until then.
function makeRoomOnANarrowScreen(app) {
  const close = () => NARROW.matches && !app.shell.leftCollapsed && app.shell.collapseLeft();
  const timer = setInterval(close, 100);
  for (const event of ["pointerdown", "keydown"]) {
    addEventListener(event, () => clearInterval(timer), { once: true, capture: true });
  }
  app.shell.currentChanged.connect(close);
  NARROW.addEventListener("change", close);
  if (NARROW.matches && app.shell.isSideTabBarVisible("right")) {
    app.shell.toggleSideTabBarVisibility("right");
  }
}

function followDocuments(app, editions) {
  const seen = new WeakSet();
  function follow() {
    const panel = app.shell.currentWidget;
    if (!panel?.context) return;
    saving.saveAsItChanges(panel.context, app.serviceManager.contents);
    if (!panel.sessionContext) return;
    saving.offerNewEdition(app, panel, editions);
    if (seen.has(panel)) return;
    seen.add(panel);
    runs.reportErrors(app, panel);
    files.clearWhenTheFileChanges(app, panel);
  }
  app.shell.currentChanged.connect(follow);
  follow();
}

async function attach(editions) {
  while (!window.jupyterapp) await new Promise((resume) => setTimeout(resume, 20));
  const app = window.jupyterapp;
  files.keepUploadsWhole(app.serviceManager.contents, (path) => files.announceUpload(app, path));
  files.openTextAsText(app.serviceManager.contents);
  saving.addRestoreCommand(app, editions);
  saving.warnOfUnsavedWork();
  runs.offerRestart(app);
  leadLinksToTheBook();
  await app.restored;
  makeRoomOnANarrowScreen(app);
  runs.showWaits(app);
  keepTheNotebookInTheAddress(app);
  followDocuments(app, editions);
}

export async function prepare() {
  if (!document.body) await new Promise((go) => addEventListener("DOMContentLoaded", go));
  const style = { rel: "stylesheet", href: address("notebook.css") };
  document.head.append(Object.assign(document.createElement("link"), style));
  document.body.append(corner);
  if (isIPad()) {
    await new Promise((go) => notice("ipad")(IPAD_WARNING, { "Download it anyway": go }));
  }
  try {
    const site = await manifest();
    const say = (text) => runs.progress(text);
    await download(site, [...site.packages, ...site.kernel], site.megabytes.run, say);
    say("Opening the notebook.");
    if (!isSecureContext) {
      const text = "Without https, Python cannot see uploaded files. The chapters still run.";
      notice("files")(text, { OK: null });
    }
    attach(site.editions);
  } catch (error) {
    runs.progress("");
    notice("failed", "alert")(`Python cannot start. ${error.message}`, runs.TRY_AGAIN);
    await new Promise(() => {}); // JupyterLite would only hang
  }
}
