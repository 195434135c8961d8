// Every tracker at a glance. The server puts the odd ones first.

import { $, Silence, all, call, explain, make, setAlarm, setText, sleep, update } from "/common.js";

const EVERY_MS = 500;
const STALE_MS = 3000;
const ORDER_MS = 120000;
// A tile that is made afresh under a finger would lose its tap.
const tiles = new Map();

function showTile({ number, name, state, angle_deg, why, rank }) {
  const tile = tiles.get(number) ?? make("a", "", { href: `/?tracker=${number}` });
  if (!tiles.has(number)) tile.append(make("b", name), make("i", ""), make("span", ""), make("small", ""));
  tiles.set(number, tile);
  const [, panel, line, reason] = tile.children;
  tile.className = why ? (rank < 3 ? "tile odd grave" : "tile odd") : "tile";
  panel.hidden = angle_deg === null;
  panel.style.rotate = `${-angle_deg}deg`;
  const texts = [state + (angle_deg === null ? "" : `, ${Math.round(angle_deg) + 0}°`), why];
  [line, reason].forEach((element, at) => element.textContent === texts[at] || (element.textContent = texts[at]));
  return tile;
}

function show({ heading, summary, tiles: shown }, lost = "") {
  setAlarm("lost", lost);
  setText("heading", heading);
  setText("summary", summary);
  const elements = shown.map(showTile);
  update("tiles", shown.map(({ number }) => number), (list) => list.replaceChildren(...elements));
}

for (const button of all("[data-order]")) {
  button.onclick = () =>
    call("everyone", ORDER_MS, { name: button.dataset.order, reason: $("why").value }).then(
      () => setAlarm("refused", ""),
      (error) => setAlarm("refused", error instanceof Silence ? "There was no answer, so that may or may not have been done." : explain(error)),
    );
}

for (;;) {
  try {
    show(await call("glance", STALE_MS));
  } catch (error) {
    show({ heading: "", summary: "", tiles: [] }, `Not live. ${explain(error)}`);
  }
  $("orders").disabled = !$("lost").hidden;
  await sleep(EVERY_MS);
}
