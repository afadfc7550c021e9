// What can be picked: lines, parameter sets and vehicles.

import { everything, request } from "../shared/api.js";
import { byId, fillSelect, html, option } from "../shared/dom.js";
import { emit, on, state } from "../shared/state.js";
import { newestOnly } from "../shared/tasks.js";
import { counted, decimal, spelled } from "../shared/wording.js";

// A source has a `label`, and `read(signal)` gives its text.
const example = (file, label) => [
  `example:${file}`,
  { label, read: (signal) => request(`page/examples/${file}.yaml`, { as: "text", signal }) },
];
const groups = {
  "Your own": new Map(),
  Stored: new Map(),
  "Learned from measurements": new Map(),
  "Examples (invented)": new Map([
    example("suburban", "Suburban line"),
    example("metro", "Metro line"),
    example("tram", "Tram line"),
  ]),
};
const LEARNED = "Learned from measurements";
const picker = byId("line");
const setPicker = byId("parameter-set");
const listing = newestOnly(byId("list-problem"), "Nothing can be loaded");
const loading = newestOnly(byId("line-problem"), "The line cannot be loaded");

let shown = { key: null, text: "" };
let chosen = "example:suburban";

/** The text that the line on the page was read from. */
export const lineText = () => shown.text;

const source = (key) =>
  Object.values(groups)
    .find((group) => group.has(key))
    ?.get(key);
const readJson = async (path, options) => JSON.stringify(await request(path, options), null, 2);

function showSources() {
  const group = ([label, sources]) =>
    sources.size > 0 &&
    html(
      "optgroup",
      { label },
      [...sources].map(([key, one]) => option(key, one.label)),
    );
  fillSelect(picker, Object.entries(groups).map(group), chosen);
  byId("learned").hidden = !groups[LEARNED].has(chosen);
}

function use(key, text, scenario) {
  const sameStops = JSON.stringify(stopIds(scenario)) === JSON.stringify(stopIds(state.line));
  const another = key !== shown.key || !sameStops;
  shown = { key, text };
  state.line = scenario;
  emit("line", { another });
}

const stopIds = (scenario) => scenario?.stops.map((stop) => stop.id);

function load(key) {
  chosen = key;
  showSources();
  return loading(async (signal) => {
    const text = await source(key).read(signal);
    use(key, text, await request("v1/scenarios/check", { body: text, signal }));
  });
}

/** Show a line that the user wrote, and keep it in the list until the page is closed. */
export function useOwn(text, scenario) {
  const label = scenario.name || "Pasted line";
  chosen = `own:${label}`;
  groups["Your own"].set(chosen, { label, read: async () => text });
  showSources();
  loading(async () => use(chosen, text, scenario));
}

function learnedSource(setId, { route, direction, stops, stop_names: names }) {
  const ends = [0, stops.length - 1].map((index) => names[index] || stops[index]);
  const read = (signal) => {
    const hour = byId("hour").value || undefined;
    const query = { route, direction, hour, day_type: byId("day-type").value };
    return readJson(`v1/parameter-sets/${encodeURIComponent(setId)}/scenario`, { query, signal });
  };
  const label = `${route ? `${route}: ` : ""}${ends.join(" to ")}`;
  return [`learned:${JSON.stringify([route, direction])}`, { label, read }];
}

function storedSource({ id, name }) {
  const read = (signal) => readJson(`v1/lines/${encodeURIComponent(id)}`, { signal });
  return [`stored:${id}`, { label: name ? `${name} (${id})` : id, read }];
}

function showSets({ active, items }) {
  const others = [...items.map((set) => set.id), "defaults"].filter((id) => id !== active);
  const options = [option("active", `${active} (active)`), others.map((id) => option(id, id))];
  fillSelect(setPicker, options, state.parameterSet);
  state.activeSet = active;
  state.parameterSet = setPicker.value;
}

function showVehicles(vehicles) {
  const label = ({ id, name, length_m, doors, updated_at }) =>
    `${updated_at ? name || id : spelled(id)} (${decimal(length_m, 0)} m, ${counted(doors, "door")})`;
  for (const select of [byId("vehicle"), byId("fit-vehicle")]) {
    fillSelect(select, [select.options[0], vehicles.map((one) => option(one.id, label(one)))]);
  }
}

/** Read the lists again. With `toLearned`, turn to a line that the set has learned. */
export function refresh({ parameterSet = state.parameterSet, toLearned = false } = {}) {
  state.parameterSet = parameterSet;
  return listing(async (signal) => {
    // First and alone, since it shows whether a key is needed.
    showSets(await everything("v1/parameter-sets", signal));
    const setId = state.parameterSet;
    const [lines, vehicles, learned] = await Promise.all([
      everything("v1/lines", signal),
      everything("v1/vehicles", signal),
      request(`v1/parameter-sets/${encodeURIComponent(setId)}/lines`, { signal }),
    ]);
    const before = source(chosen);
    groups.Stored = new Map(lines.items.map(storedSource));
    groups[LEARNED] = new Map(learned.items.map((line) => learnedSource(setId, line)));
    showVehicles(vehicles.items);
    if (!source(chosen)) keepVanished(before);
    if (toLearned && !groups[LEARNED].has(chosen)) chosen = [...groups[LEARNED].keys(), chosen][0];
    emit("parameters");
    if (chosen !== shown.key || groups[LEARNED].has(chosen)) load(chosen);
    else showSources();
  });
}

/** A line that the new set has not learned stays on the page, as it was. */
function keepVanished({ label }) {
  const { text } = shown;
  if (chosen === shown.key) {
    chosen = shown.key = `own:${label}`;
    groups["Your own"].set(chosen, { label, read: async () => text });
  } else {
    chosen = "example:suburban";
  }
}

for (let hour = 0; hour < 24; hour++) {
  const clock = String(hour).padStart(2, "0");
  byId("hour").append(option(hour + 0.5, `${clock}:30`));
}
showSources();
picker.addEventListener("change", () => load(picker.value));
byId("learned").addEventListener("change", () => load(chosen));
setPicker.addEventListener("change", () => refresh({ parameterSet: setPicker.value }));
on("connect", () => refresh());
