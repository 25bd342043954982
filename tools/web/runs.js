// Says what Python is doing: starting, running, or stopped by an error.

import { notice } from "./notices.js";

const SLOW_START_SECONDS = 180;
const stopped = notice("stopped", "alert");
const stopping = notice("stopping");
const slow = notice("slow");
export const progress = notice("progress");

export const isRunning = (cell) => cell.model.executionState === "running";

// Without headers that a static host does not send, Python in a browser cannot be interrupted.
export function offerRestart(app) {
  app.commands.commandExecuted.connect((_, { id }) => {
    const session = app.shell.currentWidget?.sessionContext;
    if (!/interrupt/.test(id) || session?.session?.kernel?.status !== "busy") return;
    stopping("In a browser, only a restart can stop a cell. Your text stays; variables are lost.", {
      "Restart Python": () => session.restartKernel(),
      "Let it run": null,
    });
  });
}

export function showWaits(app) {
  let since = Date.now();
  let last;
  setInterval(() => {
    const panel = app.shell.currentWidget;
    const kernel = panel?.sessionContext?.session?.kernel;
    const waiting = panel?.content?.widgets?.filter(isRunning).length ?? 0;
    const starting = kernel && !["idle", "busy", "dead"].includes(kernel.status);
    const state = `${starting} ${starting || waiting}`;
    if (state !== last) [last, since] = [state, Date.now()];
    const seconds = Math.round((Date.now() - since) / 1000);
    if (starting) progress(`Starting Python, which takes about half a minute: ${seconds} s.`);
    else if (waiting) progress(`Running: ${seconds} s on this cell, and ${waiting - 1} to follow.`);
    else progress("");
    const stuck = starting && seconds > SLOW_START_SECONDS;
    slow(stuck ? "Python may have failed to start." : "", stuck ? TRY_AGAIN : {});
  }, 500);
}

export const TRY_AGAIN = { "Try again": () => location.reload() };

async function goToError(app, panel, cell) {
  const notebook = panel.content;
  app.shell.activateById(panel.id);
  notebook.deselectAll();
  notebook.activeCellIndex = notebook.widgets.indexOf(cell); // which unfolds its section
  cell.outputHidden = false;
  await notebook.scrollToCell(cell, "center");
  cell.outputArea.node.scrollIntoView({ block: "center" });
  cell.outputArea.node.lastElementChild?.scrollIntoView({ block: "nearest" });
}

// Run All jumps to the last cell at once, where a run that stopped looks like one that ended.
export function reportErrors(app, panel) {
  panel.sessionContext.iopubMessage.connect((_, { header, parent_header, content }) => {
    const isSender = (cell) => cell.outputArea?.future?.msg.header.msg_id === parent_header.msg_id;
    if (!["execute_input", "error"].includes(header.msg_type)) return;
    const cell = panel.content.widgets.find(isSender);
    if (!cell) return;
    if (header.msg_type === "execute_input") return stopped("");
    const error = `${content.ename.replace(/^<class '(?:.*\.)?(\w+)'>$/, "$1")}: ${content.evalue}`;
    const others = panel.content.widgets.some((other) => other !== cell && isRunning(other));
    const rest = others ? " The cells after it did not run." : "";
    stopped(`The run stopped at an error.${rest}\n${error.slice(0, 400)}\n`, {
      "Go to the cell": () => goToError(app, panel, cell),
      Close: null,
    });
    setTimeout(() => goToError(app, panel, cell), 300); // once the error is drawn
  });
}
