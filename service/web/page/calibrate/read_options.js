// How to read measurements, where that cannot be told from the files.

import { Refusal } from "../shared/api.js";
import { byId, fill, html, option } from "../shared/dom.js";

const list = (text) =>
  text
    .split(/[,\n]/)
    .map((part) => part.trim())
    .filter(Boolean);

function layout(text) {
  if (!text.startsWith("{")) return text;
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Refusal([{ place: "Layout", cause: `is not valid JSON: ${error.message}` }]);
  }
}

function pairs(text) {
  return Object.fromEntries(
    lines(text).map((line, index) => {
      const found = /^\s*([^=\s][^=]*?)\s*=\s*(\S.*?)\s*$/.exec(line);
      if (found) return found.slice(1);
      const cause = "should be a column, = and your header, such as stop_id = Haltestelle";
      throw new Refusal([{ place: `Column names, line ${index + 1}`, cause }]);
    }),
  );
}

const lines = (text) => text.split("\n").filter((line) => line.trim());

const OPTIONS = {
  routes: { label: "Only these routes", hint: "S1, S2", read: list },
  route_types: { label: "Only these modes", hint: "tram, metro", read: list },
  where: { label: "Only rows with", hint: "OPERATOR=SBB\nQUALITY!=low", tag: "textarea", read: lines },
  date_order: {
    label: "Order in dates",
    choices: { dmy: "Day, month, year", mdy: "Month, day, year", ymd: "Year, month, day" },
  },
  decimal: { label: "Decimal mark", choices: { ".": "Point: 1.5", ",": "Comma: 1,5" } },
  time_numbers: {
    label: "Times given as numbers",
    choices: {
      seconds: "Seconds",
      minutes: "Minutes",
      hhmmss: "hhmmss",
      hhmm: "hhmm",
      serial: "Spreadsheet days",
    },
  },
  kind: {
    label: "Kind of measurement",
    choices: {
      events: "Stop events",
      door_records: "Door records",
      passages: "Passages",
      door_counts: "Door counts",
      platform_arrivals: "Platform arrivals",
    },
  },
  timezone: { label: "Time zone", hint: "Europe/Zurich" },
  sheet: { label: "Sheet of a workbook" },
  door_order: { label: "Doors, front to back", hint: "A1, A2, B1", read: list },
  ignore: { label: "Headers to ignore", hint: "Delay, Remark", read: list },
  keep_terminals: {
    label: "First and last stops of trips",
    choices: { true: "Keep them" },
    usual: "Leave them out",
    read: Boolean,
  },
  max_dwell_s: { label: "Longest dwell to use (s)", type: "number", read: Number },
  on_time_s: { label: "Leaves on time within (s)", type: "number", read: Number },
  layout: {
    label: "Layout: a name, or your own in JSON",
    hint: "general",
    tag: "textarea",
    read: layout,
  },
  mapping: {
    label: "Column names",
    hint: "stop_id = Haltestelle\narrival = Ankunft",
    tag: "textarea",
    read: pairs,
  },
};

const control = (name) => byId(`option-${name}`);

function field([name, { label, choices, usual = "Detect", hint, type, tag = "input" }]) {
  const id = `option-${name}`;
  const input = choices
    ? html(
        "select",
        { id },
        option("", usual),
        Object.entries(choices).map((pair) => option(...pair)),
      )
    : html(tag, { id, type, step: type && "any", placeholder: hint && `e.g. ${hint}` });
  return html("div", {}, html("label", { for: id }, `${label} `, html("small", {}, name)), input);
}

/** Those that are set. Throws a `Refusal`. */
export function readOptions() {
  const set = Object.entries(OPTIONS).filter(([name]) => control(name).value.trim());
  return Object.fromEntries(
    set.map(([name, { read = String }]) => [name, read(control(name).value.trim())]),
  );
}

/** Open and mark the options that a reader's message names, and give the first of them. */
export function markAskedOptions(message) {
  const asked = Object.keys(OPTIONS).filter((name) =>
    new RegExp(`options?[ .]${name}\\b`).test(message),
  );
  if (!asked.length && /\bmap (one|it|another|the)\b/.test(message)) {
    asked.push("mapping");
  }
  for (const name of Object.keys(OPTIONS)) {
    control(name).parentElement.classList.toggle("asked", asked.includes(name));
  }
  if (asked.length) byId("read-options").open = true;
  return asked.length ? control(asked[0]) : null;
}

fill(byId("option-fields"), Object.entries(OPTIONS).map(field));
