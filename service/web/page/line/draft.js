// The line on the page as plain data: its edits, their undoing, and the service's check of it.
//
// Events: "draft" when it must be drawn anew, "edited" after any edit, "checked" with the
// service's answer, and "line" when `state.line` has changed.

import { request } from "../shared/api.js";
import { byId } from "../shared/dom.js";
import { emit, same, state } from "../shared/state.js";
import { newestOnly, pause } from "../shared/tasks.js";

const TYPING_MS = 200;
const UNDO_STEPS = 100;
const checking = newestOnly(byId("check-problem"), "The line cannot be checked");

/** `document` may hold numbers as they were typed. `faults` and `plans` are of the last check. */
export const draft = { document: null, faults: [], plans: [] };

let [past, future] = [[], []];
let typingAt = null;
let another = false;

export const valueAt = (path, root = draft.document) =>
  path.reduce((value, key) => value?.[key], root);

/** Set a value. An empty one is removed, and with it a group that holds nothing else. */
export function setAt(root, [key, ...rest], value) {
  if (rest.length) {
    root[key] ??= typeof rest[0] === "number" ? [] : {};
    setAt(root[key], rest, value);
    if (typeof key === "string" && !Object.keys(root[key]).length) delete root[key];
  } else if (value === "" || value === undefined) delete root[key];
  else root[key] = value;
}

/** Show another line. With `sameLine` it is a new state of this one, so the what-ifs stay. */
export function open(document, { sameLine = false } = {}) {
  Object.assign(draft, { document, faults: [], plans: [] });
  if (!sameLine) [past, future, another, state.stop] = [[], [], true, 0];
  typingAt = null;
  redraw();
  return check(0);
}

/** Apply `change` to the document. Keystrokes at one `place` are undone together. */
export function edit(change, place = null) {
  if (place === null || place !== typingAt) {
    past = [...past.slice(-UNDO_STEPS), JSON.stringify(draft.document)];
  }
  [future, typingAt] = [[], place];
  change(draft.document);
  edited(place !== null);
}

function edited(typed) {
  if (!typed) {
    Object.assign(draft, { faults: [], plans: [] }); // Their indices may have moved.
    redraw();
  }
  emit("edited");
  check(typed ? TYPING_MS : 0);
}

function redraw() {
  state.stop = Math.max(0, Math.min(state.stop, (draft.document.stops?.length ?? 0) - 1));
  emit("draft");
}

function travel(from, to) {
  if (!from.length) return;
  to.push(JSON.stringify(draft.document));
  [draft.document, typingAt] = [JSON.parse(from.pop()), null];
  edited(false);
}

export const undo = () => travel(past, future);
export const redo = () => travel(future, past);
export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;

/** Ask the service what the document means, and whether it is a scenario. */
export function check(waitMs = 0) {
  return checking(async (signal) => {
    await pause(waitMs, signal);
    const answer = await request("v1/page/check", { json: draft.document, signal });
    const { scenario, ...read } = answer;
    Object.assign(draft, read);
    if (another || !same(scenario ?? null, state.line)) {
      state.line = scenario ?? null;
      emit("line", { another });
      another = false;
    }
    emit("checked");
  });
}

/**
 * Put the rows at `path` in a new order. `order` holds their old indices, and null for a new row.
 * The journeys between stops move with their stops.
 */
export function arrange(document, path, order) {
  const rows = valueAt(path, document) ?? [];
  setAt(
    document,
    path,
    order.map((old) => rows[old] ?? {}),
  );
  const matrix = document.od_matrix;
  if (path[0] === "stops" && Array.isArray(matrix) && matrix.length === rows.length) {
    document.od_matrix = order.map((from) => order.map((to) => matrix[from]?.[to] ?? 0));
  }
}

/** Set a value, and first add the rows that its path needs. */
export function enter(document, path, value) {
  const depth = path.findIndex((key) => typeof key === "number");
  if (depth >= 0) {
    const count = valueAt(path.slice(0, depth), document)?.length ?? 0;
    const order = Array.from({ length: path[depth] + 1 }, (_, at) => (at < count ? at : null));
    if (order.length > count) arrange(document, path.slice(0, depth), order);
  }
  setAt(document, path, value);
}
