// Joins the parts of the page: the state comes in, and the buttons send orders.

import { showSilence, showState } from "./banner.js";
import { ask, askIfSure, freeName, useUnits } from "./dialogs.js";
import { byId, fill, make, say, sheet } from "./dom.js";
import { listen, order } from "./link.js";
import { Picture } from "./picture.js";
import { Histories, colourOf, drawHistories, drawSection } from "./plots.js";

const QUALITY = ["Signal", "Noise", "Expected", "Focus", "Saturated", "Scale"];

const histories = new Histories();
const picture = new Picture(refuse);
let state = null;
let lastRun = { direction: "forward" };
let refusalTimer;

function refuse({ message }) {
  say(byId("refusal"), message);
  byId("refusal").hidden = false;
  clearTimeout(refusalTimer);
  refusalTimer = setTimeout(() => (byId("refusal").hidden = true), 8000);
}

function show(fresh) {
  if (state && state.server !== fresh.server) location.reload();
  state = fresh;
  const { live } = state;
  document.title = `${state.name}: live`;
  document.body.classList.toggle("still", !live);
  useUnits(state.units);
  if (!live || state.frozen) picture.placing = !live;
  picture.show(state);
  showQuality(state);
  if (live) {
    histories.add(state);
    showTiles(state);
    showRecording(state);
    if (!picture.placing) showPlots(state);
  }
  showButtons(state);
  showState(state); // last, so that a page that fails to draw does not look calm
}

function showTiles({ targets }) {
  const tiles = targets
    .filter((target) => !target.keys.fixed)
    .map(({ keys, cells, lost, over }) => [keys.name, cells, over ? "over" : lost ? "lost" : ""]);
  fill(byId("tiles"), tiles, () =>
    tiles.map(([name, cells, alarm], at) => {
      const lines = [make("span", "", name), make("b", "", cells.Now), make("small", "", `lowest ${cells.Lowest}`)];
      const tile = make("div", `tile ${alarm}`, ...lines);
      tile.style.setProperty("--colour", colourOf(at));
      return tile;
    }),
  );
}

function showPlots({ sections, limits_line }) {
  say(byId("limits-line"), limits_line);
  drawHistories(byId("plot"), histories, state);
  fill(byId("sections"), sections.map((section) => section.title), (titles) =>
    titles.map((title) => make("div", "card", make("h2", "", title), make("canvas", ""))),
  );
  byId("sections").querySelectorAll("canvas").forEach((canvas, at) => drawSection(canvas, sections[at], state));
}

function showQuality({ targets }) {
  const rows = targets.map(({ keys, cells }) => [keys.name, ...QUALITY.map((head) => cells[head])]);
  const notes = targets.flatMap(({ keys, advice }) => advice.map((text) => `${keys.name}: ${text}`));
  if (targets.length && !targets.some((target) => target.expected_mm)) {
    notes.push("To judge the signal, give the project a bridge and a truck, or capture with --deflection-mm.");
  }
  const classOf = (head, text) => (head === "Signal" ? text.replace(" ", "-") : "");
  fill(byId("quality-table"), { heads: ["Target", ...QUALITY], rows, notes }, (table) => sheet(table, classOf));
}

function showRecording({ live }) {
  fill(byId("recording-lines"), live.recording, (lines) => lines.map((line) => make("li", "", line)));
  fill(byId("crossings"), [live.reading, live.crossings], ([reading, crossings]) => [
    ...(reading ? [make("div", "card", "Reading the crossing from the recording…")] : []),
    ...crossings.map((each) => make("div", "card", make("h2", "", `Crossing ${each.title}`), ...sheet(each))),
  ]);
}

function showButtons({ live, frozen }) {
  say(byId("place"), picture.placing ? "Done" : "Targets");
  say(byId("crossing"), live?.crossing ? "Stop" : "Start");
  byId("place").disabled = Boolean(frozen);
  byId("zero").disabled = Boolean(live?.crossing);
  byId("limits").disabled = byId("crossing").disabled = false;
}

function silence(seconds) {
  showSilence(seconds);
  for (const button of document.querySelectorAll("footer button")) button.disabled = true;
}

function startCrossing({ runs, trucks }) {
  const choice = byId("run-dialog").querySelector("[name=truck]");
  choice.replaceChildren(...trucks.map((name) => new Option(name, name)));
  choice.parentElement.hidden = trucks.length < 2;
  ask("run-dialog", { truck: trucks[0], ...lastRun, name: freeName("run-", runs) }, async ({ all }) => {
    await order("start", all);
    lastRun = all;
  });
}

const actions = {
  place: () => {
    picture.placing = !picture.placing;
    // With nothing measured yet, the camera may have been aimed since the zero frame.
    if (picture.placing && !state.targets.length) order("zero").catch(refuse);
  },
  limits: () => ask("limits-dialog", state.limits, ({ changed }) => order("limits", changed)),
  zero: () => askIfSure("Is the bridge unloaded? Limits will count from here.", () => order("zero")),
  crossing: () => (state.live.crossing ? order("stop").catch(refuse) : startCrossing(state.live)),
  acknowledge: () => order("acknowledge", { keys: state.alarms.map((alarm) => alarm.key) }).catch(refuse),
};
for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;

listen({ query: () => histories.query, onState: show, onSilence: silence });
