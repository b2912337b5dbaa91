// Building the page. Whatever a user typed goes in as text, and never as markup.

export const byId = (id) => document.getElementById(id);

export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

const drawn = new WeakMap();

/** Fill an element with `build(data)`, unless it shows that data already. */
export function fill(element, data, build) {
  const key = JSON.stringify(data);
  if (drawn.get(element) !== key) element.replaceChildren(...build(data));
  drawn.set(element, key);
}

export function sheet({ heads, rows, notes }, classOf = () => "") {
  const head = make("tr", "", ...heads.map((text) => make("th", "", text)));
  const cell = (text, at) => make("td", classOf(heads[at], text), text);
  const body = rows.map((row) => make("tr", "", ...row.map(cell)));
  return [
    make("div", "sheet", make("table", "", head, ...body)),
    make("ul", "", ...notes.map((text) => make("li", "", text))),
  ];
}
