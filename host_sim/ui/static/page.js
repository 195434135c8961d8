import { $, Silence, all, call, explain, make, setAlarm, setList, setMarkup, setPairs, setText, shown, sleep, update } from "/common.js";

const NOW_EVERY_MS = 100;
const DAY_EVERY_MS = 1000;
// An older answer than this is not shown.
const STALE_MS = 3000;
const COMMON_MISHAPS = 2;

let live = false;
let heardMs = 0;
let changes = Promise.resolve();
let unanswered = 0;

const get = (name) => call(name, STALE_MS);

async function post(name, body) {
  try {
    await call(name, 5 * STALE_MS, body);
    setAlarm("refused", "");
  } catch (error) {
    setAlarm("refused", error instanceof Silence ? "There was no answer, so that may or may not have been done." : explain(error));
  }
}

// In order, so that a slider ends where it was left.
function changeWorld(body) {
  unanswered += 1;
  changes = changes.then(() => post("world", body));
  // A look that began before the change would put the control back.
  changes.then(() => sleep(3 * NOW_EVERY_MS)).then(() => (unanswered -= 1));
}

function lose(why) {
  live = false;
  setAlarm("lost", `Not live. ${why}`);
  for (const element of all(".live")) {
    element.replaceChildren();
    shown.delete(element.id);
  }
  for (const fieldset of all("fieldset")) fieldset.disabled = true;
}

function show(now) {
  heardMs = Date.now();
  setText("name", now.name + (now.simulation ? `, simulated. Weather: ${now.simulation.weather}` : ""));
  document.querySelector("main").hidden = false;
  if (now.lost) return lose(now.lost);
  live = true;
  setAlarm("lost", "");
  for (const fieldset of all("fieldset")) fieldset.disabled = false;
  setText("state", now.state.replaceAll("_", " "));
  $("state").dataset.state = now.state;
  for (const id of ["clock", "reason", "caption"]) setText(id, now[id]);
  for (const id of ["faults", "log"]) setList(id, now[id]);
  setMarkup("drawing", now.drawing);
  setPairs("readings", now.readings);
  showOrders(now);
  showSteps(now.steps, now.travel_deg.length);
  $("world").hidden = !now.simulation;
  if (now.simulation) showWorld(now.simulation);
}

function showOrders(now) {
  for (const element of all(".not-by-modbus")) element.hidden = now.by_modbus;
  $("move").hidden = !now.travel_deg.length || now.by_modbus;
  $("adjust").hidden = !now.hand_set;
  $("set-time").hidden = Boolean(now.simulation) || now.by_modbus;
  all("#move input").forEach((input, axis) => {
    input.disabled = input.parentElement.hidden = axis >= now.travel_deg.length;
    [input.min, input.max] = now.travel_deg[axis] ?? [0, 0];
  });
}

function showSteps(steps, axes) {
  all("[data-start]").forEach((button, index) => {
    button.hidden = index > axes;
    button.disabled = steps.running;
  });
  $("cancel").hidden = !steps.running;
  setList("told", steps.lines);
  setText("inputs", steps.live);
  update("question", steps.question, (form) => (steps.question ? ask(form, steps.question) : form.replaceChildren()));
}

function ask(form, { number, text, answers }) {
  const label = make("p", text, { id: "asked", tabIndex: -1 });
  const row = make("div", "", { className: "row" });
  const input = make("input", "", { type: "number", step: "any", required: true });
  input.setAttribute("aria-labelledby", "asked");
  row.append(...(answers.length ? answers.map((answer) => make("button", answer)) : [input, make("button", "Enter")]));
  form.replaceChildren(label, row);
  form.onsubmit = (event) => {
    event.preventDefault();
    post("step", { number, answer: answers.length ? event.submitter.textContent : input.valueAsNumber });
  };
  // Never on "yes": a held key must not say that everyone is clear.
  (answers.length === 1 ? row.firstChild : answers.length ? label : input).focus();
}

function showWorld(world) {
  const count = world.violations.length;
  setText("verdict", `Safety checks: ${count ? `${count} violation${count > 1 ? "s" : ""}` : "no violation"} so far.`);
  for (const id of ["violations", "limits"]) setList(id, world[id]);
  setText("stopped", world.stopped);
  setText("wind-text", `${(world.wind ?? world.wind_m_s).toFixed(1)} m/s`);
  setText("cloud-text", `${world.cloud ?? 0}%`);
  update("date", world.date, (input) => input.matches(":focus") || (input.value = world.date));
  update("mishaps", world.mishaps.map(({ label }) => label), () => makeMishaps(world.mishaps));
  if (unanswered) return;
  world.mishaps.forEach(({ on }, index) => on === null || $(`mishap-${index}`).setAttribute("aria-pressed", on));
  $("pause").setAttribute("aria-pressed", world.paused);
  $("natural").hidden = world.wind === null;
  if (!$("speed").matches(":focus")) $("speed").value = world.speed;
  if (!$("cloud").matches(":active")) $("cloud").value = world.cloud ?? 0;
  if (!$("wind").matches(":active")) $("wind").value = world.wind ?? ($("wind").matches(":focus") ? $("wind").value : world.wind_m_s);
}

// Flips a button at once, and returns how it now stands.
function toggle(button) {
  const on = button.getAttribute("aria-pressed") !== "true";
  if (button.hasAttribute("aria-pressed")) button.setAttribute("aria-pressed", on);
  return on;
}

function makeMishaps(mishaps) {
  const buttons = mishaps.map(({ label }, mishap) =>
    make("button", label, { id: `mishap-${mishap}`, onclick: ({ target }) => changeWorld({ mishap, on: toggle(target) }) }),
  );
  $("common-mishaps").replaceChildren(...buttons.slice(0, COMMON_MISHAPS));
  $("mishaps").replaceChildren(...buttons.slice(COMMON_MISHAPS));
}

async function showWiring() {
  const boards = await get("boards");
  $("board").replaceChildren(...boards.map(({ id, name }) => make("option", name, { value: id })));
  $("board").onchange = () => {
    const { id, problem } = boards[$("board").selectedIndex];
    setText("unfit", problem);
    $("diagram").hidden = Boolean(problem);
    if (!problem) $("diagram").src = `/api/wiring?board=${id}&at=${Date.now()}&${location.search.slice(1)}`;
  };
  $("board").onchange();
}

async function showHistory() {
  setList("days-notes", ["Reading it."]);
  const { charts, notes } = await call("history", 20 * STALE_MS).catch((error) => ({ charts: "", notes: [explain(error)] }));
  setMarkup("days", charts);
  setList("days-notes", notes);
}

function onSubmit(id, act) {
  $(id).onsubmit = (event) => {
    event.preventDefault();
    act(all(`#${id} input:enabled`));
  };
}

function listen() {
  for (const button of all("[data-order]")) {
    button.onclick = () => post("order", { name: button.dataset.order, reason: $("why").value });
  }
  for (const name of ["move", "adjust"]) {
    onSubmit(name, (inputs) => post("order", { name, values: inputs.map((input) => input.valueAsNumber) }));
  }
  for (const button of all("[data-start]")) button.onclick = () => post("step", { start: button.dataset.start });
  $("cancel").onclick = () => post("step", { cancel: true });
  for (const id of ["wind", "cloud", "speed"]) $(id).onchange = () => changeWorld({ [id]: Number($(id).value) });
  $("natural").onclick = () => changeWorld({ wind: null });
  $("pause").onclick = () => changeWorld({ paused: toggle($("pause")) });
  onSubmit("restart", ([input]) => changeWorld({ date: input.value }));
  $("wiring").ontoggle = () => $("wiring").open && showWiring().catch((error) => setText("unfit", explain(error)));
  $("history").ontoggle = () => $("history").open && showHistory();
  $("site").hidden = !location.search;
  // A tab that has been asleep must not wake to old values.
  document.onvisibilitychange = () => live && Date.now() - heardMs > STALE_MS && lose("Catching up.");
}

async function followNow() {
  for (;;) {
    try {
      show(await get("now"));
    } catch (error) {
      lose(explain(error));
    }
    await sleep(live ? NOW_EVERY_MS : 5 * NOW_EVERY_MS);
  }
}

async function followDay() {
  for (;;) {
    const day = live && (await get("day").catch((error) => ({ charts: "", figures: [["No charts", explain(error)]] })));
    if (day && live) {
      setMarkup("charts", day.charts);
      setPairs("figures", day.figures);
    }
    await sleep(day ? DAY_EVERY_MS : NOW_EVERY_MS);
  }
}

listen();
followNow();
followDay();
