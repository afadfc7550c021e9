// Pasting or editing a line as text.

import { refusal, request } from "../shared/api.js";
import { lineText, useOwn } from "./catalogue.js";
import { byId, fill } from "../shared/dom.js";
import { newestOnly } from "../shared/tasks.js";

const dialog = byId("editor");
const area = byId("line-text");
const checking = newestOnly(byId("editor-problem"), "This line cannot be used");
let opened = null;

byId("open-editor").addEventListener("click", () => {
  // A draft survives closing the dialog, as long as the line stays the same.
  if (opened !== lineText()) {
    area.value = opened = lineText();
    fill(byId("editor-problem"));
    area.setSelectionRange(0, 0);
  }
  dialog.showModal();
});

byId("editor-form").addEventListener("submit", (event) => {
  event.preventDefault();
  const text = area.value;
  checking(async (signal) => {
    try {
      useOwn(text, await request("v1/scenarios/check", { body: text, signal }));
    } catch (error) {
      pointAt(error.faults?.[0].place ?? "");
      throw error;
    }
    dialog.close();
    if (document.body.dataset.view === "calibrate") location.hash = "forecast";
  });
});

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

byId("open-file").addEventListener("click", () => byId("line-file").click());
byId("line-file").addEventListener("change", ({ target }) => {
  const [file] = target.files;
  checking(async (signal) => {
    const bytes = await file.arrayBuffer().catch(() => {
      throw refusal(`${file.name} cannot be read`);
    });
    signal.throwIfAborted();
    target.value = "";
    area.value = decoded(new Uint8Array(bytes));
  });
});

/** Editors on Windows still save UTF-16 and the old code page. */
function decoded(bytes) {
  const marked = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

byId("close-editor").addEventListener("click", () => dialog.close());
dialog.addEventListener("close", () => checking(async () => {}));
