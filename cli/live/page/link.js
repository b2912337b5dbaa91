// The line to the laptop. Silence is a state of its own, and never leaves old numbers standing.

const EVERY_MS = 60;
const SILENT_MS = 1500;
const ORDER_MS = 20000;

/** Fetch the state for ever. `onSilence` is called whenever what is shown may be out of date. */
export async function listen({ query, onState, onSilence }) {
  let heard = -Infinity;
  // The wall clock, since the others stand still while a tablet sleeps.
  const isRecent = (time) => Math.abs(Date.now() - time) < SILENT_MS;
  const check = () => isRecent(heard) || onSilence((Date.now() - heard) / 1000);
  setInterval(check, 200);
  document.addEventListener("visibilitychange", check);

  for (;;) {
    const asked = Date.now();
    try {
      const response = await fetch(`state?${query()}`, { signal: AbortSignal.timeout(SILENT_MS) });
      const state = await response.json();
      if (isRecent(asked)) {
        onState(state);
        heard = asked;
      }
    } catch {
      await pause(300);
    }
    await pause(Math.min(asked + EVERY_MS - Date.now(), EVERY_MS));
  }
}

/** Send an order. Throws an Error that says why, if it was not carried out. */
export async function order(name, keys = {}) {
  const response = await fetch(`orders/${name}`, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(keys),
    signal: AbortSignal.timeout(ORDER_MS),
  }).catch(() => {
    throw new Error("The laptop did not answer. Check whether this was done.");
  });
  if (!response.ok) throw new Error(await response.text());
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
