// Names and numbers as the reports write them.

import { html } from "./dom.js";

export const decimal = (value, places = 1) =>
  value === null || value === undefined ? "-" : value.toFixed(places).replace(/^-([0.]+)$/, "$1");

/** Never rounds to impossible or certain. */
export function percent(probability) {
  if (probability === null || probability === undefined) return "-";
  if (probability < 0.01) return "<1%";
  return probability > 0.99 ? ">99%" : `${Math.round(100 * probability)}%`;
}

/** A quantile's level, such as "0.9", as "90%". */
export const share = (level) => `${Number((100 * level).toFixed(3))}%`;

export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** A key such as "morning_peak" as "Morning peak". */
export const spelled = (key) =>
  key.charAt(0).toUpperCase() + key.slice(1).replace("ff_peak", "ff-peak").replaceAll("_", " ");

/** A name as an id for the service, or as a file's name. */
export const slug = (name, otherwise) =>
  name
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .match(/[a-z0-9]+/g)
    ?.join("-")
    .slice(0, 56) ?? otherwise;

export const vehicleLabel = ({ id, name, length_m, doors, updated_at }) =>
  `${updated_at ? name || id : spelled(id)} (${decimal(length_m, 0)} m, ${counted(doors, "door")})`;

/** An id from a name that none of the `entries` has yet. */
export function freeId(name, otherwise, entries) {
  const stem = slug(name, otherwise);
  let id = stem;
  for (let number = 2; entries.some((entry) => entry.id === id); number++) id = `${stem}-${number}`;
  return id;
}

export const longDate = (iso) =>
  new Date(iso).toLocaleDateString("en-GB", { dateStyle: "full", timeZone: "UTC" });

export const hourText = (hour) =>
  ["00", "59"].map((end) => `${String(hour).padStart(2, "0")}:${end}`).join(" to ");

/** A timetable's stop in one direction. */
export const stopTitle = ({ stop_id, stop_name, towards }) =>
  (stop_name || stop_id) + (towards ? `, towards ${towards}` : "");

/** Where the dwell that a timetable's stop really needs probably lies. */
export const advisedRange = ({ recommended_low_s: low, recommended_high_s: high }) =>
  low === null || low === undefined ? null : [...new Set([low, high])].join("–");

/** Where the stop's true quantile probably lies, such as "41–58". Null if the result does not say. */
export const quantileRange = (stop, level) =>
  stop.quantile_ranges_s?.[level]?.map((seconds) => decimal(seconds, 0)).join("–") ?? null;

export const stopName = (stop) => stop.name || stop.id;

/** Set apart, so that a right-to-left name cannot reorder the sentence around it. */
export const named = (text) => html("bdi", {}, text);

export const stopLabel = (stop) => [
  named(stopName(stop)),
  stop.name ? [" ", html("small", {}, named(stop.id))] : null,
];

/** A change in seconds, green if it is a saving. Null if it rounds to nothing. */
export function change(seconds, places = 1, unit = "") {
  const size = decimal(Math.abs(seconds), places);
  if (!Number(size)) return null;
  const [look, sign] = seconds < 0 ? ["better", "−"] : ["worse", "+"];
  return html("span", { class: look }, sign + size + unit);
}

/** A stop overruns often if it does so for more than this share of trains. */
export const OFTEN = 0.1;

export const overrun = ({ overrun_probability: chance }) =>
  html("span", { class: chance > OFTEN && "alert" }, percent(chance));
