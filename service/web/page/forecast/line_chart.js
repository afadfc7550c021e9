// Quantiles and phases along the line. The rows are radio buttons that pick the stop.

import { html, legend, svg } from "../shared/dom.js";
import { phaseBars } from "./phases.js";
import { reach, scheduledMark, timeScale } from "../shared/scale.js";
import { change, decimal, overrun, percent, quantileRange, stopName } from "../shared/wording.js";

const HEIGHT = 28;
const range = (stop) => stop.quantile_ranges_s?.["0.9"];

export function lineChart({ prediction: { stops }, before }) {
  const all = [...stops, ...(before?.stops ?? [])];
  const scale = timeScale(
    Math.max(
      ...all.map((stop) => reach(stop, "0.95")),
      ...stops.map((stop) => range(stop)?.[1] ?? 0),
    ),
  );
  const longestMean = Math.max(...stops.map((stop) => stop.mean_s));
  const scheduled = stops.some((stop) => stop.scheduled_dwell_s);
  const axis = html(
    "div",
    { class: "row axis", "aria-hidden": "true" },
    html("span", {}),
    svg("svg", { height: 20 }, scale.labels(14, " s")),
    html("span", { class: "value" }, "90% (s)"),
    html("span", { class: "value wide" }, "Could be"),
    html("span", { class: "value wide" }, scheduled && "Overrun"),
    html("span", { class: "wide" }, "Mean, by phase"),
  );
  const row = (stop, index) => {
    const old = before?.stops[index];
    const difference = old && change(stop.quantiles_s["0.9"] - old.quantiles_s["0.9"], 0);
    return html(
      "label",
      { class: "row", title: spoken(stop) },
      html("input", {
        type: "radio",
        name: "stop",
        value: index,
        class: "unseen",
        "aria-label": spoken(stop),
      }),
      html("bdi", {}, stopName(stop)),
      svg("svg", { height: HEIGHT, "aria-hidden": "true" }, scale.grid(), marks(stop, old, scale)),
      html(
        "span",
        { class: "value" },
        decimal(stop.quantiles_s["0.9"], 0),
        old && html("small", {}, difference),
      ),
      html("span", { class: "value wide unsure" }, quantileRange(stop, "0.9")),
      html("span", { class: "value wide" }, scheduled && overrun(stop)),
      svg(
        "svg",
        { class: "wide", height: 13, "aria-hidden": "true" },
        phaseBars(stop, longestMean),
      ),
    );
  };
  return [
    html("h2", {}, "How long the train needs"),
    legend([
      ["dot", "Median"],
      ["range", "10% to 90% of trains"],
      ["whisker", "Up to 95%"],
      stops.some(range) && ["unsure", "Where the true 90% could be"],
      scheduled && ["scheduled", "Scheduled"],
      before && ["before", "Without your changes"],
    ]),
    html(
      "fieldset",
      { class: "rows", "aria-label": "Dwell along the line. Pick a stop" },
      axis,
      stops.map(row),
    ),
  ];
}

function marks(stop, old, scale) {
  const { at } = scale;
  const q = stop.quantiles_s;
  const span = ({ quantiles_s: { 0.1: low, 0.9: high } }) => ({
    x: at(low),
    width: at(high - low),
  });
  const [low, high] = range(stop) ?? [];
  return [
    high && svg("rect", { class: "unsure", x: at(low), width: at(high - low), y: 3, height: 3 }),
    old && svg("rect", { class: "before", ...span(old), y: 22, height: 3 }),
    svg("line", { class: "whisker", x1: at(q["0.9"]), x2: at(q["0.95"]), y1: 14, y2: 14 }),
    svg("rect", { class: "range", ...span(stop), y: 8, height: 12 }),
    svg("circle", { class: "dot", cx: at(q["0.5"]), cy: 14, r: 4.5 }),
    scheduledMark(stop, scale, 5, 23),
  ];
}

function spoken(stop) {
  const { quantiles_s: q, scheduled_dwell_s: scheduled } = stop;
  const needs = `${stopName(stop)}: median ${decimal(q["0.5"])} s, 90% within ${decimal(q["0.9"])} s${range(stop) ? ` (could be ${quantileRange(stop, "0.9")} s)` : ""}`;
  if (!scheduled) return needs;
  return `${needs}, ${percent(stop.overrun_probability)} overrun the scheduled ${scheduled} s`;
}
