// The controls on the mapping. Each one turns an action into keywords of the reader, and hands
// them to `change`. `said` is all that the user has said so far.

import { $, make } from "./elements.js";

export function showRows({ rows, columns, roles }) {
  const shown = columns[0].cells.length;
  $("rows-title").textContent = `The first ${shown} of ${rows.toLocaleString("en")} rows`;
  const line = (tag, texts) => make("tr", {}, ...texts.map((text) => make(tag, {}, text)));
  const body = columns[0].cells.map((_, i) => line("td", columns.map(({ cells }) => cells[i])));
  const head = line("th", columns.map(({ heading }) => heading));
  $("wide-rows").replaceChildren(make("thead", {}, head), make("tbody", {}, ...body));

  // A narrow screen gets a column to a line, and at first only those that are in use.
  const used = new Set(roles.flatMap((role) => role.columns));
  const list = (wanted) =>
    columns.flatMap(({ heading, cells }, i) =>
      wanted === (used.has(i) || used.size === 0 || columns.length <= 8)
        ? [make("dt", {}, heading), make("dd", {}, ...cells.map((cell) => make("span", {}, cell || "–")))]
        : [],
    );
  $("narrow-rows").replaceChildren(...list(true));
  $("narrow-others").replaceChildren(...list(false));
  $("narrow-others").parentElement.hidden = !$("narrow-others").children.length;
}

function assign(said, table, { role, rivals }, positions) {
  const keys = [...new Set(positions)].map((i) => table.columns[i].key);
  const columns = { ...said.columns };
  for (const [other, given] of Object.entries(columns)) {
    const taken = [given].flat().some((key) => keys.includes(key));
    if (taken || (keys.length && rivals.includes(other))) delete columns[other];
  }
  columns[role] = keys.length > 1 ? keys : (keys[0] ?? null);
  return { columns };
}

function makePicker(picker, table, said, change) {
  const { role, name, columns: chosen, summed } = picker;
  const slots = summed || !chosen.length ? [...chosen, ""] : chosen;
  const selects = slots.map((position, slot) => {
    const blank = position === "" && slot ? "Add another column" : picker.blank;
    const options = table.columns.map(({ heading, key }, i) => {
      const text = key === heading ? heading : `${heading} (column ${i + 1})`;
      return make("option", { value: i }, text);
    });
    const select = make("select", { id: `role-${role}-${slot}` }, make("option", { value: "" }, blank));
    select.append(...options);
    select.value = position;
    if (slot) select.setAttribute("aria-label", `${name}: column ${slot + 1}`);
    select.onchange = () => {
      const positions = selects.filter(({ value }) => value !== "").map(({ value }) => +value);
      change(assign(said(), table, picker, positions));
    };
    return select;
  });
  return make("div", {}, make("label", { htmlFor: selects[0].id }, name), ...selects);
}

function makeBoxes({ heading, role, boxes }, said, change) {
  const inputs = boxes.map(({ value, ticked }) =>
    make("input", { type: "checkbox", id: `box-${heading}-${value}`, checked: ticked }),
  );
  function tick() {
    const values = boxes.filter((_, i) => inputs[i].checked).map(({ value }) => value);
    const keep = { ...said().keep, [heading]: values };
    // Without a word from the user, only the types that are known to be bugs would count.
    if (values.length === boxes.length && role !== "type") delete keep[heading];
    change({ keep: Object.keys(keep).length ? keep : undefined });
  }
  const labels = boxes.map(({ value, count }, i) => {
    inputs[i].onchange = tick;
    return make("label", {}, inputs[i], `${value || "(empty)"} (${count})`);
  });
  const buttons = Object.entries({ All: true, None: false }).map(([text, checked]) => {
    const onclick = () => {
      for (const input of inputs) input.checked = checked;
      tick();
    };
    const id = `tick-${heading}-${text}`;
    return make("button", { id, className: "small", ariaLabel: `${text} of ${heading}`, onclick }, text);
  });
  const all = boxes.length > 3 ? [make("span", {}, ...buttons)] : [];
  return make("fieldset", {}, make("legend", {}, heading), ...labels, ...all);
}

function makeReading({ label, keywords }, said, change) {
  const input = make("input", {
    type: "radio",
    name: "dayfirst",
    id: `dayfirst-${keywords.dayfirst}`,
    checked: said().dayfirst === keywords.dayfirst,
    onchange: () => change(keywords),
  });
  return make("label", {}, input, label);
}

// Those marked `first` are in view, and the rest are folded away.
function fill(id, items, makeOne) {
  $(id).replaceChildren(...items.filter(({ first }) => first).map(makeOne));
  $(`other-${id}`).replaceChildren(...items.filter(({ first }) => !first).map(makeOne));
  $(`other-${id}`).parentElement.hidden = items.every(({ first }) => first);
}

export function showControls({ table, record }, said, change) {
  fill("roles", table.roles, (picker) => makePicker(picker, table, said, change));
  fill("choices", table.choices, (choice) => makeBoxes(choice, said, change));
  $("which-rows").hidden = !table.choices.length;
  $("readings").replaceChildren(...table.readings.map((one) => makeReading(one, said, change)));
  $("readings").parentElement.hidden = !table.readings.length;
  ["start", "end"].forEach((id, i) => {
    const [input, keyword] = [$(id), table.ends[i]];
    const parse = () => (table.dated ? input.value : input.valueAsNumber);
    input.onchange = () => change({ [keyword]: input.value ? parse() : undefined });
    if (input === document.activeElement) return; // a date is typed a part at a time
    input.type = table.dated ? "date" : "number";
    input.placeholder = table.dated ? "" : "A time or period number, as in the file";
    input.value = said()[keyword] ?? record?.days[i] ?? "";
  });
  $("end-hint").hidden = table.ends[1] !== "end";
}

// Settings that need no table, and so can mend a file that does not load.
const SETTINGS = {
  sheet: String,
  period: String,
  kind: String,
  unit: String,
  timezone: String,
  decimal: String,
  encoding: String,
  header: Number,
  sep: (text) => (text === "none" ? "" : text),
  transpose: (text) => text === "true",
  skip: (text) => (text.match(/\d+/g) ?? []).map(Number),
};

export function showSettings({ sheets }, said, change) {
  if (sheets?.length) {
    $("sheet").replaceChildren(make("option", { value: "" }, "As found"));
    $("sheet").append(...sheets.map((name) => make("option", { value: name }, name)));
  }
  $("sheet").parentElement.hidden = !(sheets?.length > 1);
  for (const [name, parse] of Object.entries(SETTINGS)) {
    const [input, value] = [$(name), said()[name]];
    input.onchange = () => change({ [name]: input.value ? parse(input.value) : undefined });
    if (input !== document.activeElement) input.value = value === "" ? "none" : (value ?? "");
  }
}

export const isSetting = (name) => name in SETTINGS;
