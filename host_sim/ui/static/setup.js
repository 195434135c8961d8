// The set-up view. It knows no key by name: the server describes each field.

import { $, all, call, explain, make, setAlarm, setMarkup, setPairs, setText, shown, sleep, update } from "/common.js";

const WITHIN_MS = 60000;
const TYPING_MS = 150;
const CROSSING_MS = 3000;

let stamp = "";
let draft = null;
let turn = 0;
// By a field's id: what is in it, the name of its unit, and whether a person typed that figure.
const edits = new Map();
let tables = {};
// Those that a change of preset leaves alone.
let ownersTables = [];
let picture = "";
let focused = "";

const fields = () => draft.tables.flatMap((table) => table.fields);

function request() {
  const named = [...edits].filter(([, edit]) => edit.text !== undefined).map(([id, { name, text }]) => [`${id.split(".")[0]}.${name}`, text]);
  return { stamp, preset: $("preset").value, edits: Object.fromEntries(named), tables };
}

function unitOf(field) {
  const wanted = $("units").value.split(",");
  const name = edits.get(field.id)?.name ?? ((!field.given && field.units.find(({ symbol }) => wanted.includes(symbol))?.name) || field.name);
  return field.units.find((unit) => unit.name === name);
}

function converted(text, from, to) {
  const parts = text.split(", ");
  if (from === to || !text || parts.some(isNaN)) return text;
  return parts.map((part) => Number(((part * from.size) / to.size).toPrecision(4))).join(", ");
}

// A figure that was just typed was meant in the new unit. Any other keeps its meaning.
function changeUnit(field, unit, keepsMeaning) {
  const { text = field.given ? field.text : undefined, typed } = edits.get(field.id) ?? {};
  const kept = text === undefined || (typed && !keepsMeaning);
  edits.set(field.id, { name: unit.name, text: kept ? text : converted(text, unitOf(field), unit), typed: kept && typed });
}

function changeEveryUnit() {
  const wanted = $("units").value.split(",");
  for (const field of fields()) {
    const unit = field.units.find(({ symbol }) => wanted.includes(symbol));
    if (unit && unit.name !== (edits.get(field.id)?.name ?? field.name)) changeUnit(field, unit, true);
  }
}

function makeField({ id, label, help, choices, units, secret }) {
  const now = () => fields().find((field) => field.id === id);
  const input = make(choices.length ? "select" : "input", "", { id });
  if (choices.length) input.append(make("option", "", { value: "" }), ...choices.map((choice) => make("option", choice)));
  else Object.assign(input, { type: secret ? "password" : "text", autocomplete: secret ? "new-password" : "off", spellcheck: false });
  input.setAttribute("aria-describedby", `${id}-help ${id}-messages`);
  input.oninput = () => {
    edits.set(id, { name: unitOf(now()).name, text: input.value, typed: true });
    changed();
  };
  input.onfocus = () => point(id);
  const unit = make(units.length > 1 ? "select" : "span", units.length > 1 ? "" : units[0].symbol, { id: `${id}-unit` });
  if (units.length > 1) {
    unit.setAttribute("aria-label", `Unit of ${id}`);
    unit.append(...units.map(({ name, symbol }) => make("option", symbol, { value: name })));
    unit.onchange = () => {
      changeUnit(now(), now().units[unit.selectedIndex], false);
      changed();
    };
  }
  const row = make("div", "", { className: "field" });
  const messages = make("ul", "", { id: `${id}-messages`, className: "messages" });
  row.append(make("label", label, { htmlFor: id, title: id }), input, unit, make("p", help, { id: `${id}-help`, className: "soft" }), messages);
  shown.delete(messages.id);
  return row;
}

function makeTable(section, { name, help, optional, on, fields }) {
  const heading = make("h2", name.replaceAll("_", " "));
  const head = make(optional ? "label" : "div", "");
  if (optional) {
    const box = make("input", "", { type: "checkbox", checked: on, id: `has-${name}` });
    box.onchange = () => {
      tables[name] = box.checked;
      changed();
    };
    head.append(box);
  }
  head.append(heading, make("span", help, { className: "soft" }));
  const [main, others] = [true, false].map((wanted) => fields.filter((field) => field.main === wanted).map(makeField));
  const more = make("details", "", { hidden: !others.length, open: section.querySelector("details")?.open ?? false });
  more.append(make("summary", main.length ? "More" : "Show its keys"), ...others);
  section.replaceChildren(head, ...main, more);
}

function showMessages(id, messages) {
  update(id, messages, (list) => list.replaceChildren(...messages.map(({ level, text }) => make("li", text, { className: level }))));
}

function showField(field) {
  const input = $(field.id);
  const unit = unitOf(field);
  const usual = field.given ? "" : converted(field.usual, field.units[0], unit);
  const text = edits.get(field.id)?.text ?? field.text;
  if (input.value !== text) input.value = text;
  if (field.choices.length) input.options[0].textContent = `default${usual && `: ${usual}`}`;
  else input.placeholder = field.secret && field.given ? "stored" : usual;
  if (field.units.length > 1) $(`${field.id}-unit`).value = unit.name;
  input.setAttribute("aria-invalid", field.messages.some(({ level }) => level === "error"));
  showMessages(`${field.id}-messages`, field.messages);
  if (field.messages.length && input.closest("details")) input.closest("details").open = true;
}

function showForm() {
  const focus = document.activeElement?.id;
  update("tables", draft.tables.map(({ name }) => name), (list) => {
    list.replaceChildren(...draft.tables.map(({ name }) => $(`table-${name}`) ?? (shown.delete(`table-${name}`), make("section", "", { id: `table-${name}` }))));
  });
  for (const table of draft.tables) {
    update(`table-${table.name}`, [table.on, table.fields.map(({ id, main, help }) => [id, main, help])], (section) => makeTable(section, table));
  }
  fields().forEach(showField);
  showMessages("messages", draft.messages);
  if (focus && document.activeElement.id !== focus) $(focus)?.focus({ preventScroll: true });
  const [errors, warnings] = ["error", "warning"].map((level) => all(`.messages .${level}`).length);
  const [count, word] = errors ? [errors, "error"] : [warnings, "warning"];
  Object.assign($("first-problem"), { hidden: !count, textContent: `Show ${count} ${word}${count > 1 ? "s" : ""}` });
  $("save").disabled = !draft.valid;
}

// To the drawing that has this key in it.
function point(id) {
  focused = id;
  picture = draft.drawings.find(({ svg }) => svg.includes(`data-key="${id}"`))?.title ?? picture;
  showPicture();
}

function showPicture() {
  const now = draft.drawings.find(({ title }) => title === picture) ?? draft.drawings[0];
  $("picture").hidden = !now;
  if (!now) return;
  update("tabs", draft.drawings.map(({ title }) => title), (tabs) => {
    tabs.replaceChildren(...draft.drawings.map(({ title }) => make("button", title, { onclick: () => ((picture = title), showPicture()) })));
  });
  for (const tab of $("tabs").children) tab.setAttribute("aria-pressed", tab.textContent === now.title);
  setMarkup("tape", now.svg);
  $("legend").hidden = !$("tape").querySelector(".needed");
  $("player").hidden = !$("tape").querySelector(".frame");
  for (const mark of all("#tape [data-key]")) mark.classList.toggle("focused", mark.dataset.key === focused);
  showFrame();
}

function showFrame() {
  all("#tape .frame").forEach((frame, index, frames) => frame.classList.toggle("now", index === Math.round($("frame").value * (frames.length - 1))));
}

const hold = (on) => $("play").setAttribute("aria-pressed", on);
const held = () => $("play").getAttribute("aria-pressed") === "true";

function move(nowMs) {
  if (!held()) $("frame").value = Math.abs(((nowMs / CROSSING_MS) % 2) - 1);
  showFrame();
  requestAnimationFrame(move);
}

// An answer that a later change has overtaken is dropped.
async function refresh() {
  const mine = ++turn;
  await sleep(draft ? TYPING_MS : 0);
  try {
    const answer = mine === turn && (await call("draft", WITHIN_MS, request()));
    if (mine !== turn) return;
    draft = answer;
    $("setup").hidden = false;
    setAlarm("refused", "");
    showForm();
    showPicture();
    estimate(mine);
  } catch (error) {
    setAlarm("refused", explain(error));
  }
}

async function estimate(mine) {
  const none = (basis) => ({ figures: [], basis });
  const asked = draft.valid && call("estimate", WITHIN_MS, request()).catch((error) => none(explain(error)));
  const { figures, basis, diagrams } = (await asked) || none("The yield is shown once there is no error.");
  if (mine !== turn) return;
  $("worth").ariaBusy = false;
  setPairs("figures", figures);
  setText("basis", basis);
  setMarkup("losses", diagrams || "");
}

function changed() {
  $("worth").ariaBusy = true;
  setText("saved", "");
  $("simulate").hidden = true;
  return refresh();
}

async function choosePreset() {
  for (const id of edits.keys()) if (!ownersTables.includes(id.split(".")[0])) edits.delete(id);
  tables = Object.fromEntries(Object.entries(tables).filter(([name]) => ownersTables.includes(name)));
  setText("about", $("preset").selectedOptions[0].title);
  await changed();
  changeEveryUnit();
  await changed();
}

async function save() {
  try {
    const answer = await call("save", WITHIN_MS, request());
    edits.clear();
    tables = {};
    $("preset").value = "";
    await begin();
    setText("saved", `Saved. ${answer.next}`);
    $("simulate").hidden = false;
  } catch (error) {
    setText("saved", explain(error));
    $("reread").hidden = error.status !== 409;
  }
}

async function begin() {
  const start = await call("begin", WITHIN_MS, {});
  const chosen = $("preset").value;
  [stamp, ownersTables] = [start.stamp, start.kept];
  setText("name", `Setting up ${start.file}`);
  const presets = Object.entries(start.presets).map(([name, title]) => make("option", name, { title }));
  $("preset").replaceChildren(make("option", stamp ? "As in the file" : "None of the presets", { value: "" }), ...presets);
  $("preset").value = chosen;
  $("live").hidden = !stamp;
  $("reread").hidden = true;
  await changed();
}

$("form").onsubmit = (event) => event.preventDefault();
$("preset").onchange = choosePreset;
$("units").onchange = () => (changeEveryUnit(), changed());
$("save").onclick = save;
$("reread").onclick = () => begin().catch((error) => setAlarm("refused", explain(error)));
$("first-problem").onclick = () => {
  const message = document.querySelector(".messages .error") ?? document.querySelector(".messages .warning");
  message.scrollIntoView({ block: "center" });
  message.closest(".field")?.querySelector("input, select").focus({ preventScroll: true });
};
$("play").onclick = () => hold(!held());
$("frame").oninput = () => hold(true);
hold(matchMedia("(prefers-reduced-motion: reduce)").matches);
window.onbeforeunload = (event) => void ([...edits.values()].some(({ typed }) => typed) && event.preventDefault());
requestAnimationFrame(move);
$("reread").onclick();
