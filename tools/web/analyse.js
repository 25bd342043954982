// The page "Analyse my file". All that comes from the file is shown through textContent.

import { address, download, IPAD_WARNING, isIPad, manifest } from "./download.js";

const $ = (id) => document.getElementById(id);
// A keyword as srlib's messages offer it: sep=";", skip=[3, 4] or columns={"time": "T"}.
const REMEDY = /\b[a-z_]+=(?:\{.*?\}|\[.*?\]|"[^"]*"|range\(.*?\)|True|False|-?\d+(?:\.\d+)?)/g;
const THROUGHOUT = "tested_throughout=True";
let python;
let file;
let turn = 0; // rises with each change, so that a late answer to an old question is dropped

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
    worker.onerror = () => reject(new Error("Python stopped."));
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

// A verdict never stays beside a file or a target that it was not made from.
function forget() {
  turn += 1;
  $("result").hidden = $("refusal").hidden = true;
  say("");
}

// After a doubt's remedy, the same target is asked again.
function offer(remedy, target) {
  const button = Object.assign(document.createElement("button"), { textContent: remedy });
  button.onclick = () => {
    if (remedy === THROUGHOUT) {
      $("throughout").checked = true;
      return run(target);
    }
    const lines = $("keywords").value.split("\n").filter(Boolean);
    const [name] = remedy.split("=");
    const i = lines.findIndex((line) => line.startsWith(`${name}=`));
    const joins = i >= 0 && /[\]}]$/.test(remedy) && lines[i].at(-1) === remedy.at(-1);
    if (joins) lines[i] = `${lines[i].slice(0, -1)}, ${remedy.slice(name.length + 2)}`;
    else lines[i < 0 ? lines.length : i] = remedy;
    $("keywords").value = lines.join("\n");
    run(target);
  };
  return button;
}

const remediesIn = (text) => [...new Set(text.match(REMEDY))].filter((r) => !r.includes("..."));

function refuse(message, aboutTheFile) {
  $("refusal").hidden = false;
  $("message").textContent = message;
  const remedies = aboutTheFile ? remediesIn(message) : [];
  $("remedies").replaceChildren(...remedies.map((remedy) => offer(remedy)));
  $("settings").open ||= aboutTheFile;
  (aboutTheFile ? $("settings") : $("result")).before($("refusal"));
}

function showReport({ report: page, verdict, warnings, doubts }, target) {
  const paragraph = (className, textContent) =>
    Object.assign(document.createElement("p"), { className, textContent });
  const cautions = warnings.map((text) => paragraph("warning", text));
  $("verdict").replaceChildren(paragraph("verdict", verdict), ...cautions);
  $("settle").replaceChildren(...remediesIn(doubts.join(" ")).map((r) => offer(r, target)));
  URL.revokeObjectURL($("save").href);
  $("save").href = URL.createObjectURL(new Blob([page], { type: "text/html" }));
  $("save").download = `${file.name.replace(/\.\w+$/, "")}-report.html`;
  $("report").srcdoc = page;
  $("result").hidden = false;
  $("verdict").scrollIntoView({ block: "center" });
}

// Without a target, the file is only read.
async function run(target) {
  forget();
  const mine = turn;
  if (target === undefined) $("read").hidden = $("ask").hidden = true;
  try {
    const worker = await (python ??= start().catch((error) => {
      python = undefined;
      throw error;
    }));
    if (mine !== turn) return;
    say(target === undefined ? "Reading the file." : "Fitting and testing. This can take a minute.");
    const content = new Uint8Array(await file.arrayBuffer());
    const keywords = $("keywords").value + ($("throughout").checked ? `\n${THROUGHOUT}` : "");
    const question = { name: file.name, content, keywords, target };
    const answer = await ask(worker, question);
    if (mine !== turn) return;
    say("");
    $("read").hidden = $("ask").hidden = !answer.summary;
    $("summary").textContent = answer.summary;
    $("details").textContent = answer.details;
    $("unit").textContent = answer.unit ? `the file's unit (${answer.unit})` : "the file's unit";
    $("settings").hidden = false;
    if (answer.refusal) refuse(answer.refusal, !answer.summary);
    if (answer.report) showReport(answer, target);
  } catch (error) {
    say("");
    refuse(`That did not work, and your file is unchanged. ${error.message}`, false);
    const again = Object.assign(document.createElement("button"), { textContent: "Try again" });
    again.onclick = () => run(target);
    $("remedies").append(again);
  }
}

function choose(chosen) {
  file = chosen;
  $("keywords").value = "";
  $("throughout").checked = false; // it was said of another file
  $("chosen").textContent = file.name;
  run();
}

$("file").onchange = () => {
  const [chosen] = $("file").files;
  if (chosen) choose(chosen);
  $("file").value = ""; // so that the same file can be chosen again after a correction
};
$("example").onclick = async () =>
  choose(new File([await (await fetch(address("weekly_log.csv"))).blob()], "weekly_log.csv"));
$("again").onclick = () => run();
$("keywords").oninput = $("target").oninput = $("throughout").onchange = forget;
$("ask").onsubmit = (event) => {
  event.preventDefault();
  run($("target").value);
};
$("caution").textContent = IPAD_WARNING; // in place of the one for a page without scripts
$("caution").hidden = !isIPad();
$("file").disabled = $("example").disabled = false;
