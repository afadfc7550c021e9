// What to predict: the timetable, its day and routes, and its demand and equipment.

import { refresh } from "../line/catalogue.js";
import { request, saveAs } from "../shared/api.js";
import { csvFile } from "../shared/csv.js";
import { byId, fill, fillSelect, html, option, warnings } from "../shared/dom.js";
import { emit, on, whenShown } from "../shared/state.js";
import { recall, remember } from "../shared/storage.js";
import { newestOnly } from "../shared/tasks.js";
import { counted, longDate, named } from "../shared/wording.js";
import {
  addFeed,
  feedAddress,
  listFeeds,
  recipeOf,
  removeFeed,
  storeFeed,
  uploaded,
} from "./feeds.js";

const FORMATS = { gtfs: "GTFS", railml: "railML", netzgrafik: "Netzgrafik" };
const ADVICE = ["reliability", "step", "min-dwell"];
const MANY_ROUTES = 6;
const form = byId("timetable-form");
const working = newestOnly(byId("feed-problem"), "That cannot be used", form);

const before = recall("timetable-form") ?? {};
let feedId = before.feedId ?? null;
/** The chosen feed's entry and what it holds, or null. */
let feed = null;

const tickedRoutes = () =>
  [...byId("routes").querySelectorAll(":checked")].map(({ value }) => value);

/** The request for the service, and what it is about. */
export function chosen() {
  const json = {
    feed: feed.entry.id,
    date: (feed.contents.needs_date && byId("date").value) || undefined,
    routes: tickedRoutes(),
    reliability: byId("reliability").value / 100,
    step_s: Number(byId("step").value),
    min_dwell_s: Number(byId("min-dwell").value),
    shorten: byId("shorten").checked,
  };
  return { json, sha256: feed.entry.sha256, routes: feed.contents.routes };
}

/** Do `work` for a feed, then show the feeds as they are, whether it succeeded or not. */
function change(doing, work) {
  return working(async (signal) => {
    fill(byId("feed-state"), doing);
    byId("predict-day").disabled = true;
    try {
      await work(signal);
    } finally {
      if (!signal.aborted) await load(signal).finally(() => fill(byId("feed-state")));
    }
  });
}

async function load(signal) {
  const entries = await listFeeds(signal);
  const entry = entries.find(({ id }) => id === feedId) ?? entries[0];
  const label = ({ id, name }) => option(id, name ? `${id}: ${name}` : id);
  fillSelect(byId("feed"), entries.map(label), entry?.id);
  const same = feed && feed.entry.id === entry?.id;
  const contents = entry && (await request(`${feedAddress(entry.id)}/timetable`, { signal }));
  feed = entry ? { entry, contents } : null;
  feedId = entry?.id ?? null;
  byId("feed-row").hidden = byId("predict-day").disabled = byId("day-step").disabled = !feed;
  byId("demand-step").disabled = !recipeOf(entry);
  fill(byId("feed-warnings"), warnings(entry?.warnings ?? [], { open: false }));
  if (!feed) return fill(byId("routes"));
  showFeed();
  if (!same) showDays(before.feedId === feedId ? before : {});
  showInputs();
  keepForm();
}

function showFeed() {
  const { format, routes, stops } = feed.contents;
  const counts = [
    [feed.entry.trips, "trip"],
    [routes.length, "route"],
    [stops.length, "stop"],
  ];
  fill(
    byId("feed-facts"),
    [FORMATS[format] ?? format, ...counts.map((one) => counted(...one))].join(", "),
  );
  byId("remove-feed").hidden = !recipeOf(feed.entry);
  byId("remove-feed").textContent = "Delete";
}

/** The first Tuesday to Thursday from today, or else of all: planners start with a usual day. */
function usualDate(dates) {
  const today = new Date().toISOString().slice(0, 10);
  const midweek = dates.filter((date) => [2, 3, 4].includes(new Date(date).getUTCDay()));
  return midweek.find((date) => date >= today) ?? midweek[0] ?? dates[0] ?? today;
}

function showDays({ date, routes: ticked = [] }) {
  const { dates, needs_date: needed, routes } = feed.contents;
  const input = byId("date");
  [input.min, input.max] = [dates[0] ?? "", dates.at(-1) ?? ""];
  input.disabled = input.hidden = !needed;
  input.value = needed ? date || usualDate(dates) : "";
  showDate();
  const box = ({ id, name, trips }) =>
    html(
      "label",
      { class: "tick" },
      html("input", { type: "checkbox", value: id, checked: ticked.includes(id) }),
      " ",
      named(name),
      " ",
      html("small", {}, counted(trips, "trip")),
    );
  const byName = (one, other) => one.name.localeCompare(other.name, "en", { numeric: true });
  fill(byId("routes"), [...routes].sort(byName).map(box));
  byId("route-filter").hidden = routes.length <= MANY_ROUTES;
  byId("route-filter").value = "";
}

function showDate() {
  const { dates, needs_date: needed } = feed.contents;
  const { value } = byId("date");
  const empty = needed && value && dates.length > 0 && !dates.includes(value);
  const text = needed ? value && longDate(value) : "The file describes a typical day.";
  fill(byId("date-note"), text, empty && html("span", { class: "alert" }, ": no train runs"));
}

function showInputs() {
  const recipe = recipeOf(feed.entry);
  byId("foreign-feed").hidden = Boolean(recipe);
  for (const input of byId("demand-step").querySelectorAll("[data-role]")) {
    const { role } = input.dataset;
    const file = recipe?.files[role];
    const onclick = () => changeRecipe("Reading", ({ files }) => delete files[role]);
    const chip =
      file &&
      html(
        "button",
        { type: "button", "aria-label": `Remove ${file.name}`, onclick },
        named(file.name),
        " ×",
      );
    fill(input.nextElementSibling, chip && html("li", {}, chip));
    input.hidden = Boolean(file);
  }
  for (const input of byId("demand-step").querySelectorAll("[data-option]")) {
    input.value = recipe?.options[input.dataset.option] ?? "";
  }
}

function changeRecipe(doing, edit) {
  const [{ id }, recipe] = [feed.entry, recipeOf(feed.entry)];
  return change(doing, async (signal) => {
    await edit(recipe, signal);
    await storeFeed(id, recipe);
  });
}

function keepForm() {
  const advice = Object.fromEntries(ADVICE.map((id) => [id, byId(id).value]));
  const day = { feedId, date: byId("date").value, routes: tickedRoutes() };
  remember("timetable-form", { ...day, advice, shorten: byId("shorten").checked });
  emit("timetable form", feed && chosen());
}

function takeFile(input) {
  const [file] = input.files;
  input.value = ""; // Or choosing the same file again, once mended, would do nothing.
  return file;
}

form.addEventListener("change", ({ target }) => {
  const { role, option: key } = target.dataset;
  if (target.id === "feed") change("Opening", async () => (feedId = target.value));
  else if (target.id === "feed-file") {
    const file = takeFile(target);
    if (file)
      change(`Reading ${file.name}`, async (signal) => (feedId = await addFeed(file, signal)));
  } else if (role) {
    const file = takeFile(target);
    const add = async ({ files }, signal) => (files[role] = await uploaded(file, signal));
    if (file) changeRecipe(`Reading ${file.name}`, add);
  } else if (key) {
    if (!target.reportValidity()) return;
    const value = target.type === "number" ? Number(target.value) : target.value;
    changeRecipe("Reading", ({ options }) => (options[key] = value || undefined));
  } else if (target.id === "day-parameters") refresh({ parameterSet: target.value });
  else if (feed) {
    showDate();
    keepForm();
  }
});
byId("route-filter").addEventListener("input", ({ target }) => {
  for (const box of byId("routes").children) {
    const matches = box
      .querySelector("bdi")
      .textContent.toLowerCase()
      .includes(target.value.trim().toLowerCase());
    box.hidden = !matches && !box.firstChild.checked;
  }
});
byId("remove-feed").addEventListener("click", ({ target }) => {
  if (target.textContent === "Delete") target.textContent = "Delete it from the server?";
  else change("Deleting", () => removeFeed(feed.entry));
});
byId("demand-template").addEventListener("click", () => {
  const rows = feed.contents.stops.map(({ id, name }) => [id, name, null, null]);
  const file = csvFile(`${feedId}-demand.csv`, [
    ["stop_id", "stop_name", "boardings", "alightings"],
    ...rows,
  ]);
  saveAs(file.name, file);
});
for (const [id, value] of Object.entries(before.advice ?? {})) byId(id).value = value;
byId("shorten").checked = before.shorten ?? false;
on("parameters", () => {
  const main = byId("parameter-set");
  fillSelect(
    byId("day-parameters"),
    [...main.options].map((one) => one.cloneNode(true)),
    main.value,
  );
  if (feed) keepForm();
});
whenShown("timetable", "connect", () => change("", async () => {}));
whenShown("timetable", "parameters", () => feed && showInputs());
