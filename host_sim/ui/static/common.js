// What the two views share. Text always goes in as text: only drawings and charts come as markup, which the server has escaped.

export const $ = (id) => document.getElementById(id);
export const all = (selector) => [...document.querySelectorAll(selector)];
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
// What each element was last given. Leaving the rest alone keeps a selection, a focus and a screen reader's place.
export const shown = new Map();

export function make(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

export function update(id, value, draw) {
  const text = JSON.stringify(value);
  if (shown.get(id) !== text) {
    shown.set(id, text);
    draw($(id));
  }
}

export const setText = (id, text) => update(id, text, (element) => (element.textContent = text));
export const setMarkup = (id, html) => update(id, html, (element) => (element.innerHTML = html));
export const setList = (id, lines) => update(id, lines, (list) => list.replaceChildren(...lines.map((line) => make("li", line))));

export function setPairs(id, pairs) {
  update(id, pairs, (list) => {
    list.replaceChildren(
      ...pairs.map(([name, value]) => {
        const pair = make("div", "");
        pair.append(make("dt", name), make("dd", value));
        return pair;
      }),
    );
  });
}

export function setAlarm(id, text) {
  setText(id, text);
  $(id).hidden = !text;
}

// The server answered, and said why not.
export class Refusal extends Error {}
// It did not answer.
export class Silence extends Error {}

// With a body it is a POST.
export async function call(name, withinMs, body) {
  const options = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  let response, text;
  try {
    response = await fetch(`/api/${name}${location.search}`, { ...options, signal: AbortSignal.timeout(withinMs) });
    text = await response.text();
  } catch {
    throw new Silence("The server does not answer: is sunslew ui still running?");
  }
  if (response.ok) return JSON.parse(text);
  const said = response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text).error : text;
  throw Object.assign(new Refusal(said), { status: response.status });
}

export const explain = (error) =>
  error instanceof Refusal || error instanceof Silence ? error.message : `The page could not be drawn: ${error}`;
