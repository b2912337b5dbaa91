// The state in a few large words, and a tone while it is not safe.

import { byId, say } from "./dom.js";

let lastAlarms = "";
let sound = null;

// A browser lets a page sound, and keep the screen on, only once it has been touched.
document.addEventListener("click", () => {
  sound ??= new AudioContext();
  sound.resume();
  navigator.wakeLock?.request().catch(() => {});
});

setInterval(() => {
  const { level } = document.body.dataset;
  if (!sound || !["stop", "alarm", "silent"].includes(level)) return;
  const tone = new OscillatorNode(sound, { type: "square", frequency: level === "stop" ? 1100 : 550 });
  tone.connect(new GainNode(sound, { gain: 0.2 })).connect(sound.destination);
  tone.start();
  tone.stop(sound.currentTime + (level === "stop" ? 0.6 : 0.1));
}, 1000);

export function showState({ alarms, live, file, limits_line }) {
  const grave = alarms.filter((alarm) => alarm.level !== "notice");
  const texts = (list) => list.map((alarm) => alarm.text).join(" ");
  lastAlarms = texts(grave);
  if (grave.length) {
    show(grave[0].level, grave[0].headline, lastAlarms);
  } else if (!live) {
    show("still", "Place the targets", texts(alarms) || `Each change is saved in ${file}.`);
  } else if (live.crossing) {
    const seconds = Math.floor(live.now_s - live.crossing.start_s);
    const clock = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
    show("crossing", `Crossing ${clock}`, `${live.crossing.name}. ${texts(alarms) || limits_line}`);
  } else if (alarms.length) {
    show("notice", alarms[0].headline, texts(alarms));
  } else {
    show("ready", "Recording, no alarm", limits_line);
  }
  byId("acknowledge").hidden = !alarms.some((alarm) => alarm.key);
}

export function showSilence(seconds) {
  const since = Number.isFinite(seconds) ? ` for ${Math.round(seconds)} s` : "";
  const before = lastAlarms && ` Last alarm: ${lastAlarms}`;
  show("silent", "No signal", `Nothing from the laptop${since}.${before}`);
  byId("acknowledge").hidden = true;
}

function show(level, headline, details) {
  document.body.dataset.level = level;
  say(byId("headline"), headline);
  say(byId("details"), details);
  for (const timer of byId("dead-man").getAnimations()) timer.currentTime = 0;
}
