// Starting, copying, saving, downloading and removing a line.

import { Refusal, everything, refusal, request, saveAs } from "../shared/api.js";
import { byId, fill, html } from "../shared/dom.js";
import { on, same, state } from "../shared/state.js";
import { keep } from "../shared/storage.js";
import { newestOnly } from "../shared/tasks.js";
import { freeId, slug } from "../shared/wording.js";
import { addOwn, forget, idOf, kindOf, lineName, refresh, rekey, shown } from "./catalogue.js";
import { check, draft } from "./draft.js";

const saving = newestOnly(byId("line-problem"), "That did not work");
const address = (id) => `v1/lines/${encodeURIComponent(id)}`;
const unsaved = () => !same(draft.document, shown.saved);

/** Say what happened to a line, until the next edit. */
const say = (...what) => fill(byId("line-done"), what);

function showState() {
  if (!shown.key || !draft.document) return;
  const kind = kindOf(shown.key);
  const edited = kind === "stored" && unsaved();
  const where = {
    own: "Kept in this browser. Save it for everyone.",
    stored: edited ? "Your edits are kept in this browser." : "Saved on the server.",
  }[kind];
  fill(byId("line-state"), where);
  byId("save-line").disabled = !where || (kind === "stored" && !edited);
  byId("remove-line").hidden = !where;
  byId("remove-line").textContent = edited ? "Discard edits" : "Delete";
}

async function checked() {
  await check();
  if (!draft.faults.length) return structuredClone(draft.document);
  location.hash = "line";
  throw refusal("the line has faults; mend them first. It stays in this browser meanwhile");
}

async function refuseIfChanged({ key, saved }, signal) {
  const now = await request(address(idOf(key)), { signal }).catch((error) => {
    if (error instanceof Refusal && error.status === 404) return saved;
    throw error;
  });
  if (same(now, saved)) return;
  throw refusal("someone has changed this line since you opened it; make a copy to keep both");
}

async function save(signal) {
  const was = { ...shown };
  const document = await checked();
  if (shown.key !== was.key) return;
  const stored = kindOf(was.key) === "stored";
  if (stored) await refuseIfChanged(was, signal);
  const id = stored
    ? idOf(was.key)
    : freeId(lineName(document), "line", (await everything("v1/lines", signal)).items);
  await request(address(id), { method: "PUT", json: document });
  keep(`line.${was.key}`, null);
  if (shown.key === was.key) rekey(`stored:${id}`, document);
  await refresh();
}

async function remove(signal) {
  const { document } = draft;
  const stored = kindOf(shown.key) === "stored";
  const deleted = !stored || !unsaved();
  if (stored && deleted) await request(address(idOf(shown.key)), { method: "DELETE", signal });
  await forget({ deleted });
  const back = html("button", { class: "link", onclick: () => addOwn(document) }, "Bring it back");
  say(deleted ? `Deleted “${lineName(document)}”. ` : "Discarded the edited line. ", back);
  back.focus();
}

async function startEditing(document) {
  location.hash = "line";
  await addOwn(document);
  const name = byId("line-basics").querySelector("input");
  name?.focus();
  name?.select();
}

const onClick = (id, work) => byId(id).addEventListener("click", () => draft.document && work());

onClick("new-line", () =>
  startEditing({ name: "New line", headway_s: 600, vehicle: "suburban", stops: [] }),
);
onClick("copy-line", () => startEditing(structuredClone(draft.document)));
onClick("save-line", () => saving(save));
onClick("remove-line", () => saving(remove));
onClick("download-line", () =>
  saving(async () => {
    const document = await checked();
    // The command line knows no stored vehicle.
    if (state.vehicles.some(({ id, stored }) => stored && id === document.vehicle)) {
      document.vehicle = await request(`v1/vehicles/${document.vehicle}`);
    }
    const text = JSON.stringify(document, null, 2);
    saveAs(`${slug(lineName(document), "line")}.json`, new Blob([`${text}\n`]));
  }),
);
on(["lines", "checked"], showState);
on(["edited", "draft"], () => say());
