// Elements from data. Strings only ever become text nodes, so users' text stays text.

const SVG = "http://www.w3.org/2000/svg";

export const byId = (id) => document.getElementById(id);

export const html = (tag, attributes, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS(SVG, tag), attributes, children);

const present = (value) => value !== null && value !== undefined && value !== false;

/** Replace the children. Arrays are flattened, and null and false left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(present));
  return element;
}

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (present(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export const option = (value, label) => html("option", { value }, label);

/** Replace a list's options. The choice stays if it is still there, and else falls to the first. */
export function fillSelect(select, options, value = select.value) {
  fill(select, options);
  select.value = value;
  if (select.selectedIndex < 0) select.selectedIndex = 0;
}

export function swatch(colour) {
  const mark = html("i", { class: "swatch" });
  mark.style.background = colour; // The content policy forbids the attribute.
  return mark;
}

/** A legend from pairs of a class or an element, and its meaning. */
export function legend(entries) {
  const item = ([mark, ...text]) =>
    html("li", {}, typeof mark === "string" ? html("i", { class: mark }) : mark, text);
  return html("ul", { class: "key" }, entries.filter(Boolean).map(item));
}

/** A table that scrolls sideways. The first cell of each row names it. */
export function table(label, headers, rows) {
  const head = (content, index) =>
    html("th", { scope: "col", class: index ? content?.nodeType && "wrap" : "label" }, content);
  const cell = (content, index) =>
    index ? html("td", {}, content) : html("th", { scope: "row", class: "label" }, content);
  const row = (cells, make) => html("tr", {}, cells.filter((one) => one !== false).map(make));
  const body = html(
    "tbody",
    {},
    rows.map((cells) => row(cells, cell)),
  );
  return html(
    "div",
    { class: "scroll", tabindex: 0, role: "region", "aria-label": label },
    html("table", {}, html("thead", {}, row(headers, head)), body),
  );
}

function folded(look, title, texts, open) {
  if (!texts?.length) return null;
  const items = texts.map((text) => html("li", {}, text));
  return html("details", { class: look, open }, html("summary", {}, title), html("ul", {}, items));
}

export const warnings = (texts, { open = texts.length <= 3 } = {}) =>
  folded("warnings", texts.length === 1 ? "1 warning" : `${texts.length} warnings`, texts, open);

/** What a result says was assumed. Under a `title` of its own, it is open and stands out. */
export const assumptions = (texts, title = null) =>
  folded(
    title ? "warnings" : "assumed",
    title ?? `What was assumed (${texts?.length})`,
    texts,
    Boolean(title),
  );

/** A large figure and what it means. */
export const figure = (value, text, alert) =>
  html("p", {}, html("b", { class: alert && "alert" }, value), " ", text);
