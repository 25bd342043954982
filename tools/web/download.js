// Fetches Python and its packages into the browser's cache, so that the wait can show progress.

const RUNTIME = ["pyodide.js", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip"];
const PATIENCE_SECONDS = 60; // without a byte of any file

// Pyodide 0.27.7 steps around a fault of iOS only where the platform names the device. An iPad
// calls itself a Mac, and only its touch screen tells them apart.
export const isIPad = () => navigator.platform === "MacIntel" && navigator.maxTouchPoints > 1;
export const IPAD_WARNING =
  "This looks like an iPad. The Python that this page downloads is reported not to start on " +
  "iPadOS 18, so use a computer if you can. The book itself can be read here.";

export const address = (path) => new URL(path, import.meta.url).href;

async function get(url, options) {
  const response = await fetch(url, options).catch(() => null);
  if (response?.ok) return response;
  const why = response ? `the server answered ${response.status}` : "there was no answer";
  throw new Error(`${url} could not be fetched: ${why}.`);
}

// The site's own files are checked afresh, or a new edition could run on an old srlib.
export const manifest = async () =>
  (await get(address("manifest.json"), { cache: "no-cache" })).json();

async function filesOf(home, names) {
  const { packages } = await (await get(home + "pyodide-lock.json")).json();
  const needed = new Set(names);
  for (const name of needed) {
    for (const other of packages[name].depends) needed.add(other.replaceAll("_", "-"));
  }
  return [...RUNTIME, ...[...needed].map((name) => packages[name].file_name)];
}

// The first failure ends the whole download, so that no progress is reported after it.
export async function download(site, names, megabytes, say) {
  const home = address(site.pyodide);
  say(`Downloading Python: about ${megabytes} MB, the first time only.`, 0);
  const files = await filesOf(home, names);
  const stop = new AbortController();
  let done = 0;
  let timer;
  function waitAfresh() {
    const silence = new Error(`The download stood still for ${PATIENCE_SECONDS} seconds.`);
    clearTimeout(timer);
    timer = setTimeout(() => stop.abort(silence), 1000 * PATIENCE_SECONDS);
  }
  async function drain(url, options) {
    const reader = (await get(url, { ...options, signal: stop.signal })).body.getReader();
    const broken = () => Promise.reject(new Error(`The download of ${url} broke off.`));
    for (let part; !(part = await reader.read().catch(broken)).done && !stop.signal.aborted; ) {
      waitAfresh();
      done += part.value.length / 1e6;
      const text = `Downloading Python: ${done.toFixed(0)} of about ${megabytes} MB`;
      say(`${text}, the first time only.`, done / megabytes);
    }
  }
  waitAfresh();
  await Promise.all([
    ...files.map((file) => drain(home + file)),
    ...site.wheels.map((wheel) => drain(address(wheel), { cache: "no-cache" })),
  ]).catch((error) => stop.abort(error));
  clearTimeout(timer);
  stop.signal.throwIfAborted();
}
