// Runs srlib away from the page, which so stays alive. It fetches nothing once Python has started.

let choose;
let file;

async function start({ home, packages }) {
  importScripts(home + "pyodide.js");
  const python = await loadPyodide({ indexURL: home, packages });
  choose = python.runPython(`
import book_analyse
lambda name, content: book_analyse.ChosenFile(name, content.to_bytes())`);
  return {};
}

// A question brings the file's name and content only when the file is new.
function answer({ name, content, ...question }) {
  if (content) {
    file?.destroy();
    file = choose(name, content);
  }
  return JSON.parse(file.answer(JSON.stringify(question)));
}

onmessage = async ({ data, ports: [port] }) => {
  try {
    port.postMessage(data.home ? await start(data) : answer(data));
  } catch (error) {
    port.postMessage({ failure: String(error.message).trim().split("\n").pop() });
  }
};
