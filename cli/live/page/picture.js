// The picture with its targets. They are placed on the zero frame, from which they are tracked.

import { ask, askIfSure, freeName } from "./dialogs.js";
import { byId, fill, make, say } from "./dom.js";
import { order, pause } from "./link.js";

const EVERY_MS = 200;
const FINGER_PX = 24;
const OLD_MS = 2500;

export class Picture {
  #state = null;
  #at = 0; // the camera
  #zoom = 1;
  #tool = null; // {hint, taps, done}: what the next taps are for
  #loaded = { url: "", time: 0 };
  #refuse;

  constructor(refuse) {
    this.#refuse = refuse;
    byId("next-camera").onclick = () => {
      this.#at = (this.#at + 1) % this.#state.cameras.length;
      this.#tool = null;
    };
    byId("zoom").onclick = () => this.#setZoom(this.#zoom < 8 ? 2 * this.#zoom : 1);
    byId("cancel-tool").onclick = () => (this.#tool = null);
    byId("frame").onclick = (event) => this.placing && this.#tap(event);
    this.#load();
  }

  get placing() {
    return document.body.classList.contains("placing");
  }

  set placing(on) {
    if (on === this.placing) return;
    document.body.classList.toggle("placing", on);
    this.#tool = null;
    this.#setZoom(1);
    document.querySelector("main").scrollTo(0, 0);
    if (this.#state) this.show(this.#state);
  }

  get #camera() {
    return this.#state.cameras[this.#at];
  }

  get #targets() {
    return this.#state.targets.filter((target) => target.camera === this.#camera.name);
  }

  get #url() {
    const { name, zero } = this.#camera;
    return `picture?camera=${encodeURIComponent(name)}${this.placing ? `&zero=${zero}` : ""}`;
  }

  show(state) {
    this.#state = state;
    const { name, size_px, stale } = this.#camera;
    const isOld = !this.placing && (stale || Date.now() - this.#loaded.time > OLD_MS);
    byId("frame").classList.toggle("stale", isOld || this.#loaded.url !== this.#url);
    byId("next-camera").hidden = state.cameras.length < 2;
    byId("cancel-tool").hidden = !this.#tool;
    say(byId("next-camera"), `${name} ▸`);
    const moved = state.live ? " If the camera has moved, zero first." : "";
    const hint = this.#tool?.hint ?? `Tap to add a target, or tap one to change it.${moved}`;
    say(byId("hint"), this.placing ? hint : "Picture");
    if (!size_px) return;
    byId("frame").style.setProperty("--aspect", size_px[0] / size_px[1]);
    const marks = this.#targets.map(({ keys, size_px, lost }) => ({ ...keys, size_px, lost }));
    const known = marks.flatMap((mark) => mark.known_ends_px ?? []);
    const ends = this.#tool?.taps ?? (this.placing ? known : []);
    fill(byId("marks"), [marks, ends, size_px], () => [
      ...marks.map((mark) => outline(mark, size_px)),
      ...ends.map((end) => put(make("div", "end"), end, size_px)),
    ]);
  }

  async #load() {
    for (const image = byId("picture"); ; await pause(EVERY_MS)) {
      const url = this.#state && this.#url;
      if (!url || (this.placing && url === this.#loaded.url)) continue;
      try {
        const response = await fetch(url, { signal: AbortSignal.timeout(10000) });
        if (!response.ok) continue;
        const old = image.src;
        image.src = URL.createObjectURL(await response.blob());
        URL.revokeObjectURL(old);
        this.#loaded = { url, time: Date.now() };
      } catch {
        // It is marked as stale until one arrives.
      }
    }
  }

  #setZoom(zoom) {
    const scroller = byId("scroller");
    const ratio = zoom / this.#zoom;
    const left = ratio * (scroller.scrollLeft + scroller.clientWidth / 2) - scroller.clientWidth / 2;
    const top = ratio * (scroller.scrollTop + scroller.clientHeight / 2) - scroller.clientHeight / 2;
    this.#zoom = zoom;
    byId("frame").style.setProperty("--zoom", zoom);
    scroller.scrollTo(left, top);
    say(byId("zoom"), `Zoom ${zoom}×`);
  }

  #tap({ clientX, clientY }) {
    if (this.#loaded.url !== this.#url) return;
    const box = byId("picture").getBoundingClientRect();
    const scale = this.#camera.size_px[0] / box.width;
    const point = [clientX - box.left, clientY - box.top].map((along) => along * scale - 0.5);
    if (this.#tool) return this.#tool.done(point);
    const away = ({ keys }) => Math.hypot(keys.x_px - point[0], keys.y_px - point[1]);
    const [hit] = this.#targets
      .filter((target) => away(target) < Math.max((target.size_px ?? 0) / 2, FINGER_PX * scale))
      .sort((a, b) => away(a) - away(b));
    return this.#edit(hit, point);
  }

  /** The form of a target, or of a new one at `point`. */
  #edit(target, point) {
    const names = this.#state.targets.map(({ keys }) => keys.name);
    const values = target ? { ...target.keys, mm_per_px: target.mm_per_px } : { name: freeName("G", names) };
    const form = ask("target-dialog", values, async ({ all: { name }, changed, button }) => {
      if (button === "remove") return askIfSure(`Remove ${name}?`, () => order("remove-target", { name }));
      if (!target) await order("add-target", { name, camera: this.#camera.name, ...pixel(point), ...changed });
      else if (Object.keys(changed).length) await order("change-target", { name, ...changed });
      if (button === "move") this.#move(name);
      if (button === "measure") this.#measure(name);
    });
    form.elements.name.readOnly = Boolean(target);
    for (const button of form.querySelectorAll("[value=move], [value=remove]")) button.hidden = !target;
  }

  #move(name) {
    const done = (point) => {
      this.#tool = null;
      order("change-target", { name, ...pixel(point) }).catch(this.#refuse);
    };
    this.#tool = { hint: `Tap the new place of ${name}. It holds for this camera's earlier runs too.`, taps: [], done };
  }

  #measure(name) {
    const taps = [];
    const done = (point) => {
      if (taps.push(point.map((along) => Math.round(10 * along) / 10)) < 2) return;
      ask("length-dialog", {}, ({ all }) => order("change-target", { name, ...all, known_ends_px: taps }));
      this.#tool = null;
    };
    this.#tool = { hint: `Zoom in, and tap both ends of a known length beside ${name}.`, taps, done };
  }
}

const pixel = ([x, y]) => ({ x_px: Math.round(x), y_px: Math.round(y) });

function put(element, [x, y], [width, height]) {
  element.style.left = `${(100 * (x + 0.5)) / width}%`;
  element.style.top = `${(100 * (y + 0.5)) / height}%`;
  return element;
}

function outline({ name, x_px, y_px, size_px, fixed, lost }, size) {
  const mark = make("div", `mark ${lost ? "lost" : fixed ? "fixed" : ""}`, make("span", "", name));
  mark.style.width = `${(100 * size_px) / size[0]}%`;
  return put(mark, [x_px, y_px], size);
}
