// Form controls for the fields that the service describes, bound to places in the draft.

import { fill, html, option } from "../shared/dom.js";
import { spelled } from "../shared/wording.js";
import { draft, edit, enter, valueAt } from "./draft.js";

const EXAMPLES = { numbers: "such as 20; 75", pairs: "such as 10-40; 60-90" };
const bound = new WeakMap();
let lastId = 0;

export const place = (path) => path.join("/");
export const labelOf = ({ label, unit }) => (unit ? `${label} (${unit})` : label);
export const pathOf = (element) => bound.get(element)?.path;
export const fieldOf = (element) => bound.get(element)?.field;
export const findControl = (root, path) => root.querySelector(`[data-place="${place(path)}"]`);

/** A computed number, such as 929.9999999999999, is shown rounded but kept as it is. */
function readable(number) {
  if (String(number).length <= 8) return number;
  return Number(Math.abs(number) < 1 ? number.toPrecision(3) : number.toFixed(2));
}

/** A value as a control shows it. The service reads it back. */
export function asText(value, { kind }) {
  if (value === undefined || value === null) return "";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value === "number" && kind === "number") return String(readable(value));
  if (!Array.isArray(value)) return String(value);
  const [within, between] = kind === "matrix" ? ["\t", "\n"] : ["-", "; "];
  return value.map((item) => [item].flat().join(within)).join(between);
}

export function control(field, path, attributes = {}) {
  const usual = asText(field.default, field);
  const choices = field.kind === "flag" ? ["yes", "no"] : field.choices;
  const shared = { "data-place": place(path), ...attributes };
  let element;
  if (choices.length) {
    const { placeholder = usual && `(${spelled(usual).toLowerCase()})`, ...rest } = shared;
    const options = choices.map((choice) => option(choice, spelled(choice)));
    element = html("select", rest, option("", placeholder), options);
  } else {
    element = html(field.kind === "matrix" ? "textarea" : "input", {
      class: field.kind,
      placeholder: usual || EXAMPLES[field.kind],
      autocomplete: "off",
      spellcheck: "false",
      wrap: field.kind === "matrix" && "off",
      ...shared,
    });
  }
  bound.set(element, { field, path });
  showValue(element);
  return element;
}

function showValue(element) {
  const { field, path } = bound.get(element);
  const text = asText(valueAt(path), field);
  if (element.value !== text) element.value = text;
  if (element.value !== text && element.options) {
    element.append(option(text, text)); // Pasted, and none of the choices.
    element.value = text;
  }
}

/** Show the values as the service read them, but leave alone what is being typed. */
export function showValues(root) {
  for (const element of root.querySelectorAll("[data-place]")) {
    const typing = element === document.activeElement && !element.options;
    if (bound.has(element) && !typing) showValue(element);
  }
}

/** Let the controls within `root` edit the draft. */
export function bind(root) {
  root.addEventListener("input", ({ target }) => {
    const path = pathOf(target);
    if (path) edit((document) => enter(document, path, target.value), place(path));
  });
  root.addEventListener("focusout", ({ target }) => bound.has(target) && showValue(target));
}

/** Labelled controls for these fields of the group at `path`. */
export function form(fields, path) {
  const entry = (field) => {
    const own = [...path, field.key];
    if (field.kind === "group") {
      const legend = html("legend", {}, field.label, " ", html("small", {}, field.help));
      return html("fieldset", { class: "whole" }, legend, faultBox(own), form(field.fields, own));
    }
    const id = `field-${++lastId}`;
    return html(
      "div",
      { class: field.kind === "matrix" ? "field whole" : "field" },
      html("label", { for: id }, labelOf(field)),
      control(field, own, { id, "aria-describedby": `${id}-fault ${id}-help` }),
      html("small", { id: `${id}-fault`, class: "fault" }),
      html("small", { id: `${id}-help`, class: "help" }, field.help),
    );
  };
  return html("div", { class: "form" }, fields.map(entry));
}

/** The place for the faults of a group as a whole. */
export const faultBox = (path) =>
  html("p", { class: "fault", "data-place": place(path), tabindex: -1 });

/** The control, row or box within `root` that is nearest to the field at `path`. */
export function nearest(root, path) {
  for (let depth = path.length; depth >= 0; depth--) {
    const element = findControl(root, path.slice(0, depth));
    if (element) return element;
  }
  return null;
}

/** Mark each fault at its control. `describe` names a field that has none within `root`. */
export function showFaults(root, describe, faults = draft.faults) {
  for (const element of root.querySelectorAll("[aria-invalid]")) element.ariaInvalid = null;
  for (const element of root.querySelectorAll(".fault")) fill(element);
  for (const element of root.querySelectorAll("tr.faults")) element.remove();
  for (const { path, cause } of faults) {
    const element = nearest(root, path);
    if (!element) continue;
    if (bound.has(element)) element.ariaInvalid = "true";
    const row = element.closest("tr");
    const box = row ? faultsBelow(row) : element.closest(".field")?.querySelector(".fault");
    const name = (row || !box) && describe(path);
    (box ?? element).append(html("span", {}, name && html("b", {}, `${name}: `), cause));
    if (row && bound.has(element)) element.setAttribute("aria-describedby", box.id);
  }
}

function faultsBelow(row) {
  if (!row.nextElementSibling?.matches(".faults")) {
    const box = html("p", { class: "fault", id: `faults-${row.dataset.place}` });
    row.after(html("tr", { class: "faults" }, html("td", { colspan: row.cells.length }, box)));
  }
  return row.nextElementSibling.querySelector("p");
}
