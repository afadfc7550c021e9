// Text or files from outside: a stop table, a scenario, a vehicle, or a block of cells.
// The service tells which it is, and reads it.

import { readable, refusal, request } from "../shared/api.js";
import { byId, fill, html, warnings } from "../shared/dom.js";
import { emit, on } from "../shared/state.js";
import { recall, remember } from "../shared/storage.js";
import { newestOnly } from "../shared/tasks.js";
import { counted } from "../shared/wording.js";
import { addOwn, kindOf, shown } from "./catalogue.js";
import { arrange, draft, edit, setAt, valueAt } from "./draft.js";

const ASKS_FOR_AN_OPTION = /\bmap\b|option decimal|sheet/;
const dialog = byId("editor");
const area = byId("line-text");
const reading = newestOnly(byId("editor-problem"), "This cannot be read");
const pasting = newestOnly(byId("paste-problem"), "This cannot be pasted");
/** The file that stands in for the text, to be read again with other options. */
let file = null;

function report(text, notes) {
  const said = html("p", { class: "note" }, text);
  fill(byId("paste-report"), said, warnings(notes));
}

/** A stop with a known id keeps what the table has no column for, such as its platform. */
function mergeStops(document, stops, columns) {
  const ids = (document.stops ?? []).map((stop) => String(stop.id));
  const order = stops.map(({ id }) => {
    const old = ids.indexOf(String(id));
    if (old < 0) return null;
    ids[old] = null; // A loop line repeats it.
    return old;
  });
  arrange(document, ["stops"], order);
  stops.forEach((stop, index) => {
    for (const path of columns) setAt(document.stops[index], path, valueAt(path, stop));
  });
}

function useStops({ stops, columns, replaces, warnings: notes }, name) {
  const before = draft.document.stops ?? [];
  const known = stops.filter(({ id }) => before.some((old) => String(old.id) === String(id)));
  const read = `Read ${counted(stops.length, "stop")}`;
  if (known.length || (!before.length && kindOf(shown.key) === "own")) {
    edit((document) => mergeStops(document, stops, replaces));
    const gone = before.filter((old) => !stops.some(({ id }) => String(old.id) === String(id)));
    const parts = [
      read,
      known.length && `${known.length} of them were here and keep their other values`,
      gone.length && `${counted(gone.length, "stop")} that the table lacks went; Undo restores all`,
    ];
    report(`${parts.filter(Boolean).join("; ")}.`, notes);
  } else {
    const { headway_s, vehicle, units } = draft.document;
    addOwn({
      name: name?.replace(/\.\w+$/, "") || "Pasted line",
      headway_s,
      vehicle,
      units,
      stops,
    });
    const check = "A table has no headway or vehicle, so check these: they are the last line's.";
    report(`${read} as a new line.`, [check, ...notes]);
  }
  emit("columns", columns);
  location.hash = "line";
}

function use(found, name) {
  if (found.stops) return useStops(found, name);
  if (found.vehicle) edit((document) => (document.vehicle = found.vehicle));
  else addOwn(found.scenario);
  report(found.vehicle ? "Read a vehicle for this line." : "Read a scenario.", found.warnings);
  const { view } = document.body.dataset;
  if (found.vehicle || found.warnings.length || view !== "forecast") location.hash = "line";
}

/** Read text that was pasted into a grid. With `onlyCells`, it is never taken for a stop table. */
export function pasteIntoGrid(text, { room, put }, onlyCells = false) {
  pasting(async (signal) => {
    const query = { cells: onlyCells ? "always" : "without_header" };
    const found = await request("v1/page/read", { body: text, query, signal }).catch((error) => {
      if (!ASKS_FOR_AN_OPTION.test(error.message)) throw error;
    });
    if (!found) {
      area.value = text;
      dialog.showModal();
      return read();
    }
    if (!found.cells) return use(found);
    const width = Math.max(...found.cells.map((row) => row.length));
    if (width > room) {
      const hint = "paste further left, add columns, or copy the header row too";
      throw refusal(`it has ${width} columns, and there is room for ${room}; ${hint}`);
    }
    put(found.cells);
  });
}

function read() {
  const given = [...byId("table-options").querySelectorAll("input, select")];
  const query = Object.fromEntries(given.map(({ name, value }) => [name, value || undefined]));
  reading(async (signal) => {
    const body = file ? await readable(file) : area.value;
    query.name = file ? [...file.name].slice(-200).join("") : undefined;
    let found;
    try {
      found = await request("v1/page/read", { body, query, signal });
    } catch (error) {
      if (ASKS_FOR_AN_OPTION.test(error.message)) byId("table-options").open = true;
      if (!file) pointAt(error.faults?.[0].place ?? "");
      throw error;
    }
    const name = file?.name;
    dialog.close();
    byId("editor-form").reset();
    remember("pasted", null);
    use(found, name);
  });
}

/** Select the line of text that a place such as "line 3, column 7" names. */
function pointAt(place) {
  const number = Number(/^line (\d+)/.exec(place)?.[1]);
  if (!number) return;
  const lines = area.value.split("\n");
  const start = lines.slice(0, number - 1).reduce((sum, line) => sum + line.length + 1, 0);
  area.focus();
  area.setSelectionRange(start, start + (lines[number - 1]?.length ?? 0));
  area.scrollTop = (area.scrollHeight * (number - 1)) / lines.length - area.clientHeight / 2;
}

function chooseFile(chosen) {
  file = chosen;
  fill(byId("file-name"), file?.name);
  if (!file) return;
  if (!dialog.open) dialog.showModal();
  read();
}

byId("open-editor").addEventListener("click", () => draft.document && dialog.showModal());
byId("editor-form").addEventListener("submit", (event) => {
  event.preventDefault();
  read();
});
byId("as-text").addEventListener("click", () => {
  chooseFile(null);
  area.value = JSON.stringify(draft.document, null, 2);
});
area.value = recall("pasted") ?? "";
area.addEventListener("input", () => {
  chooseFile(null);
  remember("pasted", area.value);
});
byId("open-file").addEventListener("click", () => byId("line-file").click());
byId("line-file").addEventListener("change", ({ target }) => {
  chooseFile(target.files[0] ?? null);
  target.value = ""; // Or choosing the same file again would do nothing.
});
for (const zone of [dialog, byId("line-view")]) {
  const hasFiles = ({ dataTransfer }) => dataTransfer.types.includes("Files");
  zone.addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
  zone.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    chooseFile(event.dataTransfer.files[0]);
  });
}
byId("close-editor").addEventListener("click", () => dialog.close());
dialog.addEventListener("close", () => {
  chooseFile(null);
  reading(async () => {});
});
on("notes", ({ text, notes }) => report(text, notes));
on("draft", () => fill(byId("paste-report")));
