// The scrolling histories and the cross-sections. Up is up, and a gap is drawn as a gap.

const WINDOW_S = 40;
const COLOURS = ["#0645ad", "#c75000", "#007a4d", "#a0148c", "#000000", "#008b9e", "#7a5c00", "#6a3dd1"];
const RED = "#c40000";

export const colourOf = (at) => COLOURS[at % COLOURS.length];

/** The samples of the last minute or so, by camera. */
export class Histories {
  #cameras = [];

  /** Asks for only the samples that are not here yet. */
  get query() {
    return this.#cameras.map((kept) => `since=${kept?.time_s.at(-1) ?? -1}`).join("&");
  }

  add({ cameras, live }) {
    this.#cameras = cameras.map(({ history }, at) => {
      const kept = this.#cameras[at];
      if (!history || history.serial !== kept?.serial) return history;
      const times = kept.time_s.concat(history.time_s);
      const old = Math.max(times.findIndex((time) => time > live?.now_s - WINDOW_S - 5), 0);
      const values = kept.values.concat(history.values);
      return { ...history, time_s: times.slice(old), values: values.slice(old) };
    });
  }

  /** A target's [time, value] pairs, with a null where frames are missing. */
  of(name) {
    const kept = this.#cameras.find((each) => each?.targets.includes(name));
    if (!kept) return [];
    const column = kept.targets.indexOf(name);
    const steps = kept.time_s.map((time, at, times) => time - (times[at - 1] ?? time));
    const gap = Math.max(0.5, 2.5 * [...steps].sort((a, b) => a - b)[steps.length >> 1]);
    return kept.time_s.flatMap((time, at) => {
      const point = [time, kept.values[at][column]];
      return steps[at] > gap ? [[time, null], point] : [point];
    });
  }
}

export function drawHistories(canvas, histories, { targets, live, units }) {
  const moving = targets.filter((target) => !target.keys.fixed);
  const inMm = moving.some((target) => target.unit === "mm");
  const unit = inMm || !moving.length ? units.mm : { symbol: "px", factor: 1 };
  const traces = moving
    .map((target, at) => ({ target, colour: colourOf(at), points: histories.of(target.keys.name) }))
    .filter(({ target }) => (target.unit === "mm") === inMm);
  const limits = inMm ? traces.flatMap(({ target }) => target.limit_mm ?? []) : [];
  const values = traces.flatMap(({ points }) => points.map(([, value]) => value ?? 0));
  const pen = axes(canvas, [live.now_s - WINDOW_S, live.now_s], span(values, moving, limits), unit);

  pen.context.textAlign = "right";
  for (let ago = 0; ago < WINDOW_S; ago += 10) {
    pen.context.fillText(ago ? `−${ago} s` : "now", pen.x(live.now_s - ago), pen.bottom + 14);
  }
  pen.clip();
  if (live.crossing) {
    const left = pen.x(live.crossing.start_s);
    pen.context.fillStyle = "#0645ad22";
    pen.context.fillRect(left, 0, pen.x(live.now_s) - left, pen.bottom);
  }
  for (const limit of new Set(limits)) {
    for (const y of [limit, -limit]) pen.line([[live.now_s - WINDOW_S, y], [live.now_s, y]], RED, [10, 6]);
  }
  for (const { points, colour } of traces) pen.line(points, colour);
}

export function drawSection(canvas, { dy_mm, factors }, { targets, units }) {
  const range = span(dy_mm.map((value) => value ?? 0), targets, []);
  const pen = axes(canvas, [0.5, dy_mm.length + 0.5], range, units.mm, 42);
  const { context } = pen;
  context.fillText("Girder", 52, pen.bottom + 14);
  context.fillText("Share", 52, pen.bottom + 33);
  pen.line(dy_mm.map((value, at) => [at + 1, value]), COLOURS[0]);
  context.textAlign = "center";
  const room = pen.x(2) - pen.x(1) - 4;
  dy_mm.forEach((value, at) => {
    const x = pen.x(at + 1);
    if (value !== null) context.fillRect(x - 5, pen.y(value) - 5, 10, 10);
    context.font = "15px system-ui";
    context.fillText(at + 1, x, pen.bottom + 14);
    context.font = "bold 18px system-ui";
    context.fillText(factors[at], x, pen.bottom + 33, room);
  });
}

/** A range that holds what is expected too, so that noise is not blown up to fill the plot. */
function span(values, targets, limits) {
  const expected = targets.map((target) => -(target.expected_mm ?? 0));
  const low = [...values, ...expected].reduce((a, b) => Math.min(a, b), -0.2);
  const near = limits.filter((limit) => limit < -4 * low);
  const lowest = Math.min(low, ...near.map((limit) => -limit));
  const high = values.reduce((a, b) => Math.max(a, b), 0);
  const margin = 0.08 * (high - lowest);
  return [lowest - margin, high + margin];
}

function axes(canvas, [first, last], [low, high], unit, below = 24) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(context, { font: "15px system-ui", textAlign: "right", textBaseline: "middle" });
  const [left, top, bottom] = [58, 6, height - below];
  const x = (value) => left + ((value - first) / (last - first)) * (width - left - 4);
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - top);

  const least = ((high - low) * unit.factor * 24) / Math.max(bottom - top, 24);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].find((size) => size * power >= least) * power;
  for (let count = Math.ceil((low * unit.factor) / step); count * step <= high * unit.factor; count++) {
    const level = y((count * step) / unit.factor);
    context.fillStyle = count ? "#ccc" : "#000";
    context.fillRect(left, level, width - left - 4, 1);
    context.fillStyle = "#000";
    context.fillText(count ? Number((count * step).toPrecision(6)) : `0 ${unit.symbol}`, left - 6, level);
  }

  function line(points, colour, dash = []) {
    context.beginPath();
    points.forEach(([across, up], at) => {
      if (up === null) return;
      if ((points[at - 1]?.[1] ?? null) === null) context.moveTo(x(across) - 0.1, y(up));
      context.lineTo(x(across), y(up));
    });
    Object.assign(context, { strokeStyle: colour, lineWidth: 3, lineJoin: "bevel", lineCap: "round" });
    context.setLineDash(dash);
    context.stroke();
  }

  function clip() {
    context.beginPath();
    context.rect(left, top, width - left, bottom - top);
    context.clip();
  }

  return { context, x, y, bottom, line, clip };
}
