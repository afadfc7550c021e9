// The form that starts a survey.

import { everything, request } from "../shared/api.js";
import { byId, fillSelect, option } from "../shared/dom.js";
import { on } from "../shared/state.js";
import { newestOnly } from "../shared/tasks.js";
import { stopName } from "../shared/wording.js";
import { changed, current } from "./session.js";
import { newSurvey } from "./survey.js";

const form = byId("setup-form");
const fetching = newestOnly(byId("known-problem"), "The line cannot be loaded");
/** The stops that the list was filled from, whose ids go into the file. */
let known = [];

function fillFrom({ stops, route, direction }) {
  known = stops.map(({ id, name }) => ({ id: String(id), name: name && String(name) }));
  byId("stops").value = known.map(stopName).join("\n");
  [byId("route").value, byId("direction").value] = [route ?? "", direction ?? ""];
}

function typedStops() {
  const names = byId("stops")
    .value.split("\n")
    .map((name) => name.trim())
    .filter(Boolean);
  const unused = [...known]; // Two stops may share a name.
  return names.map((name) => {
    const at = unused.findIndex((stop) => stopName(stop).trim() === name);
    return at < 0 ? { id: name } : unused.splice(at, 1)[0];
  });
}

function showDoor() {
  byId("door-row").hidden = byId("door-row").disabled = form.elements.counts.value !== "door";
}

/** The service's lines are a convenience: without a connection or a key, the stops are typed. */
async function listLines() {
  const { items } = await everything("v1/lines").catch(() => ({ items: [] }));
  const options = items.map(({ id, name }) => option(id, name || id));
  fillSelect(byId("known"), [option("", "Pick one"), options]);
  byId("known-row").hidden = !items.length;
}

byId("known").addEventListener("change", ({ target: { value } }) => {
  if (!value) return;
  fetching(async (signal) => fillFrom(await request(`v1/lines/${value}`, { signal })));
});
form.addEventListener("change", showDoor);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  const stops = typedStops();
  if (!stops.length) {
    byId("stops").value = "";
    return form.reportValidity();
  }
  const text = (id) => byId(id).value.trim();
  const [route, direction, door, widthM] = ["route", "direction", "door", "door-width"].map(text);
  changed(newSurvey({ stops, route, direction, counts: form.elements.counts.value, door, widthM }));
  location.hash = "watch";
});
on("view", (name) => {
  if (name !== "setup") return;
  const last = current();
  byId("to-records").hidden = !last;
  if (last && !byId("stops").value) {
    fillFrom(last);
    [form.elements.counts.value, byId("door").value] = [last.counts, last.door];
    byId("door-width").value = last.widthM;
  }
  showDoor();
  listLines();
});
