// The forecast in words and figures: its head, and its table.

import { assumptions, figure, html, table, warnings } from "../shared/dom.js";
import {
  OFTEN,
  change,
  counted,
  decimal,
  named,
  overrun,
  quantileRange,
  share,
  spelled,
  stopLabel,
  stopName,
} from "../shared/wording.js";

const TABLE_LEVELS = ["0.1", "0.5", "0.9", "0.95"];

const total = (stops, key) => stops.reduce((sum, stop) => sum + stop[key], 0);
const highest = (stops, key) => stops.reduce((most, stop) => (stop[key] > most[key] ? stop : most));

export function lineSummary({ scenario, prediction, before }) {
  const { stops } = prediction;
  const seconds = total(stops, "mean_s");
  const difference = before && change(seconds - total(before.stops, "mean_s"), 0, " s");
  const [longest, fullest] = [highest(stops, "mean_s"), highest(stops, "load")];
  const scheduled = stops.filter((stop) => stop.scheduled_dwell_s);
  const tight = scheduled.filter((stop) => stop.overrun_probability > OFTEN);
  const left = total(stops, "left_behind");
  return [
    html("h1", { dir: "auto" }, prediction.name || "Dwell along the line"),
    html(
      "ul",
      { class: "facts" },
      facts(scenario, prediction).map((fact) => html("li", {}, fact)),
    ),
    html(
      "div",
      { class: "figures" },
      figure(
        [`${decimal(seconds, 0)} s`, difference && html("small", {}, difference)],
        "of dwell on the whole run, on average",
      ),
      figure(`${decimal(longest.mean_s, 0)} s`, [
        "longest mean dwell, at ",
        named(stopName(longest)),
      ]),
      scheduled.length > 0 &&
        figure(
          `${tight.length} of ${scheduled.length}`,
          `scheduled dwells too short for over ${share(OFTEN)} of trains`,
          tight.length > 0,
        ),
      figure(decimal(fullest.load, 0), ["highest mean load, leaving ", named(stopName(fullest))]),
      left >= 0.5 && figure(decimal(left, 0), "left behind, on average", true),
    ),
    warnings(prediction.warnings),
    assumptions(prediction.assumptions),
  ];
}

function facts({ stops, vehicle, headway_s, period, weather, delay_s }, { parameter_set }) {
  const delays = stops.map((stop) => stop.delay_s ?? delay_s);
  const [early, late] = [Math.min(...delays), Math.max(...delays)];
  const range = early === late ? decimal(late, 0) : `${decimal(early, 0)} to ${decimal(late, 0)}`;
  const size = `${decimal(vehicle.length_m, 0)} m, ${counted(vehicle.doors.length, "door")}`;
  return [
    `Headway ${Number((headway_s / 60).toPrecision(3))} min`,
    `${spelled(period)}, ${weather}`,
    early || late ? `Delay ${range} s` : "On time",
    ["Vehicle: ", vehicle.name ? [named(vehicle.name), ", "] : null, size],
    ["Parameters: ", named(parameter_set)],
  ];
}

export function lineTable(stops) {
  const scheduled = stops.some((stop) => stop.scheduled_dwell_s);
  const crowded = stops.some((stop) => stop.left_behind >= 0.05);
  const headers = [
    "Stop",
    "Mean (s)",
    ...TABLE_LEVELS.map((level) => `${share(level)} (s)`),
    "90% could be (s)",
    ...(scheduled ? ["Scheduled (s)", "Overrun"] : []),
    ...["On", "Off", "Load", crowded && "Left behind"],
  ];
  const row = (stop) => [
    stopLabel(stop),
    decimal(stop.mean_s),
    ...TABLE_LEVELS.map((level) => decimal(stop.quantiles_s[level])),
    html("span", { class: "unsure" }, quantileRange(stop, "0.9") ?? "-"),
    ...(scheduled ? [decimal(stop.scheduled_dwell_s, 0), overrun(stop)] : []),
    ...[stop.boardings, stop.alightings, stop.load].map((count) => decimal(count)),
    crowded && decimal(stop.left_behind),
  ];
  return table("Dwell at each stop", headers, stops.map(row));
}
