// The page "Analyse my file": what the user has said, and what srlib makes of it.

import { drawChart } from "./chart.js";
import { isSetting, showControls, showRows, showSettings } from "./controls.js";
import { address, download, IPAD_WARNING, isIPad, manifest } from "./download.js";
import { $, keepingFocus, make } from "./elements.js";

// What only the user can know, and could turn a verdict into "ship". Each stays in view.
const CLAIMS = {
  tested_throughout: () => "Testing went on at full strength throughout.",
  complete: () => "The export holds every bug.",
  partial: () => "The export is only a part.",
  until: (last) => `The record ends at ${last}.`,
};
// These still hold for a file that was corrected. Claims, ends and line numbers may not.
const LASTING = [
  "columns", "keep", "dayfirst", "decimal", "sheet", "unit", "period", "timezone", "ongoing",
];

let python;
let file; // its name, and its content until Python has that
let said = {}; // keywords of the reader and of the assessment
let history = [];
let turn = 0; // rises with each change, so that a late answer to an old question is dropped
let queue = Promise.resolve();

function say(text, share) {
  $("status").textContent = text;
  $("progress").hidden = !text;
  if (share === undefined) $("progress").removeAttribute("value");
  else $("progress").value = share;
}

function ask(worker, question) {
  const { port1, port2 } = new MessageChannel();
  worker.postMessage(question, [port2]);
  return new Promise((resolve, reject) => {
    worker.onerror = () => reject(new Error("The analysis stopped."));
    port1.onmessage = ({ data }) =>
      data.failure ? reject(new Error(data.failure)) : resolve(data);
  });
}

async function start() {
  const site = await manifest();
  await download(site, site.packages, site.megabytes.analyse, say);
  say("Starting Python, which takes about half a minute.");
  const worker = new Worker(address("worker.js"));
  const packages = [...site.packages, ...site.wheels.map(address)];
  await ask(worker, { home: address(site.pyodide), packages });
  return worker;
}

// A verdict never stays beside a file, a mapping or a target that it was not made from.
function forget() {
  turn += 1;
  $("result").hidden = $("refusal").hidden = $("failure").hidden = true;
}

function change(keywords, judge = false) {
  history.push(said);
  // Each sheet has columns of its own.
  said = "sheet" in keywords ? keywords : { ...said, ...keywords };
  run(judge);
}

// A remedy adds to the roles, the filters and the lines that were given before.
function apply(keywords, judge) {
  const merged = { ...keywords };
  if (keywords.keep) merged.keep = { ...said.keep, ...keywords.keep };
  if (keywords.skip) merged.skip = [...(said.skip ?? []), ...keywords.skip];
  if (keywords.columns) {
    const taken = Object.values(keywords.columns).flat().filter((key) => key !== null);
    const free = ([, keys]) => ![keys].flat().some((key) => taken.includes(key));
    const others = Object.entries(said.columns ?? {}).filter(free);
    merged.columns = { ...Object.fromEntries(others), ...keywords.columns };
  }
  change(merged, judge);
}

function makeMessage({ question, text, remedies }, className, judge = false) {
  const buttons = remedies.map(({ label, keywords }) =>
    make("button", { type: "button", onclick: () => apply(keywords, judge) }, label),
  );
  const asked = question ? [make("p", {}, make("b", {}, question))] : [];
  return make("div", { className }, ...asked, make("p", {}, text), ...buttons);
}

function showClaims() {
  const made = Object.keys(CLAIMS).filter((name) => said[name] !== undefined);
  const lines = made.map((name) => {
    const onclick = () => change({ [name]: undefined });
    const button = make("button", { className: "small", onclick }, "Take that back");
    return make("p", {}, `You have said: ${CLAIMS[name](said[name])} `, button);
  });
  $("claims").replaceChildren(...lines);
}

function showResult({ report, verdict, assumption, warnings }) {
  const cautions = warnings.map((text) => make("p", { className: "warning" }, text));
  const headline = make("p", { className: "verdict" }, verdict);
  $("verdict").replaceChildren(headline, ...cautions, make("p", {}, assumption));
  URL.revokeObjectURL($("save").href);
  $("save").href = URL.createObjectURL(new Blob([report], { type: "text/html" }));
  $("save").download = `${file.name.replace(/\.\w+$/, "")}-report.html`;
  $("report").srcdoc = report;
  $("result").hidden = false;
}

function show(view) {
  const { table, record, problem, refusal, result } = view;
  $("read").hidden = false;
  $("rows").hidden = $("mapping").hidden = !table;
  $("ask").hidden = $("chart").hidden = $("pipeline").hidden = !record;
  $("problem").hidden = !problem;
  $("refusal").hidden = !refusal;
  $("undo").hidden = $("reset").hidden = !history.length;
  if (table) {
    showRows(table);
    showControls(view, () => said, change);
  }
  showSettings(view, () => said, change);
  showClaims();
  $(said.ongoing ? "ongoing" : "finished").checked = true;
  $("summary").textContent = record?.summary ?? "The file cannot be counted yet.";
  $("brief").textContent = record?.summary ?? problem.text;
  $("problem").replaceChildren(...(problem ? [makeMessage(problem, "warning")] : []));
  $("settings").open ||= Boolean(problem?.see.some(isSetting) && !problem.remedies.length);
  $("refusal").replaceChildren(...(refusal ? [makeMessage(refusal, "warning")] : []));
  $("cautions").replaceChildren(...(view.cautions ?? []).map((one) => makeMessage(one, "warning")));
  $("notes").replaceChildren(...(view.notes ?? []).map((one) => makeMessage(one, "note")));
  if (!record) return;
  $("chart").replaceChildren(...drawChart(record.chart));
  $("doubts").replaceChildren(...view.doubts.map((one) => makeMessage(one, "warning", !!result)));
  $("own-unit").textContent = record.unit ? `the file's unit (${record.unit})` : "the file's unit";
  $("command").textContent = view.command;
  $("copy").textContent = "Copy";
  if (result) showResult(result);
}

async function answer(mine, judge) {
  const worker = await (python ??= start().catch((error) => {
    python = undefined;
    throw error;
  }));
  if (mine !== turn) return;
  say(judge ? "Fitting and testing. This can take a minute." : "Reading the file.");
  const asked = file;
  const view = await ask(worker, { ...asked, said, target: $("target").value, judge });
  asked.content = undefined;
  if (mine !== turn) return;
  say("");
  keepingFocus(() => show(view), $("summary"));
  if (view.result) $("verdict").focus();
}

// One question at a time. Those that a later change overtakes are never asked.
function run(judge = false) {
  forget();
  const mine = turn;
  $("command").textContent = "";
  $("read").ariaBusy = "true";
  queue = queue
    .then(() => answer(mine, judge))
    .catch((error) => {
      say("");
      $("failure").hidden = false;
      $("message").textContent = `That did not work, and your file is unchanged. ${error.message}`;
      $("again").onclick = () => run(judge);
    })
    .then(() => mine === turn && ($("read").ariaBusy = "false"));
}

// The bytes are taken at once: a browser cannot read a file again that has changed on the disk.
async function choose(chosen) {
  forget();
  $("read").hidden = $("ask").hidden = $("pipeline").hidden = true;
  const content = new Uint8Array(await chosen.arrayBuffer());
  const lasting = Object.entries(said).filter(([name]) => LASTING.includes(name));
  said = chosen.name === file?.name ? Object.fromEntries(lasting) : {};
  history = Object.values(said).some((value) => value !== undefined) ? [{}] : [];
  file = { name: chosen.name, content };
  $("chosen").textContent = file.name + (history.length ? ", with your columns and ticks" : "");
  run();
}

$("file").onchange = () => {
  const [chosen] = $("file").files;
  if (chosen) choose(chosen);
  $("file").value = ""; // so that the same file can be chosen again after a correction
};
$("example").onclick = async () =>
  choose(new File([await (await fetch(address("weekly_log.csv"))).blob()], "weekly_log.csv"));
$("undo").onclick = () => {
  said = history.pop() ?? {};
  run();
};
$("reset").onclick = () => {
  [said, history] = [{}, []];
  run();
};
$("finished").onchange = () => change({ ongoing: undefined });
$("ongoing").onchange = () => change({ ongoing: true });
$("target").oninput = () => run();
$("ask").onsubmit = (event) => {
  event.preventDefault();
  run(true);
};
$("copy").onclick = async () => {
  getSelection().selectAllChildren($("command")); // where the clipboard is barred, Ctrl-C will do
  await navigator.clipboard?.writeText($("command").textContent).then(
    () => ($("copy").textContent = "Copied"),
    () => {},
  );
};
$("caution").textContent = IPAD_WARNING; // in place of the one for a page without scripts
$("caution").hidden = !isIPad();
$("file").disabled = $("example").disabled = false;
