// The what-if controls, as the changes that the service applies to a line.

import { Refusal } from "../shared/api.js";
import { byId, fill, html } from "../shared/dom.js";
import { emit, on, state } from "../shared/state.js";
import { recall, remember } from "../shared/storage.js";
import { spelled, stopName } from "../shared/wording.js";

const words = (key) => key.replaceAll("_", " ");
const vehicleName = () => byId("vehicle").selectedOptions[0].text.replace(/ \([^(]*$/, "");

// The control's id, the key of the change, and how it reads.
const WHOLE_LINE = [
  ["demand", "demand_factor", (value) => `Demand ${value}%`],
  ["delay", "delay_s", (value) => `Delay ${value} s`],
  ["vehicle", "vehicle", vehicleName],
  ["door-width", "door_width_m", (value) => `Doors ${value} m`],
  ["headway", "headway_s", (value) => `Headway ${value} s`],
  ["opening", "opening", (value) => `Opening ${words(value)}`],
  ["closing", "closing", (value) => `Closing ${words(value)}`],
  ["weather", "weather", spelled],
];
const AT_A_STOP = [
  ["position", "stop_position_m", (value) => `front at ${value} m`],
  ["access", "add_access_m", (value) => `access at ${value} m`],
];

/** By stop id, the values of the controls under the platform. */
const atStops = new Map();
let trainLength = 0;
let started = false;

const chosenStop = () => state.line.stops[state.stop] ?? state.line.stops.at(-1);

function entries() {
  const made = [];
  for (const [id, key, describe] of WHOLE_LINE) {
    const { value, type } = byId(id);
    if (value === "" || (id === "demand" && Number(value) === 100)) continue;
    const given = type !== "number" ? value : Number(value) / (id === "demand" ? 100 : 1);
    made.push({ key, given, label: describe(value), undo: () => (byId(id).value = "") });
  }
  for (const [at, values] of atStops) {
    const name = stopName(state.line.stops.find((stop) => stop.id === at));
    for (const [id, key, describe] of AT_A_STOP.filter(([id]) => id in values)) {
      const label = `${name}: ${describe(values[id])}`;
      made.push({ at, key, given: values[id], label, undo: () => delete values[id] });
    }
  }
  return made;
}

/** The changes for the service, one for the line and one for each stop. Throws a `Refusal`. */
export function currentChanges() {
  const faults = [];
  for (const field of [...WHOLE_LINE, ...AT_A_STOP].map(([id]) => byId(id))) {
    field.setAttribute("aria-invalid", !field.validity.valid);
    if (field.validity.valid) continue;
    faults.push({ place: field.labels[0].textContent, cause: field.validationMessage });
  }
  if (faults.length) throw new Refusal(faults);
  const changes = new Map();
  for (const { at, key, given } of entries()) {
    changes.set(at, { ...changes.get(at), at: at && [at], [key]: given });
  }
  return [...changes.values()];
}

export const describeChanges = () =>
  entries()
    .map(({ label }) => label)
    .join(", ");

/** How far the slider lets the train move depends on the vehicle in the forecast. */
export function setTrainLength(metres) {
  trainLength = metres;
  if (state.line) showSliders();
}

function showSliders() {
  byId("demand-slider").value = byId("demand").value || 100;
  byId("delay-slider").value = byId("delay").value || state.line.delay_s;
  const { platform } = chosenStop();
  if (!platform) return;
  const slider = byId("position-slider");
  slider.max = Math.max(platform.length_m - trainLength, platform.stop_position_m);
  slider.value = byId("position").value || platform.stop_position_m;
}

function showStopControls() {
  const { id, platform } = chosenStop();
  byId("platform-changes").hidden = !platform;
  byId("no-platform").hidden = Boolean(platform);
  byId("position").value = atStops.get(id)?.position ?? platform?.stop_position_m ?? "";
  byId("position").placeholder = platform?.stop_position_m ?? "";
  byId("access").value = atStops.get(id)?.access ?? "";
  byId("access").max = platform?.length_m ?? "";
  showSliders();
}

function showChips() {
  const chip = ({ label, undo }) => {
    const onclick = () => {
      undo();
      showStopControls();
      changed();
      (byId("change-list").querySelector("button") ?? byId("keep")).focus({ preventScroll: true });
    };
    const attributes = { type: "button", "aria-label": `Undo: ${label}`, onclick };
    return html("li", {}, html("button", attributes, html("bdi", {}, label), " ×"));
  };
  fill(byId("change-list"), entries().map(chip));
  fill(byId("kept"));
  byId("keep-as-line").hidden = !entries().length;
  const values = WHOLE_LINE.map(([id]) => [id, byId(id).value]);
  remember("what-ifs", { values, atStops: [...atStops] });
}

/** Take up the changes from before the reload. */
function restore() {
  const { values = [], atStops: stops = [] } = recall("what-ifs") ?? {};
  for (const [id, value] of values) byId(id).value = value;
  for (const [id, value] of stops) atStops.set(id, value);
}

function changed() {
  showChips();
  emit("changes");
}

function readStopControls() {
  const { id, platform } = chosenStop();
  const values = {};
  for (const field of AT_A_STOP.map(([name]) => byId(name))) {
    if (field.value !== "" && field.validity.valid) values[field.id] = Number(field.value);
  }
  if (values.position === platform.stop_position_m) delete values.position;
  atStops.set(id, values);
}

function reset() {
  byId("changes").reset();
  atStops.clear();
}

for (const form of [byId("changes"), byId("platform-changes")]) {
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", ({ target }) => {
    if (!state.line) return;
    if (target.type === "range") byId(target.id.replace("-slider", "")).value = target.value;
    if (form.id === "platform-changes") readStopControls();
    showSliders();
    changed();
  });
}
byId("undo").addEventListener("click", () => {
  if (!state.line) return;
  reset();
  showStopControls();
  changed();
});
on("line", ({ another }) => {
  if (!started) restore();
  else if (another) reset();
  started = true;
  byId("changes").inert = !state.line;
  if (!state.line) return;
  for (const id of atStops.keys()) {
    if (!state.line.stops.some((stop) => stop.id === id && stop.platform)) atStops.delete(id);
  }
  showStopControls();
  showChips();
});
on("stop", () => {
  const wasInvalid = !byId("platform-changes").checkValidity();
  showStopControls();
  if (wasInvalid) changed();
});
