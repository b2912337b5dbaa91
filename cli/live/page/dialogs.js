// Forms. They show the crew's units, and give the keys of the project file.

import { byId, say } from "./dom.js";

let units = null;

export function useUnits(given) {
  if (units) return;
  units = given;
  for (const input of document.querySelectorAll("[data-unit]")) {
    Object.assign(input, { type: "number", step: "any" });
    input.before(`(${units[input.dataset.unit].symbol})`);
  }
}

/**
 * Open a form on `values`. It closes once `submit({all, changed, button})` has succeeded, and
 * else says why not. A number that was not touched is not in `changed`, so it is never rounded.
 */
export function ask(id, values, submit) {
  const dialog = byId(id);
  const form = dialog.querySelector("form");
  const refusal = form.querySelector("output");
  const fields = [...form.querySelectorAll("input, select")];
  for (const field of fields) write(field, values[field.name]);
  const before = fields.map(read);
  say(refusal, "");

  form.querySelector("[type=button]").onclick = () => dialog.close();
  form.onsubmit = async (event) => {
    event.preventDefault();
    const all = fields.map((field) => [field.name, read(field)]);
    const changed = all.filter(([, value], at) => value !== before[at]);
    const button = event.submitter?.value;
    form.inert = true;
    try {
      await submit({ all: Object.fromEntries(all), changed: Object.fromEntries(changed), button });
      dialog.close();
    } catch (error) {
      say(refusal, error.message);
    }
    form.inert = false;
  };
  dialog.showModal();
  return form;
}

export function askIfSure(question, act) {
  say(ask("sure-dialog", {}, act).querySelector("h2"), question);
}

const factor = (field) => units[field.dataset.unit]?.factor ?? 1;

function write(field, value) {
  if (field.type === "checkbox") field.checked = Boolean(value);
  else if (typeof value === "number") field.value = Number((value * factor(field)).toPrecision(6));
  else field.value = value ?? "";
}

function read(field) {
  if (field.type === "checkbox") return field.checked;
  if (field.value === "") return null;
  return field.type === "number" ? Number((field.valueAsNumber / factor(field)).toPrecision(9)) : field.value;
}

/** The first of "stem1", "stem2" and so on that is not taken. */
export function freeName(stem, taken) {
  let number = 1;
  while (taken.some((name) => name.toLowerCase() === `${stem}${number}`.toLowerCase())) number++;
  return `${stem}${number}`;
}
